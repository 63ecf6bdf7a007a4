package film

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A nozzle always holds some gas: one bubble has not left when the next begins. No frame then shows
// what lies behind, and the least gas would pass for a bright spot of the background.

// isNozzle reports whether bubbles start from a peak: they often cover the peak, and seldom the place
// below it.
func (s *solver) isNozzle(b peak) bool {
	// The shares of the frames in which bubbles cover the peak, and the place below it.
	const minCovered, maxCoveredBelow = 0.4, 0.2
	const belowRadii = 2.5 // beyond the bubbles that sit on the nozzle
	x, below := int(b.x), int(b.y+float64(belowRadii*s.radius()))
	isFed := below < s.covered.H && s.covered.At(x, below) > maxCoveredBelow
	return s.covered.At(x, int(b.y)) > minCovered && !isFed
}

// eraseNozzleGas lowers the background at each nozzle to the level on its left and right, and reports
// whether there is a nozzle.
func (s *solver) eraseNozzleGas() bool {
	const (
		reach          = 1.5 // in radii: the gas lies within this circle
		smoothingSigma = 1   // in pixels; the background's own noise is no gas
	)
	nozzles := slices.DeleteFunc(s.distinctPeaks(), func(b peak) bool { return !s.isNozzle(b) })
	var smooth imaging.Plane
	for _, nozzle := range nozzles {
		s.work.Gaussian(&smooth, s.background, smoothingSigma)
		radius := float64(reach * max(nozzle.radius, s.radius()))
		left := max(int(nozzle.x-radius), 0)
		right := min(int(math.Ceil(nozzle.x+radius)), smooth.W-1)
		for y := max(int(nozzle.y-radius), 0); y <= min(int(nozzle.y+radius), smooth.H-1); y++ {
			row := smooth.Row(y)
			for x := left + 1; x < right; x++ {
				share := float32(x-left) / float32(right-left)
				liquid := row[left] + float32(share*(row[right]-row[left]))
				if exact.Hypot(float64(x)-nozzle.x, float64(y)-nozzle.y) < radius {
					s.background.Row(y)[x] -= max(row[x]-liquid, 0)
				}
			}
		}
	}
	return len(nozzles) > 0
}
