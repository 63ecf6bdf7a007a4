package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// hasOpenForWriting reports whether a process has a file open for writing.
func hasOpenForWriting(p *process, file os.FileInfo) bool {
	const ownerWrites = 0o200 // the link to a descriptor has the descriptor's access mode
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.Process.Pid))
	for _, descriptor := range descriptors {
		if target, err := os.Stat(descriptor); err == nil && os.SameFile(target, file) {
			link, err := os.Lstat(descriptor)
			return err == nil && link.Mode()&ownerWrites != 0
		}
	}
	return false
}

func TestARunHoldsItsLockAsNFSDemandsUntilItIsKilled(t *testing.T) {
	s := siteWithoutRun(t)
	s.copyToS3("frames")
	var isHeld atomic.Bool
	s.intercept("held.env", func(r *http.Request) bool {
		if _, err := os.Stat(s.Path("out/work/run.json")); err == nil {
			isHeld.Store(true)
			<-r.Context().Done()
		}
		return true
	})
	access, err := cluster.Load(s.Path("held.env"))
	s.Must(err)
	for name, value := range access {
		s.env = append(s.env, name+"="+value)
	}
	running := s.start(run + "--set frames=s3://bubblescan/beamline/frames")
	defer func() { _ = running.Process.Kill() }() // which lets the held request end
	s.Await("the run's first read", isHeld.Load)

	lock, err := os.Stat(s.Path("out/work/lock"))
	s.Must(err)
	if !hasOpenForWriting(running, lock) {
		t.Error("the lock is not open for writing, so NFS would refuse it")
	}
	if state := s.status("out").State; state != journal.Running {
		t.Errorf("a live run is %s", state)
	}
	s.Must(running.Process.Kill())
	<-running.done
	if state := s.status("out").State; state != journal.Stopped {
		t.Errorf("a killed run is %s", state)
	}
}
