package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/results"
	"github.com/bubblescan/bubblescan/internal/table"
)

// merge joins the batches of a sequence, and gives each frame its time.
func (j *job) merge(ctx context.Context) (results.Receipt, error) {
	pieces, total, err := j.firstStage(ctx)
	if err != nil {
		return results.Receipt{}, err
	}
	var batches []results.Output
	for _, p := range pieces {
		batches = append(batches, p.Output)
	}
	s := j.part.Sequence
	name := results.OutputName(j.Kind, ".jsonl.gz", batches, s.FrameRateHz)
	return j.produce(ctx, name, func(w io.Writer, receipt *results.Receipt) error {
		*receipt = total
		merged := newRecordWriter(w)
		for r, err := range records[table.Frame](ctx, j.folder, batches...) {
			if err != nil {
				return err
			}
			r.head.TimeS = float64(r.head.Frame) / s.FrameRateHz
			if err := merged.write(r.head, r.body); err != nil {
				return err
			}
		}
		return merged.Close()
	})
}
