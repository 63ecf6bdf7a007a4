package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
)

// A stage that needs only some columns of a stream reads it as a smaller type, and does not pay for the rest.
type (
	// frameBubbles is one frame's rows of the table bubbles.
	frameBubbles struct {
		Detections []table.Bubble `json:"detections"`
	}
	// framePoints is rows of the table tracks that lie in one frame.
	framePoints struct {
		Points []table.Track `json:"points"`
	}
	// frameEvents is one frame's rows of the table events.
	frameEvents struct {
		Events []table.Event `json:"events"`
	}
)

// rowsOf returns the rows of some outputs of an earlier stage, one output after another.
func rowsOf[Row any](ctx context.Context, from sealed.Store, outputs ...sealed.Object) steps.Rows[Row] {
	return func(use func(Row) error) error {
		for _, output := range outputs {
			if err := eachRow(ctx, from, output, use); err != nil {
				return err
			}
		}
		return nil
	}
}

// eachRow passes the rows of an earlier stage's output, until use fails.
func eachRow[Row any](ctx context.Context, from sealed.Store, output sealed.Object, use func(Row) error) error {
	return from.Read(ctx, output, func(r io.Reader) error { return columnar.ReadStream(ctx, r, use) })
}

// emitAll passes rows in order, until emit fails.
func emitAll[Row any](rows []Row, emit func(Row) error) error {
	for _, row := range rows {
		if err := emit(row); err != nil {
			return err
		}
	}
	return nil
}
