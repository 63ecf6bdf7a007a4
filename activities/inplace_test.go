package activities

import (
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// legFilmFrames makes three tracking ranges, which meet at the frames 256 and 512.
const legFilmFrames = 660

func frameName(number int) string { return fmt.Sprintf("frames/frame_%d.tif", number) }

// newLegRig returns a rig whose film has accidents where tracking ranges meet, and a frame with little beam in
// its last span.
func newLegRig(t *testing.T) *rig {
	const period = 14 // of the chain, in frames
	r := newRig(t)
	camera := phantom.Typical(160, 240)
	chain := phantom.Chain{DiameterMM: 7, SpeedMMS: 100, SpacingMM: period}
	draw := func(i int) []float32 { return camera.Frame(i, chain.At(camera.Size, i)) }
	check(t, camera.WriteFrames(r.path("frames"), period, draw))
	for i := period; i < legFilmFrames; i++ {
		from := i % period
		switch i {
		case 236, 513, 514:
			// Missing.
		case 258:
			check(t, os.WriteFile(r.path(frameName(i)), []byte("II*"), 0o600))
		case 600:
			dim, dark := draw(i), camera.Dark()
			for k := range dim {
				dim[k] = dark[k] + (dim[k]-dark[k])/20
			}
			check(t, camera.WriteFile(r.path(frameName(i)), dim))
		case 256, 492, 512: // repeats
			from = (i - 1) % period
			fallthrough
		default:
			check(t, os.Link(r.path(frameName(from)), r.path(frameName(i))))
		}
	}
	return r
}

// inPlace returns a plan with two tasks in place, the first of which has two tracking ranges, as in a longer film.
func (r *rig) inPlace(sets ...string) *plan.Plan {
	p := r.plan(sets...)
	p.ReadInPlace()
	part := &p.Parts[slices.IndexFunc(p.Parts, func(part plan.Part) bool { return part.Sequence != nil })]
	first, second := &part.InPlaceRanges[0], part.InPlaceRanges[1]
	first.Last, first.To, first.LastBatch = second.Last, second.To, second.LastBatch
	part.InPlaceRanges = slices.Delete(part.InPlaceRanges, 1, 2)
	for i, stage := range part.Stages {
		if stage.Kind == plan.Detect || stage.Kind == plan.Refine {
			part.Stages[i].Tasks = len(part.InPlaceRanges)
		}
	}
	return p
}

// tables returns the checksums of the folder's tables.
func (r *rig) tables() (checksums []string) {
	m, err := r.folder().Manifest(r.Context())
	check(r.T, err)
	for _, name := range table.Names {
		checksums = append(checksums, m.Files[table.FileName(name)].SHA256)
	}
	return checksums
}

func TestTasksInPlaceGiveTheTablesOfSeparateStages(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	for name, c := range map[string]struct {
		sets      []string
		legsAgain int
	}{
		"a dim frame":                 {[]string{"batch_frames=50"}, 1},
		"wide margins, small batches": {[]string{"batch_frames=7", "track.max_gap_frames=50", "min_beam=0"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newLegRig(t)
			r.do(r.begin(c.sets...))
			wantTables, want := r.tables(), r.outcome()
			if want.Bubbles < legFilmFrames || want.FramesFailed != 1 {
				t.Fatalf("the film gives %+v", want.Tally)
			}

			made := fmt.Sprint(r.do(r.beginPlan(r.inPlace(c.sets...))))
			if strings.Count(made, "detect") != 2 || strings.Count(made, "refine") != c.legsAgain {
				t.Errorf("made %s", made)
			}
			if !slices.Equal(r.tables(), wantTables) {
				t.Error("the tables differ")
			}
			if got := r.outcome(); !reflect.DeepEqual(got, want) {
				t.Errorf("the manifest has\n%+v\nand should have\n%+v", got, want)
			}
		})
	}
}

func TestAFrameThatIsLostBeforeItsTaskInPlaceIsDoneAgainFailsTheSequence(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	r := newLegRig(t)
	refinements := r.upTo(plan.Refine, r.beginPlan(r.inPlace("batch_frames=50")))
	r.failReading("frame_620.tif", fs.ErrPermission)
	if _, err := r.try(refinements[1]); !plan.IsBadInput(err) || !strings.Contains(err.Error(), "during the run") {
		t.Errorf("error %v", err)
	}
}

func TestADeadlyFrameOfATaskInPlaceIsProbedAloneAndFailsAlone(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	const deadly = 560
	r := newLegRig(t)
	for i := range legFilmFrames { // a young file's digest is not kept, so it would be read for that again
		_ = os.Chtimes(r.path(frameName(i)), time.Time{}, time.Now().Add(-time.Hour))
	}
	tasks := r.upTo(plan.Detect, r.beginPlan(r.inPlace("batch_frames=50")))
	second := &tasks[1]
	frames, err := New(r.open).BatchSize(t.Context(), *second)
	check(t, err)
	index := frames - (legFilmFrames - deadly)

	var read []string
	r.beforeGet = func(name string) error {
		if strings.HasPrefix(name, "frame_") {
			read = append(read, name)
		}
		return nil
	}
	probe := *second
	probe.Probe = &index
	_, err = r.try(probe)
	check(t, err)
	if last := read[len(read)-1]; last != "frame_560.tif" {
		t.Errorf("the probe ended with %s", last)
	}

	read = nil
	second.Killers = []int{index}
	tasks = r.upTo(plan.Conclude, tasks) // the dim frame has the task in place done again
	if slices.Contains(read, "frame_560.tif") {
		t.Error("the deadly frame was read")
	}
	r.do(tasks)
	if s := r.outcome(); s.FramesFailed != 2 || !s.Provisional || !strings.Contains(s.Failures[1], "frame_560") {
		t.Errorf("tally %+v", s.Tally)
	}
}
