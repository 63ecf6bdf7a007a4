// Package export writes results as other programs read them: a folder for each sequence.
package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"iter"
	"regexp"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A sequence is one to be written.
type sequence struct {
	results.Sequence
	folder      string
	first, last int64 // frame numbers
	bubbles     iter.Seq2[table.Bubble, error]
}

// A refusal is about one sequence, and does not stop the others.
type refusal string

func (r refusal) Error() string { return string(r) }

func eachSequence(ctx context.Context, from *results.Reader, write func(sequence) error) error {
	frames := results.NewCursor[table.Frame](ctx, from, table.Frames)
	defer frames.Close()
	bubbles := results.NewCursor[table.Bubble](ctx, from, table.Bubbles)
	defer bubbles.Close()
	var refusals []error
	taken := map[string]bool{}
	for _, stored := range from.Sequences {
		s := sequence{Sequence: stored, folder: folderName(stored.Name), first: -1}
		for taken[strings.ToLower(s.folder)] { // some file systems ignore case
			s.folder += "~"
		}
		taken[strings.ToLower(s.folder)] = true
		for f := range frames.Rows(s.Name) {
			if s.last = f.Frame; s.first < 0 {
				s.first = f.Frame
			}
		}
		s.bubbles = func(yield func(table.Bubble, error) bool) {
			for b := range bubbles.Rows(s.Name) {
				if !yield(b, nil) {
					return
				}
			}
			if bubbles.Err() != nil {
				yield(table.Bubble{}, bubbles.Err())
			}
		}
		err := errors.Join(frames.Err(), bubbles.Err())
		switch {
		case err == nil && s.FramesDone == 0:
			err = refusal("none of its frames was processed")
		case err == nil:
			err = write(s)
		}
		if errors.As(err, new(refusal)) {
			refusals = append(refusals, fmt.Errorf("sequence %q is not written: %w", s.Name, err))
		} else if err != nil {
			return err
		}
	}
	return errors.Join(refusals...)
}

var (
	unsafeInName = regexp.MustCompile(`[\x00-\x1f<>:"/\\|?*%]|^[. ]|[. ]$`)
	deviceName   = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// folderName escapes what some file system would not take as part of a name.
func folderName(name string) string {
	if name = unsafeInName.ReplaceAllStringFunc(name, func(c string) string { return fmt.Sprintf("%%%02X", c[0]) }); deviceName.MatchString(name) {
		return "_" + name
	}
	return strings.ToValidUTF8(name[:min(len(name), 200)], "")
}

// eachMask passes every frame from one to the sequence's last, whether it has
// bubbles or is even there, with a grey PNG of the crop that is white on them.
func (s sequence) eachMask(ctx context.Context, from int64, use func(frame int64, bubbles []table.Bubble, mask []byte) error) error {
	crop := s.Crop.Rect()
	mask, encoder := image.NewGray(crop), png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: new(pool)}
	var file bytes.Buffer
	var bubbles []table.Bubble
	blank := false // whether file holds an empty mask
	flush := func(before int64) (err error) {
		for ; from < before && err == nil; from, bubbles = from+1, nil {
			if !blank || len(bubbles) > 0 {
				clear(mask.Pix)
				for _, b := range bubbles {
					for _, run := range b.Outline().Pixels() {
						for x := run.X0; x < run.X1; x++ {
							mask.SetGray(x, run.Y, color.Gray{Y: 255})
						}
					}
				}
				file.Reset()
				blank, err = len(bubbles) == 0, encoder.Encode(&file, mask)
			}
			err = cmp.Or(err, ctx.Err(), use(from, bubbles, file.Bytes()))
		}
		return err
	}
	for b, err := range s.bubbles {
		if err := cmp.Or(err, flush(b.Frame)); err != nil {
			return err
		}
		bubbles = append(bubbles, b)
	}
	return flush(s.last + 1)
}

type pool struct{ buffer *png.EncoderBuffer }

func (p *pool) Get() *png.EncoderBuffer  { return p.buffer }
func (p *pool) Put(b *png.EncoderBuffer) { p.buffer = b }
