package export

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"path"
	"regexp"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/storage"
)

// A missing frame gets a mask too, so files that are numbered by a clock would fill a disk with blank
// masks. The bounds admit every hundredth frame of a recording, and a long gap in a short one.
const (
	maxMasksPerFrame = 100
	maxExtraMasks    = 1000
)

// anyMaskName matches both forms of sequence.maskName.
var anyMaskName = regexp.MustCompile(`^mask_\d{6,}(_frame[-+]\d{6,})?\.png$`)

// Masks writes an image sequence for each sequence, numbered as its frames are.
// It calls say with a line for the user after each sequence.
func Masks(ctx context.Context, to storage.Store, from Source, say func(string)) error {
	return eachSequenceWithBubbles(ctx, from, func(s sequence) error {
		masks := s.lastFrame - s.firstFrame + 1
		frames := int64(len(s.frames))
		if masks > maxMasksPerFrame*frames+maxExtraMasks {
			return refusef("its %d frames are numbered from %d to %d, "+
				"so nearly all masks would be of missing frames; %s", frames, s.firstFrame, s.lastFrame, clockAdvice)
		}
		written, err := s.writeMasks(ctx, to)
		if err != nil {
			return err
		}
		say(fmt.Sprintf("%s: %d masks", s.folder, masks))
		return removeOtherMasks(ctx, to, s.folder, written)
	})
}

// writeMasks returns the names of the files that it wrote.
func (s sequence) writeMasks(ctx context.Context, to storage.Store) (map[string]bool, error) {
	written := map[string]bool{}
	encoder := newMaskEncoder(s.Crop.Rect())
	err := s.eachFrame(ctx, s.firstFrame, func(f frame, bubbles []table.Bubble) error {
		mask, err := encoder.encode(bubbles)
		if err != nil {
			return err
		}
		name := path.Join(s.folder, s.maskName(f.number))
		written[name] = true
		return storeio.Write(ctx, to, name, mask)
	})
	return written, err
}

// maskName returns the name of a frame's mask. Programs that open an image sequence take a minus sign
// for a hyphen, and would play negative frames backwards. So in a sequence with negative frames, the
// mask's place comes before the frame's number.
func (s sequence) maskName(frame int64) string {
	if s.firstFrame < 0 {
		return fmt.Sprintf("mask_%06d_frame%+07d.png", frame-s.firstFrame, frame)
	}
	return fmt.Sprintf("mask_%06d.png", frame)
}

// removeOtherMasks removes the masks of an earlier, longer export, which would pass for part of this one.
func removeOtherMasks(ctx context.Context, store storage.Store, folder string, keep map[string]bool) error {
	entries, err := store.List(ctx, folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if keep[entry.Name] || !anyMaskName.MatchString(path.Base(entry.Name)) {
			continue
		}
		if err := store.Delete(ctx, entry.Name); err != nil {
			return err
		}
	}
	return nil
}

// A maskEncoder makes masks: grey PNG files of the crop, white on the bubbles and black elsewhere.
type maskEncoder struct {
	mask       *image.Gray
	png        png.Encoder
	file       bytes.Buffer
	holdsBlank bool // file is a mask without bubbles, which the next empty frame can use again
}

func newMaskEncoder(crop image.Rectangle) *maskEncoder {
	return &maskEncoder{
		mask: image.NewGray(crop),
		png:  png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: new(singleBuffer)},
	}
}

// encode returns the mask of a frame's bubbles. The bytes are valid until the next call.
func (e *maskEncoder) encode(bubbles []table.Bubble) ([]byte, error) {
	blank := len(bubbles) == 0
	if blank && e.holdsBlank {
		return e.file.Bytes(), nil
	}
	clear(e.mask.Pix)
	for _, b := range bubbles {
		for _, run := range b.Outline().Pixels() {
			for x := run.X0; x < run.X1; x++ {
				e.mask.SetGray(x, run.Y, color.Gray{Y: 255})
			}
		}
	}
	e.file.Reset()
	if err := e.png.Encode(&e.file, e.mask); err != nil {
		return nil, err
	}
	e.holdsBlank = blank
	return e.file.Bytes(), nil
}

// singleBuffer lets a png.Encoder keep its compressor from one mask to the next.
type singleBuffer struct{ buffer *png.EncoderBuffer }

func (s *singleBuffer) Get() *png.EncoderBuffer  { return s.buffer }
func (s *singleBuffer) Put(b *png.EncoderBuffer) { s.buffer = b }
