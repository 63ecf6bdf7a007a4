package activities

import (
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
)

// eachRow passes the rows of an earlier stage's output, until use fails.
func eachRow[Row any](ctx context.Context, from sealed.Store, output sealed.Object, use func(Row) error) error {
	return from.Read(ctx, output, func(r io.Reader) error { return columnar.ReadStream(ctx, r, use) })
}

// eachRowOfBatches passes the rows of all batches in order, until use fails.
func eachRowOfBatches[Row any](ctx context.Context, from sealed.Store, all batchOutputs, use func(Row) error) error {
	for _, batch := range all.outputs {
		if err := eachRow(ctx, from, batch.Object, use); err != nil {
			return err
		}
	}
	return nil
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
