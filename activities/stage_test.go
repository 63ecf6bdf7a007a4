package activities

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/storage"
)

func TestAChangeRedoesTheStagesThatItAffectsAndNoOthers(t *testing.T) {
	testlab.Slow(t)
	r := newRig(t)
	r.do(r.begin())
	const fromTracks = "conclude encode encode profile trace judge draw "
	tables := func(count int) string { return strings.Repeat("table ", count) }
	// No bubble crosses the middle of this short film, so most changes leave its row of sequences as it is. A table is
	// joined again only if its own rows have changed, and the report only shows what has.
	for set, want := range map[string]string{
		"name=renamed":  "[report]",
		"labels.flow=3": "[overview report]",
		"liquid={density_kg_m3=6080,viscosity_pa_s=0.002,surface_tension_n_m=0.72}": "[trace draw table report]",

		// The tables events and void are empty.
		"sequence.chain.name=other": "[encode encode draw " + tables(5) + "overview report]",
		"profile.mean_smoothing=9":  "[profile draw report]", // one bin has nothing to be smoothed with
		"track.smoothing_frames=1":  "[detect conclude encode profile trace judge draw " + tables(3) + "report]",
		"min_beam=0":                "[learn detect merge draw report]", // the beam was on, so the outputs are the same
		"frame_rate_hz=50":          "[detect merge " + fromTracks + tables(5) + "overview report]",

		// The stage merge seeks jumps in the detections' places.
		"fit.highest_harmonic=2": "[detect merge " + fromTracks + tables(4) + "overview report]",
	} {
		if got := fmt.Sprint(r.do(r.begin(set))); got != want {
			t.Errorf("%s redid %s, want %s", set, got, want)
		}
	}
	if got := r.do(r.begin()); len(got) > 0 {
		t.Errorf("going back to the first settings redid %s", got)
	}
}

func TestSettingsOfTheFitDoNotRedoTheDetectionOfMRIF(t *testing.T) {
	r := newRig(t)
	r.do(r.begin("method=mrif"))
	got := r.do(r.begin("method=mrif", "fit.iterations=3", "rise_speed_mm_s=100", "attenuation_per_mm=0.05"))
	if !slices.Equal(got, []plan.Kind{plan.Judge, plan.Draw, plan.Report}) {
		t.Errorf("redid %s", got)
	}
}

func TestRenamedDarksAreAveragedAgainButNoFrameIsDetectedInAgain(t *testing.T) {
	r := newRig(t)
	r.do(r.begin())
	check(t, os.Rename(r.path("dark/dark_0.tif"), r.path("dark/other_0.tif")))
	if got := fmt.Sprint(r.do(r.begin())); got != "[average combine report]" {
		t.Errorf("redid %s", got)
	}
}

func TestADamagedOutputOfAnyStageIsMadeAgain(t *testing.T) {
	testlab.Slow(t)
	r := newRig(t)
	all := r.do(r.begin())
	for _, kind := range slices.Compact(slices.Sorted(slices.Values(all))) {
		outputs, err := filepath.Glob(r.path("out/work/" + string(kind) + "/*" + stages[kind].extension))
		check(t, err)
		check(t, os.Truncate(outputs[0], 9))
		if got := r.do(r.begin()); !slices.Equal(got, []plan.Kind{kind}) {
			t.Errorf("after damage to %s, redid %s", kind, got)
		}
	}
}

// failReading has the rig fail every read of a file.
func (r *rig) failReading(file string, err error) {
	r.beforeGet = func(name string) error {
		if name == file {
			return err
		}
		return nil
	}
}

func TestAFailureThatTheBytesDoNotExplainIsNotKeptForTheNextRun(t *testing.T) {
	r := newRig(t)
	tasks := r.upTo(plan.Detect, r.begin())
	r.failReading("frame_4.tif", fs.ErrPermission)
	r.do(tasks)
	if s := r.outcome(); s.FramesFailed != 1 || !s.Provisional {
		t.Errorf("tally %+v", s.Tally)
	}

	r.beforeGet = nil
	redone := r.do(r.begin())
	if s := r.outcome(); s.FramesDone != 6 || s.Provisional || redone[0] != plan.Detect || redone[1] != plan.Merge {
		t.Errorf("redid %s, tally %+v", redone, s.Tally)
	}
}

