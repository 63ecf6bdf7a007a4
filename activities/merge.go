package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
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
	var off, repeats frameCount
	var before table.Frame
	err = columnar.WriteStream(w, func(emit func(detectedFrame) error) error {
		return s.eachFrame(ctx, t, func(frame detectedFrame) error {
			frame.Moment = table.NewMoment(frame.Moment.Frame, s.frameRateHz)
			for i := range frame.Detections {
				frame.Detections[i].Moment = frame.Moment
			}
			if cause := whyOff(judge, &frame.Frame, before); cause != "" {
				off.add(frame.Frame)
				receipt.Bubbles -= int(*frame.Bubbles)
				frame = withoutBeam(frame.Frame, cause)
			}
			if frame.Status == table.StatusRepeated {
				repeats.add(frame.Frame)
			}
			before = frame.Frame
			return emit(frame)
		})
	})
	if off.count > 0 {
		receipt.Warn(judge.Warning(off.count, receipt.FramesDone).InFrame(off.first.Frame))
	}
	if repeats.count > 0 {
		receipt.Warn(repeatWarning(repeats, receipt.FramesDone))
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

// A frameCount counts frames, and keeps the first.
type frameCount struct {
	count int
	first table.Frame
}

func (c *frameCount) add(row table.Frame) {
	if c.count == 0 {
		c.first = row
	}
	c.count++
}

func repeatWarning(repeats frameCount, frames int) warning.Warning {
	return warning.New(warning.RepeatedFrames,
		"%d of %d frames are identical to the one before, as from a stale camera buffer, so no "+
			"bubbles are reported for them; the first is frame %d, in %s",
		repeats.count, frames, repeats.first.Frame, repeats.first.File).InFrame(repeats.first.Frame)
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
