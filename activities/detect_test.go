package activities

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// longFilmFrames makes three tracking ranges, which meet at the frames 256 and 512.
const longFilmFrames = 660

func frameName(number int) string { return fmt.Sprintf("frames/frame_%d.tif", number) }

// newLongRig returns a rig whose film has accidents where tracking ranges meet, and a frame with little beam in
// its last range.
func newLongRig(t *testing.T) *rig {
	const period = 14 // of the chain, in frames
	r := newRig(t)
	camera := phantom.Typical(160, 240)
	chain := phantom.Chain{DiameterMM: 7, SpeedMMS: 100, SpacingMM: period}
	draw := func(i int) []float32 { return camera.Frame(i, chain.At(camera.Size, i)) }
	check(t, camera.WriteFrames(r.path("frames"), period, draw))
	for i := period; i < longFilmFrames; i++ {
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

// tables returns the checksums of the folder's tables.
func (r *rig) tables() (checksums []string) {
	m, err := r.folder().Manifest(r.Context())
	check(r.T, err)
	for _, name := range table.Names {
		checksums = append(checksums, m.Files[table.FileName(name)].SHA256)
	}
	return checksums
}

// countReads has the rig count how often each frame is opened from now on.
func (r *rig) countReads() map[string]int {
	reads := map[string]int{}
	var mu sync.Mutex
	r.beforeGet = func(name string) error {
		mu.Lock()
		defer mu.Unlock()
		if strings.HasPrefix(name, "frame_") {
			reads[name]++
		}
		return nil
	}
	return reads
}

func TestRangesInOneProcessShareTheirMarginsAndGiveTheSameTables(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	for name, c := range map[string]struct {
		sets    []string
		refined int
	}{
		"a dim frame":                 {[]string{"batch_frames=50"}, 1},
		"wide margins, small batches": {[]string{"batch_frames=7", "track.max_gap_frames=50", "min_beam=0"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newLongRig(t)
			made := fmt.Sprint(r.do(r.begin(c.sets...))) // each task as in a process of its own
			wantTables, want := r.tables(), r.outcome()
			if want.Bubbles < longFilmFrames || want.FramesFailed != 1 || strings.Count(made, "refine") != c.refined {
				t.Fatalf("the film gives %+v after %s", want.Tally, made)
			}

			check(t, os.RemoveAll(r.path("out")))
			tasks := r.upTo(plan.Detect, r.begin(c.sets...))
			reads := r.countReads()
			process := New(r.open)
			for _, i := range []int{0, 2, 1} { // the middle range gets its two margins from different tasks
				_, err := process.Do(t.Context(), tasks[i], func(int) {})
				check(t, err)
			}
			// Where a task stops or resumes reading, it reads one frame ahead or two of lead-in.
			const mostReadAgain = 2 * 3
			again := 0
			for _, count := range reads {
				again += count - 1
			}
			if len(reads) != longFilmFrames-3 || again > mostReadAgain {
				t.Errorf("%d frames were read, with %d second readings", len(reads), again)
			}
			r.do(tasks[3:])
			if !slices.Equal(r.tables(), wantTables) {
				t.Error("the tables differ")
			}
			if got := r.outcome(); !reflect.DeepEqual(got, want) {
				t.Errorf("the manifest has\n%+v\nand should have\n%+v", got, want)
			}
		})
	}
}

// setTimes gives all of the rig's frames a time of modification.
func (r *rig) setTimes(modified time.Time) {
	files, _ := filepath.Glob(r.path("frames/*"))
	for _, file := range files {
		check(r.T, os.Chtimes(file, time.Time{}, modified))
	}
}

func TestAnOutputIsFoundAgainThroughTheCachedDigests(t *testing.T) {
	r := newRig(t)
	longAgo := time.Now().Add(-time.Hour)
	run := func(wantMade string, wantReads int) {
		t.Helper()
		tasks := r.upTo(plan.Detect, r.begin())
		reads := r.countReads()
		if made := fmt.Sprint(r.do(tasks[:1])); made != wantMade || reads["frame_5.tif"] != wantReads {
			t.Errorf("made %s with the readings %v, want %s with %d each", made, reads, wantMade, wantReads)
		}
	}
	r.setTimes(time.Now())
	run("[detect]", 1)
	run("[]", 1) // the files were too young to trust their times
	r.setTimes(longAgo)
	run("[]", 1)
	run("[]", 0)

	// Another content of the same size and time shows by the inode's time, on the systems that have one.
	data, err := os.ReadFile(r.path(frameName(5)))
	check(t, err)
	data[len(data)/2]++
	check(t, os.WriteFile(r.path(frameName(5)), data, 0o600))
	r.setTimes(longAgo)
	run("[detect]", 2)
}

func TestAFileThatChangesAfterThePlanFailsUntilTheNextRun(t *testing.T) {
	r := newRig(t)
	tasks := r.upTo(plan.Detect, r.begin())
	check(t, os.Chtimes(r.path(frameName(2)), time.Time{}, time.Now().Add(time.Minute)))
	r.do(tasks)
	if s := r.outcome(); s.FramesFailed != 1 || !strings.Contains(s.Failures[0], "changed during the run") {
		t.Errorf("tally %+v", s.Tally)
	}
	r.do(r.begin())
	if s := r.outcome(); s.FramesDone != 6 {
		t.Errorf("the next run has the tally %+v", s.Tally)
	}
}

func TestAFrameThatIsLostBeforeItsRangeIsDoneAgainFailsTheSequence(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	r := newLongRig(t)
	refinements := r.upTo(plan.Refine, r.begin("batch_frames=50"))
	r.failReading("frame_620.tif", fs.ErrPermission)
	if _, err := r.try(refinements[2]); !plan.IsBadInput(err) || !strings.Contains(err.Error(), "during the run") {
		t.Errorf("error %v", err)
	}
}

func TestADeadlyFrameOfARangeIsProbedAloneAndFailsAlone(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	const deadly = 560
	r := newLongRig(t)
	tasks := r.upTo(plan.Detect, r.begin("batch_frames=50"))
	last := &tasks[2]
	frames, err := New(r.open).BatchSize(t.Context(), *last)
	check(t, err)
	index := frames - (longFilmFrames - deadly)

	var read []string
	r.beforeGet = func(name string) error {
		if strings.HasPrefix(name, "frame_") {
			read = append(read, name)
		}
		return nil
	}
	probe := *last
	probe.Probe = &index
	_, err = r.try(probe)
	check(t, err)
	if !slices.Equal(read, []string{"frame_560.tif"}) {
		t.Errorf("the probe read %s", read)
	}

	read = nil
	last.Killers = []int{index}
	tasks = r.upTo(plan.Conclude, tasks) // the dim frame has the range done again
	if slices.Contains(read, "frame_560.tif") {
		t.Error("the deadly frame was read")
	}
	r.do(tasks)
	if s := r.outcome(); s.FramesFailed != 2 || !s.Provisional || !strings.Contains(s.Failures[1], "frame_560") {
		t.Errorf("tally %+v", s.Tally)
	}
}
