package shape

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

const (
	// An outline gets one pass of smoothing for every pointsPerPass points, up to maxPasses.
	// More passes would leave less of the staircase, and round off more of a real corner.
	pointsPerPass = 8
	maxPasses     = 8
	// An outline that got all passes is so smooth that it needs only half its points.
	minPointsToHalve = maxPasses * pointsPerPass
)

// Trace returns the outer outline of a segment, with the segment's area. The
// staircase of the pixels is smoothed away, or it would lengthen the perimeter
// of a disc by a twentieth.
func Trace(s mask.Segment) Outline {
	bounds := s.Bounds()
	var m mask.Mask
	m.Reset(bounds.Dx(), bounds.Dy()).Set(slices.Clone(s).Shift(bounds.Min.Mul(-1))...)
	o := edgeMidpoints(&m, image.Pt(s[0].X0-bounds.Min.X, 0))
	for range min(maxPasses, len(o.X)/pointsPerPass) {
		smooth(o.X)
		smooth(o.Y)
	}
	if len(o.X) >= minPointsToHalve {
		o = Outline{everyOther(o.X), everyOther(o.Y)}
	}
	// Smoothing shrinks the outline, so it is scaled back to the area about its centroid.
	measured := o.Measure()
	scale := math.Sqrt(float64(m.FillHoles().Count()) / measured.Area)
	for i := range o.X {
		dx := float64(scale * (float64(o.X[i]) - measured.X))
		dy := float64(scale * (float64(o.Y[i]) - measured.Y))
		o.X[i] = float32(float64(bounds.Min.X) + measured.X + dx)
		o.Y[i] = float32(float64(bounds.Min.Y) + measured.Y + dy)
	}
	return o
}

// edgeMidpoints walks counter-clockwise along the pixel edges between m and
// the outside, from the top edge of its first pixel.
func edgeMidpoints(m *mask.Mask, first image.Point) (o Outline) {
	set := func(p image.Point) bool { return m.At(p.X, p.Y) }
	up := image.Pt(0, -1)
	// at is the pixel whose edge the walk is on, and out that edge's outward normal.
	for at, out := first, up; len(o.X) == 0 || at != first || out != up; {
		o.X = append(o.X, float32(2*at.X+out.X)/2)
		o.Y = append(o.Y, float32(2*at.Y+out.Y)/2)
		along := image.Pt(out.Y, -out.X)
		ahead := at.Add(along)
		switch {
		case set(ahead.Add(out)): // a concave corner
			at = ahead.Add(out)
			out = along.Mul(-1)
		case set(ahead): // a straight edge
			at = ahead
		default: // a convex corner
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
		ring[i] = (before + v + v + after) / 4
		before = v
	}
}

func everyOther(ring []float32) (kept []float32) {
	for pair := range slices.Chunk(ring, 2) {
		kept = append(kept, pair[0])
	}
	return kept
}
