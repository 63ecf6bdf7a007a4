package main

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

const listRuns = "runs --cluster cluster.env"

// listedRuns waits until the cluster lists a number of runs.
func (s site) listedRuns(want int) (runs []cluster.Summary) {
	s.Helper()
	s.Await("the list of runs", func() bool {
		runs = nil
		s.Must(json.Unmarshal([]byte(s.output(listRuns+" --json")), &runs))
		return len(runs) >= want
	})
	if len(runs) != want {
		s.Fatalf("%d runs, want %d: %+v", len(runs), want, runs)
	}
	return runs
}

func (s site) dialHead() client.Client {
	temporal, err := s.head.Access.Dial(s.Context(), slog.New(slog.DiscardHandler))
	s.Must(err)
	s.Cleanup(temporal.Close)
	return temporal
}

// firstQueue is the control queue of algorithm version 1.
const firstQueue = "bubblescan-1"

// startAsFirstRelease starts a run with the first release's queue and memo. A nil plan is not stored.
func (s site) startAsFirstRelease(location string, p *plan.Plan) journal.Record {
	s.Helper()
	folder, err := results.Open(s.head.Access.Open, location)
	s.Must(err)
	record := journal.Record{ID: "20200101-000000-" + strings.ToLower(rand.Text()[:8]), State: journal.Running}
	if p != nil {
		record, err = journal.Begin(s.Context(), folder.Store, p)
		s.Must(err)
	}
	record.Remote = location
	start := client.StartWorkflowOptions{
		ID:        cluster.Submission{Folder: folder}.WorkflowID(),
		TaskQueue: firstQueue,
		Memo:      map[string]any{"bubblescan": map[string]any{"Record": record, "Plan": "any"}},
	}
	_, err = s.dialHead().ExecuteWorkflow(s.Context(), start, cluster.CampaignWorkflow, 0)
	s.Must(err)
	return record
}

func TestRunsListsEachRunOnceWhateverItsVersionSizeAndRecords(t *testing.T) {
	s := newSite(t, 8)
	s.start("runs").ends(2, "--cluster is missing")
	s.start(listRuns).ends(0, "no runs")
	contains(t, s.output(listRuns+" --json"), "[]")

	// Of a million frames in batches of 500, three quarters are done.
	const batches, finished = 2000, 1500
	folder, err := results.Open(s.head.Access.Open, s.Path("local"))
	s.Must(err)
	local, err := journal.Latest(t.Context(), folder.Store)
	s.Must(err)
	p, err := folder.Run(local.ID).Plan(t.Context())
	s.Must(err)
	p.Campaign = "old\tand\nlarge"
	part := len(p.Parts) - 2
	p.Parts[part].Images.Count = 1_000_000
	p.Parts[part].Stages = []plan.Stage{{Kind: plan.Detect, Tasks: batches}}
	large := s.startAsFirstRelease("s3://bubblescan/large", p)
	for i := range finished {
		s.putInBucket(fmt.Sprintf("large/work/runs/%s/%d/detect-%d.json", large.ID, part, i))
	}
	s.startAsFirstRelease("s3://no-such-bucket/gone", nil)
	s.output(submit + "--set name=small --detach")

	runs := s.listedRuns(3)
	host, _ := os.Hostname()
	if r := runs[0]; r.Campaign != "small" || r.Host != host || r.State != journal.Running || r.OtherVersion {
		t.Errorf("the newest run is %+v", r)
	}
	contains(t, s.output(listRuns), "0 of 8", "no bucket", "old and large",
		"about 750000 of 1000000 (needs workers of algorithm version 1")

	// A stand-in for the first release's worker has its runs continue as new twice, and then end.
	old := worker.New(s.dialHead(), firstQueue, worker.Options{WorkerStopTimeout: time.Second})
	old.RegisterWorkflowWithOptions(func(ctx workflow.Context, round int) error {
		if round < 2 {
			return workflow.NewContinueAsNewError(ctx, cluster.CampaignWorkflow, round+1)
		}
		return nil
	}, workflow.RegisterOptions{Name: cluster.CampaignWorkflow})
	s.Must(old.Start())
	defer old.Stop()
	s.worker("")
	s.Await("all runs to end", func() bool { return !strings.Contains(s.output(listRuns), "running") })
	for _, r := range s.listedRuns(3) {
		if r.State != journal.Done || r.OtherVersion {
			t.Errorf("a finished run is %+v", r)
		}
	}
	contains(t, s.output(listRuns), "8 of 8", "- of 1000000 (its files were removed)")
}
