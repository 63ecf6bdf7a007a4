package footage

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// work is what the run that made some results has left of one sequence under work/. Any of it may have
// been deleted. A nil *work has nothing.
type work struct {
	objects sealed.Store
	run     journal.Run
	index   int // of the part
	part    plan.Part
	// detected has the range of each task of the stage detect. It is nil for frames on S3, whose digests say nothing
	// of their content.
	detected []plan.TaskRange
}

var errNoWork = errors.New("the run's work is gone")

// findWork returns nil unless the folder's latest run had the sequence's very settings and images.
func findWork(ctx context.Context, open storeio.Opener, from *results.Reader, s results.Sequence) *work {
	store, err := open(from.Objects().Locate(""))
	if err != nil {
		return nil
	}
	record, err := journal.Latest(ctx, store)
	if err != nil {
		return nil
	}
	run := journal.Open(store, record.ID)
	p, err := run.Plan(ctx)
	if err != nil || p.Algorithm != plan.Algorithm {
		return nil
	}
	settings := fingerprint.OfJSON(s.Sequence)
	index := slices.IndexFunc(p.Parts, func(part plan.Part) bool {
		return part.Sequence != nil && fingerprint.OfJSON(part.Sequence) == settings
	})
	if index < 0 {
		return nil
	}
	hadInput := func(part int, kind plan.Kind, key string) bool {
		receipt, err := run.Receipt(ctx, part, kind, 0)
		return err == nil && receipt.Input == s.Inputs[key]
	}
	if !hadInput(index, plan.Merge, plan.MeanFrame) {
		return nil
	}
	for mean, part := range p.Parts[index].Calibration {
		if !hadInput(part, plan.Combine, mean) {
			return nil
		}
	}
	w := &work{objects: from.Objects(), run: run, index: index, part: p.Parts[index]}
	if !storepath.IsRemote(w.part.Images.Location) {
		w.detected = w.detectedRanges(ctx)
	}
	return w
}

// detectedRanges returns nil if a list of frames is lost.
func (w *work) detectedRanges(ctx context.Context) (ranges []plan.TaskRange) {
	if w.part.TrackingRanges != nil {
		return w.part.TrackingRanges
	}
	for _, list := range w.part.Images.Lists {
		batches, err := w.run.Batches(ctx, list)
		if err != nil {
			return nil
		}
		for _, files := range batches {
			ranges = append(ranges, plan.TaskRange{Range: frames.Range{Last: files[len(files)-1].Number}})
		}
	}
	return ranges
}

// digest returns what a frame held when the run read it; "" if that is not known.
func (w *work) digest(ctx context.Context, number int64) (digest string) {
	if w == nil || w.detected == nil {
		return ""
	}
	receipt, err := journal.Detect.Receipt(ctx, w.run, w.index, frames.IndexOf(w.detected, number))
	if err != nil {
		return ""
	}
	type frameRow struct {
		Frame  int64  `json:"frame"`
		Digest string `json:"digest"`
	}
	_ = w.objects.Read(ctx, receipt.Output.Sections(receipt.Details.Frames)[0], func(r io.Reader) error {
		return columnar.ReadStream(ctx, r, func(row frameRow) error {
			if row.Frame == number {
				digest = row.Digest
			}
			return nil
		})
	})
	return digest
}

// calibration returns the very correction that the run made.
func (w *work) calibration(ctx context.Context) (*pipeline.Calibration, error) {
	if w == nil {
		return nil, errNoWork
	}
	stored := map[string]sealed.Object{}
	for key, part := range w.part.Calibration {
		receipt, err := w.run.Receipt(ctx, part, plan.Combine, 0)
		if err != nil {
			return nil, err
		}
		stored[key] = receipt.Output
	}
	dark, flat := stored[plan.MeanDark], stored[plan.MeanFlat]
	means, err := recording.ReadMeans(ctx, w.objects, dark, flat, w.part.Mask, w.part.Alignment)
	if err != nil {
		return nil, err
	}
	return means.Calibration(w.part.Sequence.View(), w.part.Sequence.Preprocess)
}

// background returns what the run learned from the range with an index.
func (w *work) background(ctx context.Context, index int) (*film.Background, error) {
	if w == nil {
		return nil, errNoWork
	}
	receipt, err := w.run.Receipt(ctx, w.index, plan.Learn, index)
	if err != nil {
		return nil, err
	}
	return recording.ReadBackground(ctx, w.objects, receipt.Output)
}
