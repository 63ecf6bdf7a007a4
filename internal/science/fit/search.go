package fit

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

type peak struct{ x, y, radius, strength float64 }

// Search looks through the residual for bubbles of about half, once and twice
// the typical size, proposes them, and reports whether any was taken. The
// matched filter is a difference of Gaussians, on an image that is halved from
// one size to the next.
func (s *Scene) Search() (found bool) {
	const maxPeaks = 200
	var peaks []peak
	image, spare, narrow, wide := &s.pyramid[0], &s.pyramid[1], &s.pyramid[2], &s.pyramid[3]
	image.Copy(&s.residual)
	bin := 1.0
	for _, radius := range []float64{0.55 * s.Radius, 1.05 * s.Radius, 2 * s.Radius} {
		for ; radius/bin > 6 && min(image.W, image.H) >= 8; bin *= 2 {
			image, spare = spare.Halve(image), image
		}
		bandPass(s.work, narrow, wide, image, 0.5*radius/bin, 1.4*radius/bin)
		// Bubbles not yet found widen the spread of the response, so the noise measured at a finer scale caps it.
		sigma := min(s.spread(narrow, 0, narrow.At), 0.55*s.noise.at(radius)/radius)
		for _, p := range peaksAbove(narrow, float32(0.55*s.Significance*max(sigma, 0.1*s.floor))) {
			peaks = append(peaks, peak{float64((p.x+0.5)*bin) - 0.5, float64((p.y+0.5)*bin) - 0.5, radius, p.strength * radius})
		}
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.strength, a.strength) })
	before := len(s.Bubbles)
	for _, p := range peaks[:min(len(peaks), maxPeaks)] {
		// The residual has changed around what this search already took.
		if !slices.ContainsFunc(s.Bubbles[before:], func(b *Bubble) bool { return b.p.distance(p.x, p.y) < 1 }) {
			found = s.Propose(p.x, p.y, p.radius) || found
		}
	}
	return found
}

// peaksAbove returns the pixels above a threshold that no neighbour exceeds.
func peaksAbove(p *imaging.Plane, threshold float32) (peaks []peak) {
	for y := range p.H {
		for x, v := range p.Row(y) {
			highest := v > threshold
			for i := 0; i < 9 && highest; i++ {
				highest = v >= p.At(min(max(x+i%3-1, 0), p.W-1), min(max(y+i/3-1, 0), p.H-1))
			}
			if highest {
				peaks = append(peaks, peak{x: float64(x), y: float64(y), strength: float64(v)})
			}
		}
	}
	return peaks
}
