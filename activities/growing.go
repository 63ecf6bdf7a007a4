package activities

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A GrowingFilm does stages on frames that no plan lists, since a camera is still adding to them. It
// fills the same structs as a job does, so an output has the name that a run gives to that very work,
// and a run reuses the output only if it has the same input. It is safe for concurrent use.
//
// Deprecated: only bubblescan's own watch can use this, since other programs cannot make its arguments.
type GrowingFilm struct {
	activities  *Activities
	task        plan.Task // without its kind
	leadIn      int
	calibration calibrationInput
}

// OpenGrowing returns the film of the last part in a run's plan, whose darks and flats are averaged.
//
// Deprecated: see GrowingFilm.
func (a *Activities) OpenGrowing(ctx context.Context, run plan.Run) (*GrowingFilm, error) {
	j, err := a.newJob(ctx, plan.Task{Run: run})
	if err != nil {
		return nil, err
	}
	j.task.Part = len(j.plan.Parts) - 1
	j.part = j.plan.Parts[j.task.Part]
	g := &GrowingFilm{activities: a, task: j.task, leadIn: steps.LeadIn(j.part.Sequence.Method)}
	if g.calibration, err = j.gatherCalibration(ctx); err != nil {
		return nil, err
	}
	a.shared.makeRoomForWatch(j.part.Images.Size)
	// A flat that does not suit the dark shows here, before any frame is taken.
	_, err = g.calibration.load(ctx, j.tools(nil))
	return g, err
}

// A Shot is a frame of a GrowingFilm.
//
// Deprecated: see GrowingFilm.
type Shot struct {
	source.Frame
	// Listed is when the file was found as it is. Its digest is cached only if it is read SettlingTime later.
	Listed time.Time
}

// A Lesson is the output of Learn, for the frames up to a number.
//
// Deprecated: see GrowingFilm.
type Lesson struct {
	Last    int64         // the number of the range's last frame
	Learned sealed.Object // the output
}

// A Footage is frames in a row, with all that their detection needs.
//
// Deprecated: see GrowingFilm.
type Footage struct {
	Before  []*Shot      // the frames before, as many as LeadIn gives or as the film has
	Shots   []*Shot      // at least one
	Lessons []Lesson     // of the frames' ranges, in order; none under the method mrif
	Range   frames.Range // the tracking range or the batch that the shots are; zero for a preview
}

// LeadIn returns how many frames a detection reads before its own.
func (g *GrowingFilm) LeadIn() int { return g.leadIn }

// newJob returns a job that must be closed, and its frames.
func (g *GrowingFilm) newJob(ctx context.Context, kind plan.Kind, footage Footage) (*job, measuredBatch, error) {
	task := g.task
	task.Kind = kind
	j, err := g.activities.newJob(ctx, task)
	if err != nil {
		return nil, measuredBatch{}, err
	}
	if j.files, err = j.filesIn(storepath.Unescape(j.part.Images.Location)); err != nil {
		return nil, measuredBatch{}, err
	}
	j.files.isGrowing = true
	list := j.emptyList()
	for _, shot := range slices.Concat(footage.Before, footage.Shots) {
		file := listedFile{Frame: shot.Frame, isSettled: time.Since(shot.Listed) >= SettlingTime}
		list.frames = append(list.frames, j.files.add(file))
	}
	list.leadIn, list.frames = list.frames[:len(footage.Before)], list.frames[len(footage.Before):]
	return j, measuredBatch{list, g.calibration}, nil
}

// Learn does the stage learn for the frames of one range.
func (g *GrowingFilm) Learn(ctx context.Context, shots []*Shot) (sealed.Object, error) {
	j, batch, err := g.newJob(ctx, plan.Learn, Footage{Shots: shots})
	if err != nil {
		return sealed.Object{}, err
	}
	defer j.close()
	receipt, err := j.produce(ctx, learnStage{batch, j.settings().ForLearning()}, nil)
	return receipt.Output, err
}

// Detect does the stage detect, and shows each frame as soon as it is measured. Under the method fit, the frames of an
// output that is reused have no detections.
func (g *GrowingFilm) Detect(ctx context.Context, footage Footage, show func(live.Frame)) (journal.Receipt, error) {
	j, batch, err := g.newJob(ctx, plan.Detect, footage)
	if err != nil {
		return journal.Receipt{}, err
	}
	defer j.close()
	own := frames.WholeFilm
	if j.part.TrackingRanges != nil {
		own = footage.Range
	}
	j.onFrame = func(frame steps.DetectedFrame) { show(j.liveFrame(frame)) }
	receipt, err := j.produce(ctx, j.detectStage(batch, own, j.backgroundsOf(footage)), nil)
	if err != nil || !receipt.Reused {
		return receipt, err
	}
	details, err := journal.Detect.Of(receipt)
	if err != nil {
		return receipt, err
	}
	rows := rowsOf[steps.DetectedFrame](ctx, j.folder.Objects(), receipt.Output.Sections(details.Frames)...)
	return receipt, rows(func(frame steps.DetectedFrame) error {
		j.onFrame(frame)
		return nil
	})
}

// Glance is Detect without tracks, and stores nothing. Unless the frames are a preview, their detections wait in memory
// for Detect.
func (g *GrowingFilm) Glance(ctx context.Context, footage Footage, show func(live.Frame)) error {
	j, batch, err := g.newJob(ctx, plan.Detect, footage)
	if err != nil {
		return err
	}
	defer j.close()
	t := j.tools(nil)
	t.sharedUses = 2 // a frame lies in at most two tracking ranges
	if footage.Range == (frames.Range{}) {
		t.sharedUses = 0
	}
	s := j.detectStage(batch, frames.WholeFilm, j.backgroundsOf(footage))
	_, err = s.eachFrame(ctx, t, func(_ namedFrame, frame steps.DetectedFrame) error {
		show(j.liveFrame(frame))
		return nil
	})
	return err
}

func (j *job) backgroundsOf(footage Footage) (all []storedBackground) {
	for _, learned := range footage.Lessons {
		all = append(all, storedBackground{learned.Last, learned.Learned})
	}
	return all
}

// liveFrame gives a frame its time, its file and its volumes. Its pixels are still the upright crop's.
func (j *job) liveFrame(frame steps.DetectedFrame) live.Frame {
	s := j.part.Sequence
	frame = frame.At(s.FrameRateHz)
	bubbles := frame.Detections
	for i := range bubbles {
		b := &bubbles[i]
		if s.AttenuationPerMM > 0 && b.Contrast != nil { // the stage detect has left the attenuation out
			b.VolumeMM3 = model.Volume(*b.Contrast, b.AreaMM2, s.AttenuationPerMM)
			b.VolumeErrorMM3 = nil
		}
	}
	return live.Frame{Row: frame.Frame, File: j.files.listed[frame.Frame.Frame].Frame, Detections: bubbles}
}

// Refine has nothing left to do, since Detect follows the bubbles too.
func (g *GrowingFilm) Refine(context.Context, plan.TaskRange, []journal.Receipt) error { return nil }

// RecallDigests has nothing left to do, since Learn and Detect look for cached digests.
func (g *GrowingFilm) RecallDigests(context.Context, []*Shot) {}

// KeepDigests has nothing left to do, since Learn and Detect cache the digests.
func (g *GrowingFilm) KeepDigests(context.Context, []*Shot) error { return nil }
