package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.temporal.io/api/workflowservice/v1"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

const fetchRun = "fetch --cluster cluster.env "

// claim holds a folder's lock, as a run does.
func (l *lab) claim(name string) (release func()) {
	open := func(location string) (storage.Store, error) { return storage.Open(location, nil) }
	folder, err := results.Open(open, l.Path(name))
	l.Must(err)
	release, err = folder.Claim(l.Context(), time.Second)
	l.Must(err)
	return release
}

func (l *lab) exists(name string) bool {
	_, err := os.Lstat(l.Path(name))
	return err == nil
}

func TestFetchBringsARunsOwnResultsOrSaysWhyNot(t *testing.T) {
	s := newSite(t, 8)
	const argon = submit + "--set name=argon "
	s.start(fetchRun+"argon").ends(2, "--out is missing")
	s.start(fetchRun+"argon --out got").ends(1, "no run", "bubblescan runs")
	s.output(argon + "--detach")
	first := s.listedRuns(1)[0].ID
	s.start(fetchRun+"argon --out got").ends(1, "still running")
	if s.exists("got") {
		t.Error("a fetch that failed made its folder")
	}

	worker := s.worker("")
	s.output(argon)
	s.start(fetchRun+"argon --out got").ends(0, first, "8 of 8")
	s.output(fetchRun + first[:len(first)-3] + " --out s3://bubblescan/copy")
	if !bytes.Equal(s.Read("got/manifest.json"), s.Read("out/manifest.json")) {
		t.Error("the manifests differ")
	}
	s.Write("mine/report.html", []byte("mine"))
	s.start(fetchRun+"argon --out mine").ends(1, "not from bubblescan")
	release := s.claim("got")
	s.start(fetchRun+"argon --out got").ends(1, "another run is writing")
	release()

	// A run from the fetched folder leaves the owner's results alone.
	s.output(fetchRun + "argon --out theirs")
	s.output(argon + "--out theirs --set frame_rate_hz=50")
	theirs := s.listedRuns(2)[0]
	s.start(fetchRun+"argon --out got").ends(1, "fits 2 runs", first, theirs.ID)
	s.start(fetchRun+first+" --out "+theirs.Folder).ends(1, "is the folder of the cluster's run")
	s.output(fetchRun + first + " --out got")

	// Of two runs into one folder, the name means the later.
	s.output(submit + "--set name=neon --set frame_rate_hz=50")
	second := s.listedRuns(3)[0].ID
	s.start(fetchRun+first+" --out got").ends(1, "replaced its results", second)
	contains(t, s.output(listRuns), "results replaced")
	s.output(submit + "--set name=neon --set frame_rate_hz=25")
	s.start(fetchRun+"neon --out theirs").ends(0, s.listedRuns(4)[0].ID, "earlier results, of the campaign argon")
	s.sameTables("theirs", "out")

	s.Must(worker.Process.Signal(syscall.SIGTERM))
	worker.ends(0)
	s.output(submit + "--set name=neon --detach")
	s.start(fetchRun+theirs.ID+" --out out").ends(1, "is open on the cluster")
	s.output("cancel out")
	s.start(fetchRun+"neon --out got").ends(1, "cancelled", "The last run that finished")

	// An operator removes finished results for good.
	s.Must(os.RemoveAll(s.bucketPath(strings.TrimPrefix(theirs.Folder, "s3://bubblescan/"))))
	s.start(fetchRun+theirs.ID+" --out got").ends(1, "its results were removed")

	s.sameTables("s3://bubblescan/copy --cluster cluster.env", "local")
	s.head.Kill()
	s.Must(os.Remove(s.Path("cluster.env")))
	contains(t, s.output("status got"), "argon: done, 8 of 8")
	s.sameTables("got", "local")
	s.output("report got")
	contains(t, string(s.Read("got/report.html")), "data:image/jpeg")
}

func TestARunIsFoundInTheBucketAfterTemporalHasForgottenIt(t *testing.T) {
	s := newSite(t, 8)
	worker := s.worker("")
	s.output(submit + "--set name=argon --set frame_rate_hz=50")
	s.output(submit + "--set name=argon --detach")
	s.Await("both runs to end", func() bool { return s.listedRuns(2)[0].State == journal.Done })
	s.Must(worker.Process.Kill())
	runs := s.listedRuns(2)
	last, first := runs[0], runs[1]

	temporal := s.dialHead()
	s.Await("Temporal to forget the runs", func() bool {
		listed, err := temporal.ListWorkflow(s.Context(), &workflowservice.ListWorkflowExecutionsRequest{})
		s.Must(err)
		for _, info := range listed.GetExecutions() {
			// The error is for a workflow that is gone, and still listed.
			_, _ = temporal.WorkflowService().DeleteWorkflowExecution(s.Context(),
				&workflowservice.DeleteWorkflowExecutionRequest{
					Namespace:         cmp.Or(s.head.Access["TEMPORAL_NAMESPACE"], "default"),
					WorkflowExecution: info.GetExecution(),
				})
		}
		return len(listed.GetExecutions()) == 0
	})
	s.output("clean --cluster cluster.env")
	s.output(fetchRun + "argon --out s3://bubblescan/results/copy") // which is no further run

	if r := s.listedRuns(1)[0]; r.ID != last.ID || r.Campaign != "argon" || r.State != journal.Done ||
		r.Folder != last.Folder || r.Problem != "" || *r.FramesDone != 8 {
		t.Errorf("the run is listed as %+v", r)
	}
	for i, name := range []string{last.ID, last.ID[:len(last.ID)-3], "argon"} {
		got := fmt.Sprint("got", i)
		s.start(fetchRun+name+" --out "+got).ends(0, last.ID, "8 of 8")
		s.sameTableFiles(got, "local")
	}
	s.start(fetchRun+first.ID+" --out got").ends(1, "replaced its results", last.ID)
	contains(t, s.output("status out"), "argon: done, 8 of 8")
	s.sameTables("out", "local")
}
