package estimate

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Patch is the mean of a few pixels of a frame, without any model. Its figures are shares of the liquid's
// transmission.
type Patch struct {
	// Contrast is how far the flattened frame lies above its level, and Noise the standard error of that.
	Contrast, Noise float64
	// Background is what the frame was flattened by, and Divisor is that or the floor, both in the unit of the
	// corrected frame. They are 1 if the frame has no background.
	Background, Divisor float64
}

// Raw returns a patch's mean before its frame was flattened.
func (p Patch) Raw() float64 { return p.Background + float64(p.Divisor*p.Contrast) }

// PatchAt returns the square of a frame within a distance of a place. It fails if no pixel is seen there.
func (f *Fitter) PatchAt(fr *Frame, x, y, distance float64) (p Patch, ok bool) {
	r := fr.square(x, y, distance)
	if r.Empty() {
		return Patch{}, false
	}
	rows := f.lineariser.spare.Take(2, r.Dx()*r.Dy())
	values, seen := rows[0], rows[1]
	fr.Read(values, seen, r)
	count := float64(kernel.Dot(seen, seen))
	if count == 0 {
		return Patch{}, false
	}
	p = Patch{
		Contrast:   (float64(kernel.Dot(values, seen))/count - fr.Level) / fr.unit,
		Noise:      fr.NoiseIn(r, distance) / fr.unit / math.Sqrt(count),
		Background: 1,
		Divisor:    1,
	}
	if fr.Scenery != nil {
		x, y = model.Grid{Bin: f.Grid.Bin}.Raw(x, y)
		bin := float64(f.Grid.Bin)
		shift := fr.Picture.Shift // against this scenery, in raw pixels
		p.Background, p.Divisor = fr.Scenery.Around(x-shift.X, y-shift.Y, distance*bin)
		p.Divisor *= fr.unit
	}
	return p, true
}

// BubblesContrastAt returns the part of a patch's contrast that the fitted bubbles of some paths explain.
func (f *Fitter) BubblesContrastAt(fr *Frame, x, y, distance float64, counts func(*Path) bool) float64 {
	r, c := fr.square(x, y, distance), &f.lineariser
	if r.Empty() {
		return 0
	}
	c.open(fr, r, new(Node))
	for _, n := range fr.Nodes {
		if n.IsFitted() && f.mayReachWindow(n) && counts(n.Path) {
			f.addBubble(n)
		}
	}
	count := float64(kernel.Dot(c.seen, c.seen))
	return (float64(kernel.Dot(c.transmission, c.seen)) - count) / max(count, 1)
}

// square returns the pixels within a distance of a place.
func (fr *Frame) square(x, y, distance float64) image.Rectangle {
	reach, centre := int(math.Round(distance)), image.Pt(int(math.Round(x)), int(math.Round(y)))
	return image.Rect(-reach, -reach, reach+1, reach+1).Add(centre).Intersect(fr.Bounds())
}
