package activities

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"math"

	"github.com/klauspost/compress/gzip"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Between tasks, rows travel as gzipped JSON lines, two for each frame: a head,
// and a body that holds its outlines. A reader that needs only the heads does
// not pay for parsing the bodies.

type recordWriter struct{ *gzip.Writer }

func newRecordWriter(w io.Writer) recordWriter { return recordWriter{storeio.NewPacker(w)} }

func (w recordWriter) write(head, body any) error {
	encoder := json.NewEncoder(w)
	if err := encoder.Encode(head); err != nil {
		return err
	}
	if line, ok := body.(rawLine); ok {
		_, err := w.Write(line)
		return err
	}
	return encoder.Encode(body)
}

// A rawLine is a body as it was read.
type rawLine []byte

type record[Head any] struct {
	head Head
	body rawLine
}

// errStop ends a read when its consumer has had enough.
var errStop = errors.New("stop")

// eachRecord passes the records of an output, until use fails. The zero Output has none.
func eachRecord[Head any](ctx context.Context, folder *results.Folder, output results.Output, use func(record[Head]) error) error {
	if output.Path == "" {
		return nil
	}
	return folder.Read(ctx, output, func(r io.Reader) error { return readRecords(ctx, r, use) })
}

func eachOfPieces[Head any](ctx context.Context, folder *results.Folder, pieces []piece, use func(record[Head]) error) (err error) {
	for i := 0; i < len(pieces) && err == nil; i++ {
		err = eachRecord(ctx, folder, pieces[i].Output, use)
	}
	return err
}

func readRecords[Head any](ctx context.Context, packed io.Reader, emit func(record[Head]) error) error {
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		return err
	}
	lines := bufio.NewReaderSize(unpacked, 64<<10)
	for ctx.Err() == nil {
		var r record[Head]
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) && len(line) == 0 {
			return nil
		}
		if err == nil {
			err = json.Unmarshal(line, &r.head)
		}
		if err == nil {
			r.body, err = lines.ReadBytes('\n')
		}
		if err == nil {
			err = emit(r)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// stream turns a function that emits values, and may fail, into an iterator.
func stream[T any](produce func(emit func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		stopped := false
		err := produce(func(v T) error {
			if stopped = !yield(v, nil); stopped {
				return errStop
			}
			return nil
		})
		if err != nil && !stopped {
			yield(*new(T), err)
		}
	}
}

// A packedOutline is an outline as bytes, which JSON holds in base 64. Parsing
// its numbers as text would take most of the time between detection and tables.
type packedOutline []byte

func pack(o shape.Outline) (p packedOutline) {
	for i := range o.X {
		p = binary.LittleEndian.AppendUint64(p, uint64(math.Float32bits(o.X[i]))|uint64(math.Float32bits(o.Y[i]))<<32)
	}
	return p
}

func (p packedOutline) unpack() shape.Outline {
	o := shape.Outline{X: make([]float32, len(p)/8), Y: make([]float32, len(p)/8)}
	for i := range o.X {
		point := binary.LittleEndian.Uint64(p[8*i:])
		o.X[i], o.Y[i] = math.Float32frombits(uint32(point)), math.Float32frombits(uint32(point>>32))
	}
	return o
}

// A packedBubble is what a record keeps of a bubble. The rest follows from the outline.
type packedBubble struct {
	Outline   packedOutline
	VolumeMM3 float64
	Luminance float64       `json:",omitempty"`
	Fit       *pipeline.Fit `json:",omitempty"`
}

func packBubbles(bubbles []pipeline.Bubble) (packed []packedBubble) {
	for _, b := range bubbles {
		packed = append(packed, packedBubble{pack(shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}), b.VolumeMM3, b.Luminance, b.Fit})
	}
	return packed
}
