package footage

import (
	"context"
	"errors"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

// work is what the run that made some results has left of one sequence under work/. Any of it may have
// been deleted. A nil *work has nothing.
type work struct {
	store   storage.Store // of the results folder
	objects sealed.Store
	run     journal.Run
	index   int // of the part
	part    plan.Part
	batches []batch // in order; none if the frames are on S3, where no digest is kept
}

// A batch is frames whose digests are listed in one file.
type batch struct {
	numbers []int64 // of the frames
	digests string  // the file's name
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
	w := &work{store: store, objects: from.Objects(), run: run, index: index, part: p.Parts[index]}
	if !storepath.IsRemote(w.part.Images.Location) {
		w.findBatches(ctx)
	}
	return w
}

// findBatches passes over a list that is lost, whose frames then have no digests.
func (w *work) findBatches(ctx context.Context) {
	for _, list := range w.part.Images.Lists {
		batches, _ := w.run.Batches(ctx, list)
		for _, files := range batches {
			next := batch{digests: results.DigestsName(w.part.Images, files)}
			for _, file := range files {
				next.numbers = append(next.numbers, file.Number)
			}
			w.batches = append(w.batches, next)
		}
	}
}

// digest returns what a frame held when the run read it; "" if that is not known.
func (w *work) digest(ctx context.Context, number int64) string {
	if w == nil {
		return ""
	}
	for _, b := range w.batches {
		place, isHere := slices.BinarySearch(b.numbers, number)
		if !isHere {
			continue
		}
		type content struct {
			Digest string `json:"digest"`
		}
		contents, err := storeio.ReadJSON[[]content](ctx, w.store, b.digests)
		if err == nil && place < len(contents) {
			return contents[place].Digest
		}
	}
	return ""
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
