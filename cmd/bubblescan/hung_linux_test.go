package main

import (
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
)

// A file under a lease stands for one on a hung server: opening it blocks for 45 s, and cannot be cancelled. A worker
// opens this frame already as it joins the run.
func TestAFileThatHangsIsNamedAndTheRunGoesOnOnceItAnswers(t *testing.T) {
	s := newSite(t, 4)
	client := s.start(inPlace + "--worker-timeout 8s")
	s.Await("the run", func() bool { return strings.Contains(client.stderr.String(), "submitted") })
	frame := s.Path(frameFile(0))
	leased, err := os.Open(frame)
	s.Must(err)
	defer leased.Close()
	if _, _, errno := syscall.Syscall(syscall.SYS_FCNTL, leased.Fd(), syscall.F_SETLEASE, syscall.F_WRLCK); errno != 0 {
		t.Skip("the file system grants no lease: ", errno)
	}
	unsharing, hung := s.worker(""), s.worker("--share .")
	s.awaitWorkers(unsharing, hung)
	began := time.Now()

	row := regexp.MustCompile(`chain +learn 0 +\d+@\S+ +\ds +\d+ +has waited \ds to open ` + regexp.QuoteMeta(frame))
	s.Await("status to list the task", func() bool { return row.MatchString(s.output("status out")) })
	s.Await("the error in status", func() bool {
		return strings.Contains(strings.Join(s.status("out").Cluster.Retrying, ""), "to open "+frame)
	})
	s.Await("the client's message", func() bool { return strings.Contains(client.stderr.String(), "to open "+frame) })
	contains(t, hung.stderr.String(), "does not answer", `"task started"`, "in vain to open "+frame)
	// By then the other worker has said for good that it cannot read the frames.
	time.Sleep(time.Until(began.Add(2 * cluster.SharingGrace)))

	s.Must(leased.Close())
	client.ends(0)
	s.sameTables("out", "local")
}
