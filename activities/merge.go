package activities

import (
	"context"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/beam"
)

// mergeStage joins the batches of a sequence, gives each frame its time, empties the frames without
// beam, and counts the repeated ones. Its output has a detectedFrame for each frame.
type mergeStage struct {
	batches     batchOutputs
	ofLegs      bool // the batches are outputs of legStage
	hasBubbles  bool // the rows have detections, which under the method fit come from the stage refine instead
	frameRateHz float64
	minBeam     float64
	hasDark     bool
}

func (j *job) gatherMerge(ctx context.Context) (stage, error) {
	batches, err := j.gatherBatchOutputs(ctx)
	s := j.part.Sequence
	return mergeStage{
		batches:     batches,
		ofLegs:      j.part.Legs != nil,
		hasBubbles:  j.part.Refinements == nil,
		frameRateHz: s.FrameRateHz,
		minBeam:     s.MinBeam,
		hasDark:     s.Dark != "",
	}, err
}

func (s mergeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	usual, err := s.usualBeam(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	judge := beam.Judge{Usual: usual, MinShare: s.minBeam, HasDark: s.hasDark}

	receipt := s.batches.total
	receipt.UsualBeam = usual
	framesOff := 0
	var repeats repeatCount
	var before table.Frame
	err = columnar.WriteStream(w, func(emit func(detectedFrame) error) error {
		return s.eachFrame(ctx, t, func(frame detectedFrame) error {
			frame.Moment = table.NewMoment(frame.Moment.Frame, s.frameRateHz)
			for i := range frame.Detections {
				frame.Detections[i].Moment = frame.Moment
			}
			if cause := whyOff(judge, &frame.Frame, before); cause != "" {
				framesOff++
				receipt.Bubbles -= int(*frame.Bubbles)
				frame = withoutBeam(frame.Frame, cause)
			}
			repeats.add(frame.Frame)
			before = frame.Frame
			return emit(frame)
		})
	})
	if framesOff > 0 {
		receipt.Warnings = append(receipt.Warnings, judge.Warning(framesOff, receipt.FramesDone))
	}
	if repeats.count > 0 {
		receipt.Warnings = append(receipt.Warnings, repeats.warning(receipt.FramesDone))
	}
	return receipt, err
}

func (s mergeStage) eachFrame(ctx context.Context, t tools, use func(detectedFrame) error) error {
	if !s.hasBubbles {
		return s.eachFrameRow(ctx, t, func(row table.Frame) error { return use(detectedFrame{Frame: row}) })
	}
	return eachRowOfBatches(ctx, t.objects, s.batches, use)
}

// eachFrameRow is eachFrame without the detections.
func (s mergeStage) eachFrameRow(ctx context.Context, t tools, use func(table.Frame) error) error {
	if !s.ofLegs {
		return eachRowOfBatches(ctx, t.objects, s.batches, use)
	}
	return eachRowOfBatches(ctx, t.objects, s.batches, func(row legFrames) error { return emitAll(row.Frames, use) })
}

// A repeatCount counts the frames that repeat the one before.
type repeatCount struct {
	count int
	first table.Frame
}

func (r *repeatCount) add(row table.Frame) {
	if row.Status != table.StatusRepeated {
		return
	}
	if r.count == 0 {
		r.first = row
	}
	r.count++
}

func (r repeatCount) warning(frames int) string {
	return fmt.Sprintf("%d of %d frames are identical to the one before, as from a stale camera buffer, so no "+
		"bubbles are reported for them; the first is frame %d, in %s", r.count, frames, r.first.Frame, r.first.File)
}

func (s mergeStage) usualBeam(ctx context.Context, t tools) (beam.Reading, error) {
	sample := beam.NewSample(s.batches.total.FramesDone)
	err := s.eachFrameRow(ctx, t, func(row table.Frame) error {
		if row.Status == table.StatusOK {
			sample.Add(beamOf(row))
		}
		return nil
	})
	return sample.Usual(), err
}

// whyOff returns what shows that the beam was off in a frame; "" if nothing does. A camera may write one
// blank for all such frames, so a repeat of a frame without beam has none either, and gets its reading.
func whyOff(judge beam.Judge, row *table.Frame, before table.Frame) string {
	switch {
	case row.Status == table.StatusOK:
		return judge.WhyOff(beamOf(*row))
	case row.Status == table.StatusRepeated && before.Status == table.StatusNoBeam:
		row.Level, row.Noise = before.Level, before.Noise
		return *before.Error
	}
	return ""
}

func beamOf(row table.Frame) beam.Reading { return beam.Reading{Level: *row.Level, Noise: *row.Noise} }

// withoutBeam keeps of a frame only what shows that the beam was off.
func withoutBeam(row table.Frame, cause string) detectedFrame {
	return detectedFrame{Frame: table.Frame{
		Moment:  row.Moment,
		File:    row.File,
		Status:  table.StatusNoBeam,
		Error:   &cause,
		Bubbles: new(int64(0)),
		Level:   row.Level,
		Noise:   row.Noise,
	}}
}
