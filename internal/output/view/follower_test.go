package view

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// snapshot writes one of some age, with the frames from first to last of the sequence a.
func (r *rig) snapshot(age time.Duration, first, last int64) {
	r.Helper()
	s := live.Sequence{Sequence: madeUpSequence("a")}
	for number := first; number <= last; number++ {
		moment := table.Moment{Frame: number}
		s.Latest = append(s.Latest, live.Frame{
			Row:        table.Frame{Moment: moment, Status: table.StatusOK},
			Detections: []table.Bubble{{Moment: moment}},
		})
	}
	snapshot := live.Snapshot{Updated: time.Now().Add(-age), Sequences: []live.Sequence{s}}
	r.must(live.Write(r.Context(), r.folder.Store, snapshot))
}

// shows looks at the folder as the page does, and checks what the server then has.
func (r *rig) shows(isProvisional bool, notice string) (version string) {
	r.Helper()
	s := ask[status](r, "status")
	got := ask[campaignOverview](r, "campaign").IsProvisional
	if got != isProvisional || !strings.Contains(s.Notice, notice) || notice == "" && s.Notice != "" {
		r.Errorf("provisional is %v, with the notice %q; want %v and %q", got, s.Notice, isProvisional, notice)
	}
	return s.Version
}

func (r *rig) claim() (release func()) {
	release, err := r.folder.Claim(r.Context(), time.Minute)
	r.must(err)
	r.Cleanup(release)
	return release
}

func TestAWatchingRunIsFollowedUntilItPublishes(t *testing.T) {
	r := newRig(t, "a")
	r.claim()() // marks the folder, and lets it go
	r.snapshot(time.Hour, 0, 9)
	if _, err := Open(t.Context(), openStore, r.folder); err == nil {
		t.Error("the snapshot of a run that was killed long ago is shown")
	}
	release := r.claim()
	r.open()
	first := r.shows(true, "")
	r.snapshot(time.Hour, 5, 14)
	if r.shows(true, "") == first {
		t.Error("a new snapshot is no new version")
	}
	r.must(r.folder.Store.Delete(t.Context(), live.FileName))
	r.shows(true, "making the tables")
	release()
	r.shows(true, "The run has stopped.")
	r.publish()
	published := r.shows(false, "")

	r.manifest.Campaign = "rerun"
	r.publish()
	if r.shows(false, "") == published || ask[campaignOverview](r, "campaign").Name != "rerun" {
		t.Error("the results of a rerun are not shown")
	}
	r.must(os.WriteFile(storepath.Join(r.folder.Location, "manifest.json"), []byte("{"), 0o600))
	r.shows(false, "damaged")
}

func TestThePageSaysWhatAWatchingRunIsDoing(t *testing.T) {
	r := newRig(t)
	r.claim()
	r.snapshot(0, 0, 9)
	r.open()
	for notice, snapshot := range map[string]live.Snapshot{
		"a: no file yet":    {Waiting: []string{"a: no file yet"}},
		"a key is misspelt": {List: warning.ListOf(warning.Warning{Message: "a key is misspelt"})},
		"making the tables": {Finishing: true},
	} {
		r.must(live.Write(t.Context(), r.folder.Store, snapshot))
		r.shows(true, notice)
	}
}

func TestASnapshotCountsOnlyIfItIsLaterThanTheResults(t *testing.T) {
	r := newRig(t, "a")
	r.publish()
	r.open()
	r.snapshot(0, 0, 9) // of a run on another machine, whose lock does not show here
	r.shows(true, "")
	earlier := time.Now().Add(-time.Minute)
	r.must(os.Chtimes(storepath.Join(r.folder.Location, live.FileName), earlier, earlier))
	r.shows(false, "")
}

func TestTheFrameThatIsLookedAtOutlastsTheSnapshots(t *testing.T) {
	r := newRig(t)
	r.snapshot(0, 0, 99)
	r.open()
	const query = "scene?sequence=a&frame=60&tail=0"
	ask[scene](r, query)
	for first := int64(90); first < 1000; first += 100 {
		r.snapshot(0, first, first+109)
		r.shows(true, "")
	}
	runs := ask[sequenceOverview](r, "sequence?sequence=a").Runs
	if want := []numberRange{{60 - keptAround, 60 + keptAround}, {1100 - keptNewest, 1099}}; !slices.Equal(runs, want) {
		t.Errorf("the frames are %v, want %v", runs, want)
	}
	if got := ask[scene](r, query); len(got.Detections) != 1 {
		t.Errorf("frame 60 has %d detections", len(got.Detections))
	}
}

func TestAValidationAndDamagedTablesAreRefused(t *testing.T) {
	r := newRig(t, "a")
	addTable(r, table.Frames, []table.Frame{{}})
	r.publish()
	r.must(os.WriteFile(storepath.Join(r.folder.Location, "work/table/frames"), nil, 0o600))
	if _, err := Open(t.Context(), openStore, r.folder); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a damaged table gives %v", err)
	}
	r = newRig(t, "a")
	r.manifest.Purpose = plan.StillBody
	r.publish()
	if _, err := Open(t.Context(), openStore, r.folder); err == nil || !strings.Contains(err.Error(), "validation") {
		t.Errorf("a validation gives %v", err)
	}
}
