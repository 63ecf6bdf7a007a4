package audit

import (
	"context"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A Specimen is a drawn bubble and one of the film's own, in one corrected frame. It lets a person judge whether
// the drawn ones look real.
type Specimen struct {
	Frame      int64   // the frame's number
	DiameterMM float64 // of the drawn bubble
	// Drawn and Own are squares of one size about the two bubbles. Own is nil if the frame has no such bubble.
	Drawn, Own *imaging.Plane
}

// specimen returns the pair of bubbles that are most alike in size, once the scene has been drawn. Without a pair it
// returns the drawn bubble nearest to the usual size, and without that nil.
func (s *scene) specimen(ctx context.Context, f Film, injected frames.Source) (*Specimen, error) {
	var best struct {
		frame      *Frame
		bubble     *bubble
		drawn, own image.Rectangle
	}
	least := math.Inf(1)
	for _, frame := range s.excerpt {
		for _, b := range s.bubbles {
			t, isDrawn := b.truths[frame.Number]
			drawn, isWithin := s.squareAbout(t.Place, b)
			if !isDrawn || !isWithin {
				continue
			}
			own, unlikeness := s.likestOwn(frame, b, t)
			unlikeness += math.Abs(exact.Log(2 * b.radius / s.toPx(s.DiameterMM)))
			if unlikeness < least {
				best.frame, best.bubble, best.drawn, best.own, least = frame, b, drawn, own, unlikeness
			}
		}
	}
	if best.frame == nil {
		return nil, nil
	}

	var specimen *Specimen
	correction := frames.Correction{Calibration: f.Calibration, Settings: f.Settings.Preprocess}
	corrected := frames.Corrected(injected, correction, &f.Detector.Frame)
	_, err := frames.EachUsable(ctx, corrected, []int64{best.frame.Number}, func(frame frames.Frame) {
		cut := func(part image.Rectangle) *imaging.Plane {
			return new(imaging.Plane).Load(frame.Crop(part).Pix, frame.Stride, part.Size())
		}
		specimen = &Specimen{Frame: frame.Number, Drawn: cut(best.drawn)}
		specimen.DiameterMM = 2 * best.bubble.radius * s.settings.PixelSizeMM
		if !best.own.Empty() {
			specimen.Own = cut(best.own)
		}
	})
	return specimen, err
}

// squareAbout returns a square that shows a bubble of a size with some liquid around it, moved into the crop. It
// reports false if that takes the place far from the square's middle.
func (s *scene) squareAbout(place Place, b *bubble) (image.Rectangle, bool) {
	const reaches = 3.2
	side := min(int(reaches*b.reach)+1, s.crop.Dx(), s.crop.Dy())
	wanted := image.Pt(int(place.X)-side/2, int(place.Y)-side/2)
	corner := image.Pt(
		min(max(wanted.X, s.crop.Min.X), s.crop.Max.X-side),
		min(max(wanted.Y, s.crop.Min.Y), s.crop.Max.Y-side))
	moved := corner.Sub(wanted)
	isCentred := max(moved.X, -moved.X, moved.Y, -moved.Y) <= side/8
	return image.Rect(0, 0, side, side).Add(corner), isCentred
}

// likestOwn returns the square about the frame's own bubble whose outline is most like a drawn one's, and how unlike
// they are. The square is empty if there is no such bubble.
func (s *scene) likestOwn(frame *Frame, b *bubble, t truth) (best image.Rectangle, least float64) {
	least = 10 // more than any two sizes differ, in the logarithm
	drawn := t.outline.Measure()
	for _, own := range frame.Bubbles {
		part, isWithin := s.squareAbout(own.Place, b)
		unlikeness := math.Abs(exact.Log(2*own.A/drawn.Major)) + math.Abs(exact.Log(2*own.B/drawn.Minor))
		if isWithin && unlikeness < least && nearness(own.Place, own.A, t.Place, b.reach) == 0 {
			best, least = part, unlikeness
		}
	}
	return best, least
}
