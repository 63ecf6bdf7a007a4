package activities

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// glowingFrames is long enough for a background, and is one background range.
const glowingFrames = 36

// newGlowingRig returns a rig whose film has afterglow, so that a batch reads its lead-in.
func newGlowingRig(t *testing.T) *rig {
	r := &rig{T: t, dir: t.TempDir()}
	vessel := phantom.TypicalVessel(160, 240)
	vessel.Afterglow = 0.1
	check(t, vessel.WriteCalibration(r.dir))
	check(t, vessel.WriteFrames(r.path("frames"), glowingFrames, vessel.Frame))
	check(t, os.WriteFile(r.path("campaign.toml"), []byte(rigCampaign), 0o600))
	// The digests of young files are not kept, so the number of reads would depend on the test's speed.
	longAgo := time.Now().Add(-time.Hour)
	for i := range glowingFrames {
		check(t, os.Chtimes(r.path(fmt.Sprintf("frames/frame_%d.tif", i)), longAgo, longAgo))
	}
	return r
}

// deadlyProbes probes each frame of a task, as a cluster does, and returns the probes that decode a file.
func (r *rig) deadlyProbes(task plan.Task, file string) (deadly []int) {
	defer func() { r.beforeGet = nil }()
	frames, err := New(r.open).BatchSize(r.Context(), task)
	check(r.T, err)
	task.Probe = new(0) // takes the digests, so that no later probe reads the file for that
	_, err = r.try(task)
	check(r.T, err)
	reads := make([]int, frames)
	for i := range frames {
		r.beforeGet = func(name string) error {
			if name == file {
				reads[i]++
			}
			return nil
		}
		task.Probe = &i
		_, err := r.try(task)
		check(r.T, err)
	}
	for i := range frames {
		if reads[i] > 0 {
			deadly = append(deadly, i)
		}
	}
	return deadly
}

func TestAFrameThatKillsWorkersInLearnAndAsALeadInFailsAlone(t *testing.T) {
	testlab.Slow(t)
	for method, want := range map[string][]string{
		"fit": {"learn [5]", "detect [5]"},
		// The probes of a batch count the frame of its lead-in first.
		"mrif": {"detect []", "detect [3]", "detect [0]", "detect []"},
	} {
		t.Run(method, func(t *testing.T) { killOnOneFrame(t, "method="+method, want) })
	}
}

func killOnOneFrame(t *testing.T, set string, want []string) {
	const deadly = "frame_5.tif" // the last of the second batch
	r := newGlowingRig(t)
	tasks := r.begin(set)
	tasks = r.upTo(tasks[slices.IndexFunc(tasks, func(task plan.Task) bool { return task.Part == 2 })].Kind, tasks)
	var blamed []string
	for _, task := range tasks {
		if task.Kind.ReadsFrames() && task.Index <= 3 { // up to a batch that is clear of the frame
			task.Killers = r.deadlyProbes(task, deadly)
			blamed = append(blamed, fmt.Sprint(task.Kind, " ", task.Killers))
		}
		receipt, err := r.try(task)
		check(t, err)
		if task.Killers != nil && !receipt.Provisional {
			t.Errorf("%s %d is kept for the next run", task.Kind, task.Index)
		}
	}
	if !slices.Equal(blamed, want) {
		t.Errorf("the probes blame %q, want %q", blamed, want)
	}
	s := r.outcome()
	if s.FramesDone != glowingFrames-1 || s.FramesFailed != 1 || !strings.HasPrefix(s.Failures[0], deadly) {
		t.Errorf("tally %+v", s.Tally)
	}

	r.do(r.begin(set))
	if s := r.outcome(); s.FramesDone != glowingFrames || s.Provisional {
		t.Errorf("the next run's tally is %+v", s.Tally)
	}
}

func TestAFrameThatKillsWorkersOnlyInLearnKeepsItsRow(t *testing.T) {
	r := newRig(t)
	tasks := r.upTo(plan.Learn, r.begin())
	tasks[0].Killers = []int{2}
	r.do(tasks)
	if s := r.outcome(); s.FramesDone != 6 || !s.Provisional {
		t.Errorf("tally %+v", s.Tally)
	}
	if redone := r.do(r.begin()); len(redone) == 0 || redone[0] != plan.Learn {
		t.Errorf("the next run redid %s", redone)
	}
}

func TestAPreviewFindsWhatTheStageDetectFinds(t *testing.T) {
	testlab.Slow(t)
	r := newGlowingRig(t)
	check(t, os.WriteFile(r.path("frames/frame_7.tif"), nil, 0o600))
	j, err := New(r.open).newJob(t.Context(), r.upTo(plan.Detect, r.begin())[0])
	check(t, err)
	detect, err := j.gatherDetection(t.Context())
	check(t, err)

	c, err := campaign.Load(r.path("campaign.toml"), nil)
	check(t, err)
	rec, err := recording.Open(t.Context(), r.open, c.Sequences[0])
	check(t, err)
	calibration, err := rec.Calibration(t.Context(), 1)
	check(t, err)
	known, err := rec.Learn(t.Context(), calibration, 0)
	check(t, err)
	if known.Image == nil || known.Afterglow == 0 {
		t.Fatalf("the film tells only %+v", known.Findings)
	}

	bubbles := 0
	var explainer recording.Explainer
	_, err = detect.eachFrame(t.Context(), j.tools(nil), func(_ namedFrame, row steps.DetectedFrame) error {
		if row.Status != table.StatusOK {
			return nil
		}
		frame := row.File
		stages, err := explainer.Explain(t.Context(), rec, row.Moment.Frame)
		check(t, err)
		found := stages[len(stages)-1]
		if len(found.Bubbles) != len(row.Detections) {
			t.Fatalf("%s: %d bubbles, and %d in the run", frame, len(found.Bubbles), len(row.Detections))
		}
		for i, b := range found.Bubbles {
			bubbles++
			if !slices.Equal(b.OutlineXPx, row.Detections[i].ContourXPx) {
				t.Errorf("%s: bubble %d has another outline than in the run", frame, i)
			}
		}
		return nil
	})
	check(t, err)
	if bubbles == 0 {
		t.Error("no bubble was compared")
	}
}

func TestAnotherAttenuationRedoesNeitherLearnNorDetectNorRefine(t *testing.T) {
	r := newRig(t)
	r.do(r.begin())
	for _, set := range []string{"attenuation_per_mm=0.049", "attenuation_per_mm=0.03"} {
		if redone := r.do(r.begin(set)); len(redone) == 0 || redone[0] != plan.Conclude {
			t.Errorf("%s redid %s", set, redone)
		}
	}
}
