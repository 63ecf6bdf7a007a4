package activities

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// addSequences adds sequences of the rig's frames to its campaign.
func (r *rig) addSequences(names ...string) {
	campaign := rigCampaign
	for _, name := range names {
		campaign += fmt.Sprintf("[[sequence]]\nname = %q\nframes = 'frames'\n", name)
	}
	check(r.T, os.WriteFile(r.path("campaign.toml"), []byte(campaign), 0o600))
}

func TestTheFinishReadsNoFinalRowsAndTheReportNoTable(t *testing.T) {
	r := newRig(t)
	r.addSequences("another")
	finish := r.upTo(plan.Table, r.begin())
	first := slices.IndexFunc(finish, func(task plan.Task) bool { return task.Kind == plan.Report })
	r.beforeGet = func(name string) error {
		if strings.HasPrefix(name, "work/conclude/") {
			return fmt.Errorf("%s is read", name)
		}
		return nil
	}
	r.do(finish[first : first+1])
	r.do(finish)
}

func TestASequenceThatWasGivenUpHasItsFramesBetweenThoseOfTheOthers(t *testing.T) {
	r := newRig(t)
	r.addSequences("z", "given up")
	p := r.plan()
	tasks := r.begin()
	part := slices.IndexFunc(p.Parts, func(part plan.Part) bool { return part.Name == "given up" })
	check(t, New(r.open).Abandon(t.Context(), tasks[0].Run, part, "its disk is gone"))
	r.do(slices.DeleteFunc(tasks, func(task plan.Task) bool { return task.Part == part }))

	reader, err := r.folder().Read(t.Context())
	check(t, err)
	frames := results.NewCursor[table.Frame](t.Context(), reader, table.Frames)
	tracks := results.NewCursor[table.Track](t.Context(), reader, table.Tracks)
	var got []string
	for _, s := range reader.Sequences {
		rows := slices.Collect(frames.Rows(s.Name))
		hasTracks := slices.Collect(tracks.Rows(s.Name)) != nil
		got = append(got, fmt.Sprint(s.Name, " ", len(rows), " ", rows[5].Status, " ", hasTracks))
	}
	check(t, frames.Close())
	check(t, tracks.Close())
	want := []string{"chain 6 ok true", "given up 6 failed false", "z 6 ok true"}
	if !slices.Equal(got, want) || reader.Files["frames.parquet"].Rows != 18 {
		t.Errorf("the sequences are %q", got)
	}
	var again strings.Builder
	check(t, report.Write(t.Context(), &again, reader, report.Pages{}))
	if again.String() != string(r.read("out/report.html")) || !strings.Contains(again.String(), "its disk is gone") {
		t.Error("the report that is drawn from the tables differs, or lacks the cause")
	}
}
