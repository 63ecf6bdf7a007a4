package film

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// spotRadii are the radii that are looked for, over the typical radius. They cover the sizes that the
// fit finds.
var spotRadii = [...]float64{0.6, 1, 1.7}

const (
	// A spot must stand out on all sides, which the edge or corner of a wall does not.
	spotDirections = 12
	spotReach      = 1.5 // in radii, where the sides are looked at
	// spotSigmas is about the least height of a smoothed bubble that a single frame shows.
	spotSigmas = 3
)

// A peak is a place that is brighter than all around it.
type peak struct {
	x, y, radius float64 // in coarse pixels
	sigmas       float64 // the height, over a single frame's noise
}

// spots returns the places where the background would pass for a bubble in a single frame.
func (s *solver) spots() (spots []Spot) {
	grid := model.Grid{Origin: s.options.Crop.Min, Bin: s.options.coarseBin()}
	for _, b := range slices.DeleteFunc(s.distinctPeaks(false), s.isNozzle) {
		x, y := grid.Raw(b.x, b.y)
		spots = append(spots, Spot{XPx: x, YPx: y})
	}
	return spots
}

// distinctPeaks returns the peaks that no higher peak overlaps, the highest first. mayBeCut admits those
// that the crop's lower edge cuts.
func (s *solver) distinctPeaks(mayBeCut bool) (taken []peak) {
	var peaks []peak
	for _, share := range spotRadii {
		peaks = append(peaks, s.peaks(share*s.radius(), mayBeCut)...)
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.sigmas, a.sigmas) })
	for _, b := range peaks {
		overlaps := func(other peak) bool { return exact.Hypot(b.x-other.x, b.y-other.y) < b.radius+other.radius }
		if !slices.ContainsFunc(taken, overlaps) {
			taken = append(taken, b)
		}
	}
	return taken
}

// peaks returns the pixels that are the middle of something round and bright, of about a radius.
func (s *solver) peaks(radius float64, mayBeCut bool) (peaks []peak) {
	noise := s.blobNoise(blobSigma * radius)
	var smooth imaging.Plane
	s.work.Gaussian(&smooth, s.background, blobSigma*radius)
	var sides [spotDirections][2]int
	for i := range sides {
		sin, cos := exact.Sincos(2 * math.Pi * float64(i) / spotDirections)
		sides[i] = [2]int{int(math.Round(spotReach * radius * cos)), int(math.Round(spotReach * radius * sin))}
	}
	border := int(math.Ceil(radius))
	end := smooth.H - border
	if mayBeCut {
		end = smooth.H
	}
	for y := border; y < end; y++ {
		for x := border; x < smooth.W-border; x++ {
			centre := float64(smooth.At(x, y))
			limit := max(spotSigmas*noise*float64(s.noise.At(x, y)), minResidual) * max(centre, s.floor)
			height := math.Inf(1)
			for i := 0; i < len(sides) && height > limit; i++ {
				if mayBeCut && y+sides[i][1] >= smooth.H {
					continue
				}
				sideX := min(max(x+sides[i][0], 0), smooth.W-1)
				sideY := min(max(y+sides[i][1], 0), smooth.H-1)
				height = min(height, centre-float64(smooth.At(sideX, sideY)))
			}
			if height > limit && s.noise.At(x, y) > 0 {
				peaks = append(peaks, peak{float64(x), float64(y), radius, spotSigmas * height / limit})
			}
		}
	}
	return peaks
}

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
	nozzles := slices.DeleteFunc(s.distinctPeaks(s.isBright), func(b peak) bool { return !s.isNozzle(b) })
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
