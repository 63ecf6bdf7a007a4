package main

import (
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/journal"
)

const inPlace = submit + "--in-place "

func TestARunInPlaceWaitsForWorkersAndIsRefusedByThoseThatDoNotShare(t *testing.T) {
	s := newSite(t, 4)
	s.start(run+"--in-place").ends(2, "--in-place needs --cluster")
	s.start("worker --cluster cluster.env --share absent").ends(2, "--share", "absent")

	client := s.start(inPlace)
	s.Await("the advice", func() bool { return strings.Contains(client.stderr.String(), "No worker") })
	contains(t, client.stderr.String(), "--share")
	s.worker("--share dark --share flat")
	s.Await("the worker", func() bool { return len(s.status("out").Cluster.Workers) == 1 })
	detached := s.start(inPlace + "--detach --out later")
	client.ends(1, "no live worker can read the frames in "+s.Path("frames"), "--share "+s.Path("frames"))
	if state := s.status("out").State; state != journal.Cancelled {
		t.Errorf("the refused run is %s", state)
	}

	// The workers of a detached run may be waiting in a batch system.
	detached.ends(1, "--share", "stays open")
	contains(t, s.output("status later"), "running", "--share")
	s.worker("--share .")
	s.Await("the run", func() bool { return s.status("later").State == journal.Done })
	s.sameTables("later", "local")
}