func TestAClipThatMissedAFrameIsNotKeptForTheNextRun(t *testing.T) {
	r := newRig(t)
	tasks := r.upTo(plan.Examine, r.begin())
	r.failReading("frame_4.tif", fs.ErrPermission)
	r.do(tasks)
	lacking := r.outcome()

	r.beforeGet = nil
	redone := fmt.Sprint(r.do(r.begin()))
	whole := r.outcome()
	if redone != "[examine clip draw report]" || !lacking.Provisional || whole.Pictures == lacking.Pictures {
		t.Errorf("redid %s; the first run was provisional: %v", redone, lacking.Provisional)
	}
}

func TestAStoreThatIsAwayEndsTheTaskAndBlamesNoFrame(t *testing.T) {
	r := newRig(t)
	detect := r.upTo(plan.Detect, r.begin())[0]
	r.failReading("frame_1.tif", storage.ErrUnavailable)
	if _, err := r.try(detect); !errors.Is(err, storage.ErrUnavailable) {
		t.Errorf("error %v", err)
	}
}

func TestAProbeReadsItsOwnFramesAndKeepsNothing(t *testing.T) {
	r := newRig(t)
	probe := r.upTo(plan.Detect, r.begin())[0]
	probe.Probe, probe.ProbeMore = new(1), 1
	var counted []int
	_, err := New(r.open).Do(t.Context(), probe, func(frames int) { counted = append(counted, frames) })
	check(t, err)
	_, receiptErr := r.folder().Run(probe.Run.ID).Receipt(t.Context(), probe.Part, plan.Detect, 0)
	_, outputErr := os.Stat(r.path("out/work/detect"))
	if !slices.Equal(counted, []int{1, 2}) || receiptErr == nil || outputErr == nil {
		t.Errorf("frames %v, receipt: %v, output: %v", counted, receiptErr, outputErr)
	}
}

func TestFramesThatKillWorkersAreRecordedAsFailed(t *testing.T) {
	r := newRig(t)
	tasks := r.upTo(plan.Detect, r.begin())
	tasks[0].Killers = []int{3, 5}
	r.do(tasks)
	s := r.outcome()
	if s.FramesDone != 4 || !s.Provisional || !strings.HasPrefix(s.Failures[1], "frame_5.tif: workers died") {
		t.Errorf("tally %+v", s.Tally)
	}
}

func TestFramesDoneCountsWhatARunWouldSkipAndWritesNothing(t *testing.T) {
	r := newRig(t)
	r.do(r.upTo(plan.Detect, r.begin())[:1])
	files := func() (names []string) {
		check(t, filepath.WalkDir(r.path("out"), func(name string, _ fs.DirEntry, err error) error {
			names = append(names, name)
			return err
		}))
		return names
	}
	before := files()
	for set, want := range map[string]map[int]int{
		"attenuation_per_mm=0.05": {0: 1, 1: 1, 2: 6}, // the dark, the flat and the frames
		"fit.iterations=9":        {0: 1, 1: 1},
	} {
		scratch, err := r.open(t.TempDir())
		check(t, err)
		done, err := New(r.open).FramesDone(t.Context(), r.folder(), scratch, r.plan(set))
		if err != nil || !maps.Equal(done, want) {
			t.Errorf("%s: got %v, error %v", set, done, err)
		}
	}
	if !slices.Equal(files(), before) {
		t.Error("the folder was written to")
	}
}

func TestEveryTableHasAWriter(t *testing.T) {
	declared := slices.Sorted(maps.Keys(table.RowTypes))
	written := slices.AppendSeq(slices.Clone(plan.OverviewTables), maps.Keys(tables))
	slices.Sort(written)
	if !slices.Equal(declared, written) {
		t.Errorf("declared %s, written %s", declared, written)
	}
}
