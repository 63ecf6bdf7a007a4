package activities

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"slices"
	"sort"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
)

// clip keeps small pictures of some frames, so that the report can be drawn without the raw ones.
func (j *job) clip(ctx context.Context) (results.Receipt, error) {
	merged, err := j.receipt(ctx, j.Part, plan.Merge, 0)
	if err != nil {
		return results.Receipt{}, err
	}
	return j.produce(ctx, results.OutputName(j.Kind, ".json", merged.Output), func(w io.Writer, _ *results.Receipt) error {
		wanted, err := j.clipFrames(ctx, merged)
		if err != nil {
			return err
		}
		var clip report.Clip
		err = j.eachCorrected(ctx, wanted, func(frame source.Frame, m pipeline.Image) { clip.Add(frame.Number, m.Pix, m.Stride, m.Rect) })
		return cmp.Or(err, json.NewEncoder(w).Encode(clip))
	})
}

// clipFrames chooses a stretch of readable frames: the first with bubbles from the middle of the sequence on, or else the last before.
func (j *job) clipFrames(ctx context.Context, merged results.Receipt) (chosen []int64, err error) {
	var stretch []int64
	seen, best := 0, -1
	consider := func(bubbles int) {
		if best < 0 || bubbles > 0 && (best == 0 || seen <= (merged.FramesDone+report.ClipFrames)/2) && len(stretch) >= len(chosen) {
			chosen, best = stretch, bubbles
		}
		stretch = nil
	}
	bubbles := 0
	err = eachRecord(ctx, j.folder, merged.Output, func(r record[table.Frame]) error {
		if r.head.Status == table.StatusOK {
			stretch, seen, bubbles = append(stretch, r.head.Frame), seen+1, bubbles+int(*r.head.Bubbles)
		}
		if len(stretch) == report.ClipFrames {
			consider(bubbles)
			bubbles = 0
		}
		return nil
	})
	consider(bubbles)
	return chosen, err
}

// eachCorrected passes the frames of the part with the given sorted numbers, pre-processed, as far as they can be read.
func (j *job) eachCorrected(ctx context.Context, numbers []int64, use func(source.Frame, pipeline.Image)) error {
	if len(numbers) == 0 {
		return nil
	}
	bench, giveBack := j.borrow()
	defer giveBack()
	_, load, err := j.calibration(ctx, j.part)
	if err != nil {
		return err
	}
	calibration, err := load()
	if err != nil {
		return err
	}
	reader, batches := *j, j.part.Stages[0].Tasks
	first := sort.Search(batches, func(i int) bool {
		reader.Index = i
		b, err := reader.listed(ctx)
		return err != nil || b.frames[len(b.frames)-1].Number >= numbers[0]
	})
	for reader.Index = first; reader.Index < batches; reader.Index++ {
		b, err := reader.batch(ctx, &bench.reader)
		if err != nil || b.frames[0].Number > numbers[len(numbers)-1] {
			return err
		}
		for i, frame := range b.frames {
			if !slices.Contains(numbers, frame.Number) {
				b.contents[i].Cause = "not wanted"
			}
		}
		err = b.each(ctx, bench, j.part.Sequence.Crop.Rect(), func(frame source.Frame, m pipeline.Image, f fault) error {
			if f.Cause == "" {
				if m, err := bench.detector.Correct(m, calibration, j.part.Sequence.Preprocess); err == nil {
					use(frame, m)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
