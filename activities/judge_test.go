package activities

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

func TestAcceptingAWarningChangesTheVerdictAndReadsNoRowAgain(t *testing.T) {
	r := newRig(t)
	check(t, os.Remove(r.path("frames/frame_2.tif")))
	const limit = "logical.min_area_px=14000"
	r.do(r.begin(limit))
	before := r.outcome()
	accept := "accept_warnings="
	for _, w := range before.AllWarnings() {
		accept += string(w.Code) + ","
	}
	if before.Verdict != "check" || len(before.Coded) == 0 || len(before.FurtherCoded) == 0 {
		t.Fatalf("%s, with %v and from the rows %v", before.Verdict, before.Coded, before.FurtherCoded)
	}

	redone := fmt.Sprint(r.do(r.begin(limit, accept)))
	after := r.outcome()
	if redone != "[overview overview report]" || after.Verdict != "good" {
		t.Errorf("redid %s, for the verdict %s", redone, after.Verdict)
	}
	if fmt.Sprint(after.AllWarnings()) != fmt.Sprint(before.AllWarnings()) {
		t.Errorf("the warnings became %v", after.AllWarnings())
	}
}

func TestASequenceIsJudgedWithoutItsPictures(t *testing.T) {
	r := newRig(t)
	tasks := r.begin()
	judge := tasks[slices.IndexFunc(tasks, func(task plan.Task) bool { return task.Kind == plan.Judge })]
	r.upTo(plan.Profile, tasks) // on one machine, the stages from here to clip run at once
	if _, err := r.try(judge); err != nil {
		t.Error(err)
	}
}
