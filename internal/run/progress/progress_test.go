package progress

import (
	"slices"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestStatusCountsEachBatchOnceAndNoticesThatTheRunWasKilled(t *testing.T) {
	ctx := t.Context()
	open := func(location string) (storage.Store, error) { return storage.Open(location, nil) }
	folder, err := results.Open(open, t.TempDir())
	check(t, err)
	release, err := folder.Claim(ctx, time.Second)
	check(t, err)
	sequence := plan.Part{
		Sequence: &campaign.Sequence{},
		Images:   &plan.Images{Count: 120},
		Stages:   []plan.Stage{{Kind: plan.Detect, Tasks: 12}},
	}
	record, err := journal.Begin(ctx, folder.Store, &plan.Plan{Parts: []plan.Part{sequence, sequence}})
	check(t, err)
	check(t, journal.SetLatest(ctx, folder.Store, record))

	run := folder.Run(record.ID)
	finish := func(kind plan.Kind, index int, receipt journal.Receipt) {
		check(t, run.SetReceipt(ctx, plan.Task{Kind: kind, Index: index}, receipt))
	}
	whole := journal.Tally{FramesDone: 10}
	provisional := journal.Tally{FramesDone: 9, FramesFailed: 1, Provisional: true}
	finish(plan.Detect, 1, journal.Receipt{Tally: whole, Reused: true})
	finish(plan.Detect, 10, journal.Receipt{Tally: provisional})
	finish(plan.Detect, 11, journal.Receipt{Tally: whole})
	finish(plan.Detect, 11, journal.Receipt{Tally: provisional}) // a slow attempt does not count
	finish(plan.Merge, 0, journal.Receipt{Tally: whole})
	check(t, run.SetFailure(ctx, 1, "no flat"))

	s, err := OfFolder(ctx, folder)
	check(t, err)
	if got := [4]int{s.FramesTotal, s.FramesDone, s.FramesFailed, s.FramesReused}; got != [4]int{240, 29, 121, 10} {
		t.Errorf("total, done, failed and reused are %v", got)
	}
	if s.State != journal.Running || s.FramesPerS <= 0 || s.Sequences[1].Error != "no flat" {
		t.Errorf("status %+v", s)
	}

	release()
	s, err = OfFolder(ctx, folder)
	if err != nil || s.State != journal.Stopped || s.FramesPerS != 0 {
		t.Errorf("status %+v, error %v", s, err)
	}
}

func TestCompleteResultsHaveTheWarningsOfTheTallyAndOfTheVerdict(t *testing.T) {
	tally := journal.Tally{FramesDone: 5, List: warning.List{Messages: []string{"of the tally"}}}
	finding := journal.Finding{Verdict: "check", FurtherWarnings: []string{"of the verdict"}}
	status := OfManifest(&results.Manifest{Sequences: []results.Sequence{
		{Tally: tally, Finding: finding},
		{Tally: tally}, // as an earlier release wrote it
	}})
	judged, old := status.Sequences[0], status.Sequences[1]
	if judged.Verdict != "check" || !slices.Equal(judged.Messages, []string{"of the tally", "of the verdict"}) {
		t.Errorf("with a finding: %+v", judged)
	}
	if old.Verdict != "" || !slices.Equal(old.Messages, []string{"of the tally"}) {
		t.Errorf("without a finding: %+v", old)
	}
}
