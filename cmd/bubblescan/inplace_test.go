package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

const inPlace = submit + "--in-place "

// tasksDone counts the tasks of a kind that a worker has finished.
func tasksDone(worker *process, kind string) (n int) {
	for line := range strings.Lines(worker.stderr.String()) {
		if strings.Contains(line, `"task finished"`) && strings.Contains(line, `"kind":"`+kind+`"`) {
			n++
		}
	}
	return n
}

func (s site) awaitWorkers(workers ...*process) {
	for _, worker := range workers {
		s.Await("a worker", func() bool { return strings.Contains(worker.stderr.String(), "worker started") })
	}
}

// A cluster tells workers apart by their processes.
func TestFramesInPlaceGoToTheWorkersThatShareThemAndAreNotUploaded(t *testing.T) {
	s := newSite(t, 12)
	s.Write("stacks/stack.tif", stack(6))
	s.Write("campaign.toml", []byte(testlab.Campaign+"[[sequence]]\nframes = 'stacks/stack.tif'\nmethod = 'mrif'\n"))
	s.output("run campaign.toml --out local")
	none := s.worker("")
	ofChain := s.worker("--share frames")
	ofRest := s.worker("--share dark --share flat --share stacks")
	s.awaitWorkers(none, ofChain, ofRest)
	s.output(inPlace)
	s.sameTableFiles("out", "local")

	if strings.Contains(none.stderr.String(), `"kind"`) {
		t.Errorf("a worker that shares nothing got tasks:\n%s", &none.stderr)
	}
	if tasksDone(ofChain, "detect") != 1 || tasksDone(ofRest, "detect") != 2 || tasksDone(ofRest, "average") != 2 {
		t.Errorf("the workers did\n%s\nand\n%s", &ofChain.stderr, &ofRest.stderr)
	}
	if uploads, _ := filepath.Glob(filepath.Join(s.head.Dir, "s3/bubblescan/frames/*")); len(uploads) > 0 {
		t.Errorf("%d frames were uploaded", len(uploads))
	}
}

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

func TestWorkersNeedNeitherTheMaskNorTheFileOfEdits(t *testing.T) {
	s := newSite(t, 12)
	row := rows[table.Track](s.lab, "local", table.Tracks)[0]
	s.Write("edits.toml", fmt.Appendf(nil, "[[edit]]\ndo = 'drop'\nframe = %d\nx_px = %v\ny_px = %v\n",
		row.Frame, row.XPx, row.YPx))
	mask := slices.Repeat([]float32{1}, len(frame(0)))
	clear(mask[len(mask)*3/4:])
	s.Write("mask.tif", tiffOf(mask))
	const corrections = "--set edits=edits.toml --set mask=mask.tif --set first_frame=0 --set origin_px={x=120,y=300}"
	s.output("run campaign.toml --out corrected --strict " + corrections)
	if s.tables("corrected") == s.tables("local") {
		t.Fatal("the corrections change nothing")
	}
	s.awaitWorkers(s.worker("--share frames --share dark --share flat"))
	for _, command := range []string{submit, inPlace} {
		s.output(command + corrections)
		s.sameTableFiles("out", "corrected")
		contains(t, string(s.Read("out/edits-as-run.toml")), "drop")
		s.Must(os.RemoveAll(s.Path("out")))
	}
}
