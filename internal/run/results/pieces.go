package results

import (
	"context"
	"errors"
	"io/fs"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// pieceKinds are the kinds of task whose outputs are a sequence's share of the tables and of the report. The next run
// reuses those of the sequences that have not changed. No manifest needs them, unless they are pages.
var pieceKinds = []plan.Kind{plan.Encode, plan.Draw}

// addPieces enters the folders of pieces in one set, and the pieces of the run with an ID in another. A run whose
// results were fetched has none here.
func (f *Folder) addPieces(ctx context.Context, id string, folders, current map[string]bool) error {
	for _, kind := range pieceKinds {
		folders[WorkFolder+"/"+string(kind)] = true
	}
	run := f.Run(id)
	p, err := run.Plan(ctx)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	for i, part := range p.Parts {
		for _, kind := range pieceKinds {
			for index := range part.Tasks(kind) {
				receipt, err := run.Receipt(ctx, i, kind, index)
				if err != nil && !errors.Is(err, fs.ErrNotExist) { // a part that was given up has no receipt
					return err
				}
				current[receipt.Output.Path] = true
			}
		}
	}
	return nil
}
