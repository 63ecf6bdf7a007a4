package shape

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// Trace returns the outer outline of a segment, with the segment's area. The
// staircase of the pixels is smoothed away, or it would lengthen the perimeter
// of a disc by a twentieth.
func Trace(s mask.Segment) Outline {
	bounds := s.Bounds()
	var m mask.Mask
	m.Reset(bounds.Dx(), bounds.Dy()).Set(slices.Clone(s).Shift(bounds.Min.Mul(-1))...)
	o := edgeMidpoints(&m, image.Pt(s[0].X0-bounds.Min.X, 0))
	for range min(8, len(o.X)/8) {
		smooth(o.X)
		smooth(o.Y)
	}
	if len(o.X) >= 64 { // so smooth an outline needs only half its points
		o = Outline{everyOther(o.X), everyOther(o.Y)}
	}
	measured := o.Measure()
	scale := math.Sqrt(float64(m.FillHoles().Count()) / measured.Area)
	for i := range o.X {
		o.X[i] = float32(float64(bounds.Min.X) + measured.X + float64(scale*(float64(o.X[i])-measured.X)))
		o.Y[i] = float32(float64(bounds.Min.Y) + measured.Y + float64(scale*(float64(o.Y[i])-measured.Y)))
	}
	return o
}

// edgeMidpoints walks counter-clockwise along the pixel edges between m and
// the outside, from the top edge of its first pixel.
func edgeMidpoints(m *mask.Mask, first image.Point) (o Outline) {
	set := func(p image.Point) bool { return m.At(p.X, p.Y) }
	up := image.Pt(0, -1)
	for at, out := first, up; len(o.X) == 0 || at != first || out != up; {
		o.X, o.Y = append(o.X, float32(2*at.X+out.X)/2), append(o.Y, float32(2*at.Y+out.Y)/2)
		switch along := image.Pt(out.Y, -out.X); {
		case set(at.Add(along).Add(out)):
			at, out = at.Add(along).Add(out), along.Mul(-1)
		case set(at.Add(along)):
			at = at.Add(along)
		default:
			out = along
		}
	}
	return o
}

// smooth applies the filter (1, 2, 1)/4 around a ring.
func smooth(ring []float32) {
	first, before := ring[0], ring[len(ring)-1]
	for i, v := range ring {
		after := first
		if i+1 < len(ring) {
			after = ring[i+1]
		}
		ring[i], before = (before+v+v+after)/4, v
	}
}

func everyOther(ring []float32) (kept []float32) {
	for pair := range slices.Chunk(ring, 2) {
		kept = append(kept, pair[0])
	}
	return kept
}
