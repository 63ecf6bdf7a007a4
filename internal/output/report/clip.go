package report

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"image"
	"image/jpeg"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// ClipFrames is the length of a clip. The page plays it in about three seconds.
const ClipFrames = 32

const (
	// clipSidePx bounds the longer side of a clip's pictures. The page shows them up to 340 px wide, so
	// this is enough for a screen of the usual density.
	clipSidePx = 512

	// clipBlurPx is σ of the blur that takes the edge off the noise, which JPEG compresses badly.
	clipBlurPx = 1
	// closeUpBlurPx is that σ for the pictures of an event, which are enlarged with their noise.
	closeUpBlurPx = 2

	// clipQuality is the JPEG quality of the stored pictures. It is high, as they are compressed a
	// second time with their outlines.
	clipQuality = 80
)

// A Clip is small pictures of some corrected frames of a sequence. It is stored as JSON.
type Clip struct {
	Part   image.Rectangle `json:"part"`   // of the raw frame, which the pictures show
	Frames []ClipFrame     `json:"frames"` // in rising order; none if there is nothing to show

	// Background is nil if none was learned, as in the clips of earlier releases.
	Background *ClipBackground `json:"background,omitempty"`

	// Events has a merge and a split, if the sequence has such.
	Events []ClipEvent `json:"events,omitempty"`

	// References are, for a still body, what each of validation.Methods is compared with. The one
	// frame is then the mean image. They are nil for any other sequence.
	References [3]*shape.Outline `json:"references,omitzero"`

	// OfLiquid has Add choose grey levels for bubbles, and let walls and air be white. It is not stored.
	OfLiquid bool `json:"-"`
	// IsCloseUp has Add smooth more. It is not stored.
	IsCloseUp bool `json:"-"`

	black, white float32
	work         imaging.Workspace
	full, small  imaging.Plane
}

// A ClipFrame is one picture of a clip.
type ClipFrame struct {
	Number int64  `json:"number"` // of the frame in its sequence
	JPEG   []byte `json:"jpeg"`   // grey, without outlines

	decoded image.Image // nil until Clip.decode
}

// A ClipEvent is pictures of the place of one merge or split, in some frames around it.
type ClipEvent struct {
	EventName
	Pictures Clip `json:"pictures"` // with nothing but its part and its frames
}

// An EventName says which row of the table events is meant.
type EventName struct {
	Kind  string `json:"kind"`  // table.KindMerge or table.KindSplit
	Frame int64  `json:"frame"` // the first after the event

	Single  int64 `json:"single"`  // the track of the merged bubble, or of the one that splits
	Larger  int64 `json:"larger"`  // the track of the larger of the two bubbles
	Smaller int64 `json:"smaller"` // the track of the smaller one
}

// Concerns reports whether a track ends or begins at the event.
func (e EventName) Concerns(track int64) bool {
	return track == e.Single || track == e.Larger || track == e.Smaller
}

// Add adds the part of a frame. All frames are shown with the grey levels of the first.
func (c *Clip) Add(number int64, pix []float32, stride int, part image.Rectangle) {
	bin := clipBinning(part.Size())
	c.full.Load(pix, stride, part.Size())
	c.work.Bin(&c.small, &c.full, bin)
	blurPx := float64(clipBlurPx)
	if c.IsCloseUp {
		blurPx = closeUpBlurPx
	}
	c.work.Gaussian(&c.small, &c.small, blurPx)
	if len(c.Frames) == 0 {
		shown := c.small.Bounds().Size().Mul(bin)
		c.Part = image.Rectangle{Max: shown}.Add(part.Min)
		c.black, c.white = picture.Levels(&c.small)
		if c.OfLiquid {
			c.white = picture.WhiteForLiquid(&c.small, c.black, c.white)
		}
	}
	grey := picture.Grey(&c.small, c.black, c.white)
	c.Frames = append(c.Frames, ClipFrame{Number: number, JPEG: picture.JPEG(grey, clipQuality)})
}

// clipBinning returns the power of two that brings a size within clipSidePx, unless the shorter side
// would vanish first.
func clipBinning(size image.Point) int {
	longer := max(size.X, size.Y)
	shorter := min(size.X, size.Y)
	bin := 1
	for longer/bin > clipSidePx && shorter/bin > 1 {
		bin *= 2
	}
	return bin
}

// A picturesReader is a method of results.Reader that reads some pictures of a sequence.
type picturesReader func(context.Context, results.Sequence, func(io.Reader) error) error

// readPictures returns a Clip or an Audit. That is empty if the pictures are lost; the page then does without them.
func readPictures[T any](ctx context.Context, read picturesReader, s results.Sequence) (T, error) {
	var pictures, none T
	err := read(ctx, s, func(r io.Reader) error { return json.NewDecoder(r).Decode(&pictures) })
	if errors.Is(err, results.ErrNoPictures) {
		return none, nil
	}
	return pictures, err
}

// decode decodes all pictures of the clip.
func (c *Clip) decode() (err error) {
	for i, frame := range c.Frames {
		if c.Frames[i].decoded, err = jpeg.Decode(bytes.NewReader(frame.JPEG)); err != nil {
			return err
		}
	}
	for i := range c.Events {
		if err := c.Events[i].Pictures.decode(); err != nil {
			return err
		}
	}
	if c.Background != nil {
		c.Background.decoded, err = jpeg.Decode(bytes.NewReader(c.Background.JPEG))
	}
	return err
}

// covers reports whether a frame lies within the clip, or at most leadFrames before its start.
func (c *Clip) covers(frame, leadFrames int64) bool {
	if len(c.Frames) == 0 {
		return false
	}
	first := c.Frames[0].Number
	last := c.Frames[len(c.Frames)-1].Number
	return first-leadFrames <= frame && frame <= last
}

// showsInEvent reports whether a row of tracks is drawn on the pictures of an event.
func (c *Clip) showsInEvent(t table.Track) bool {
	for i := range c.Events {
		if e := &c.Events[i]; e.Concerns(t.Track) && e.Pictures.covers(t.Frame, 0) {
			return true
		}
	}
	return false
}

// canvas returns the clip's picture at an index, shrunk to maxSidePx if it is larger.
func (c *Clip) canvas(i, maxSidePx int) picture.Canvas {
	return picture.NewCanvas(shrink(c.Frames[i].decoded, maxSidePx), c.Part)
}

// shrink returns a picture whose longer side is at most maxSidePx. A smaller one is left as it is.
func shrink(m image.Image, maxSidePx int) image.Image {
	size := m.Bounds().Size()
	longer := max(size.X, size.Y)
	if longer <= maxSidePx {
		return m
	}
	return picture.Resize(m, size.Mul(maxSidePx).Div(longer))
}
