package activities

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// merge joins the batches of a sequence, gives each frame its time, and marks those without beam.
func (j *job) merge(ctx context.Context) (results.Receipt, error) {
	pieces, total, err := j.firstStage(ctx)
	if err != nil {
		return results.Receipt{}, err
	}
	s := j.part.Sequence
	name := results.OutputName(j.Kind, ".jsonl.gz", pieces, total, s.FrameRateHz, s.MinBeam)
	return j.produce(ctx, name, func(w io.Writer, receipt *results.Receipt) error {
		frames := func(use func(record[table.Frame]) error) error { return eachOfPieces(ctx, j.folder, pieces, use) }
		usual, err := usualBeam(frames, total.FramesDone)
		if err != nil {
			return err
		}
		*receipt = total
		merged, dark := newRecordWriter(w), 0
		err = frames(func(r record[table.Frame]) error {
			r.head.TimeS = float64(r.head.Frame) / s.FrameRateHz
			if cause := usual.lacking(r.head, s.MinBeam, s.Dark != ""); cause != "" {
				dark, receipt.Bubbles = dark+1, receipt.Bubbles-int(*r.head.Bubbles)
				r.head = table.Frame{Moment: r.head.Moment, File: r.head.File, Status: table.StatusNoBeam, Error: &cause, Bubbles: new(int64), Level: r.head.Level, Noise: r.head.Noise}
				return merged.write(r.head, nil)
			}
			return merged.write(r.head, r.body)
		})
		if dark > 0 {
			receipt.Warnings = append(receipt.Warnings, fmt.Sprintf("the beam was off in %d of %d frames, so no bubbles are reported for them; min_beam = 0 turns this test off", dark, total.FramesDone))
		}
		return cmp.Or(err, merged.Close())
	})
}

// A beam is the level and noise of a sequence's frames while the beam is on.
type beam struct{ level, noise float64 }

func usualBeam(frames func(func(record[table.Frame]) error) error, count int) (beam, error) {
	var levels, noises []float64
	every, seen := 1+count/5000, 0
	err := frames(func(r record[table.Frame]) error {
		if r.head.Status == table.StatusOK {
			if seen++; (seen-1)%every == 0 {
				levels, noises = append(levels, *r.head.Level), append(noises, *r.head.Noise)
			}
		}
		return nil
	})
	if len(levels) == 0 {
		return beam{}, err
	}
	// A high quantile, since the beam may be off for most of a recording.
	return beam{imaging.Quantile(levels, 0.8), imaging.Quantile(noises, 0.8)}, err
}

// lacking says why a frame has less than the share least of the beam; "" if it has enough.
func (usual beam) lacking(f table.Frame, least float64, hasDark bool) string {
	if f.Status != table.StatusOK || least == 0 {
		return ""
	}
	level, noise := *f.Level, *f.Noise
	switch {
	case hasDark && level < least*noise:
		return "the beam was off: the frame is no brighter than the dark"
	case usual.level > usual.noise && level < least*usual.level:
		return fmt.Sprintf("the beam was off: the frame has %.1f%% of the usual brightness", 100*level/usual.level)
	// Without a dark the camera's offset hides the loss. But the variance follows the number of neutrons.
	case !hasDark && level < usual.level && noise*noise < least*usual.noise*usual.noise:
		return fmt.Sprintf("the beam was off: the frame has %.1f%% of the usual noise", 100*noise/usual.noise)
	}
	return ""
}
