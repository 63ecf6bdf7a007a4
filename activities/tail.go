package activities

import (
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A batchWriter passes on the output of a batch with pictures, and then repeats the batch's rows of the
// table frames as a second stream. The stage merge, which one job does while the others wait, thus reads
// a hundredth of the bytes.
type batchWriter struct {
	w       io.Writer
	written int64
	rows    []table.Frame
}

func (b *batchWriter) Write(p []byte) (int, error) {
	n, err := b.w.Write(p)
	b.written += int64(n)
	return n, err
}

// writeTail ends the output, and returns its journal.Receipt.FrameRows.
func (b *batchWriter) writeTail() (sealed.Object, error) {
	return sealed.WriteTail(b.w, b.written, func(w io.Writer) error {
		return columnar.WriteStream(w, func(emit func(table.Frame) error) error { return emitAll(b.rows, emit) })
	})
}
