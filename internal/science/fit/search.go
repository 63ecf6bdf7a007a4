package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// searchRadii are the sizes that are searched for, over the typical radius. They are
// about an octave apart, which the matched filter is wide enough to bridge.
var searchRadii = [...]float64{0.55, 1.05, 2}

// The matched filter is the difference of two Gaussians, whose σ are these multiples of the
// radius. The narrow Gaussian stands for the dome, and the wide one for its background.
const domeSigma, backgroundSigma = 0.5, 1.4

type matchedFilter struct{ dome, background imaging.RowBlur }

// apply sets dst to the response of src, for a radius. It overwrites spare.
func (m *matchedFilter) apply(dst, spare, src *imaging.Plane, radius float64) {
	narrow, wide := float64(domeSigma*radius), backgroundSigma*radius
	m.dome.Reset(src, narrow, 1)
	spare.Like(src)
	for y := range src.H {
		copy(spare.Row(y), m.dome.Row(y))
	}
	// The wide blur goes on from the narrow one, which is smooth enough to skip pixels of.
	m.background.Reset(spare, math.Sqrt(float64(wide*wide)-float64(narrow*narrow)), max(int(2*narrow), 1))
	dst.Like(src)
	for y := range src.H {
		kernel.AddScaled(dst.Row(y), spare.Row(y), m.background.Row(y), -1)
	}
}

const (
	// maxFilterRadius is the radius in pixels above which the image is halved. The
	// filter then costs little, and still places a peak well within its bubble.
	maxFilterRadius = 6
	// minHalvedSide is the least side of an image that still leaves a window when halved.
	minHalvedSide = 2 * minWindowSide
	// maxFilterGain, over the radius, bounds what the filter leaves of the noise. For
	// white noise the gain is 0.46; the rest allows for the error of the noise's estimate.
	maxFilterGain = 0.55
	// floorFilterGain is roughly what the filter leaves of the noise floor, at 3 to 6 pixels of radius.
	floorFilterGain = 0.1
	// maxPeaks bounds the time of one search. Weaker peaks wait for the next search.
	maxPeaks = 200
)

type peak struct{ x, y, radius, strength float64 }

// Search looks through the residual for bubbles of about half, once and twice
// the typical size, proposes them, and reports whether any was taken.
func (s *Scene) Search() (found bool) {
	if s.DetectOnly && s.searchedWith == len(s.Bubbles) {
		return false // the last search's finds were all dropped, so this one would see the same
	}
	peaks := s.findPeaks()
	if len(peaks) <= maxPeaks {
		s.searchedWith = len(s.Bubbles)
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.strength, a.strength) })
	before := len(s.Bubbles)
	for _, p := range peaks[:min(len(peaks), maxPeaks)] {
		// Within a bubble that this search took, the residual no longer has the peak.
		if covered(s.Bubbles[before:], p.x, p.y, 1) {
			continue
		}
		if s.Propose(p.x, p.y, p.radius) {
			found = true
		}
	}
	return found
}

// findPeaks applies the matched filter at each size, to a residual that is halved as the size grows.
func (s *Scene) findPeaks() (peaks []peak) {
	binned, level := &s.residual, 0
	for i, share := range searchRadii {
		radius := share * s.Radius
		for radius/blockSide(level) > maxFilterRadius && min(binned.W, binned.H) >= minHalvedSide {
			binned = s.halved[level%2].Halve(binned)
			level++
		}
		bin := blockSide(level)
		response := &s.response
		s.filters[i].apply(response, &s.spare, binned, radius/bin)
		for _, p := range peaksAbove(response, s.peakThreshold(response, level, radius)) {
			peaks = append(peaks, peak{
				x:      float64((p.x+0.5)*bin) - 0.5,
				y:      float64((p.y+0.5)*bin) - 0.5,
				radius: radius,
				// The response's noise falls with the radius, so this compares peaks of all sizes.
				strength: p.strength * radius,
			})
		}
	}
	return peaks
}

// peakThreshold returns the least response of the matched filter that is worth proposing.
func (s *Scene) peakThreshold(response *imaging.Plane, level int, radius float64) float32 {
	// Bubbles not yet found widen the response's deviation, so the measured noise caps it.
	sigma := min(s.deviation(pixelsOf(response), level, 0), maxFilterGain*s.noise.at(radius)/radius)
	sigma = max(sigma, floorFilterGain*s.noiseFloor)
	return float32(peakLevel * s.Significance * sigma)
}

// peaksAbove returns the pixels above a threshold that no neighbour exceeds.
func peaksAbove(p *imaging.Plane, threshold float32) (peaks []peak) {
	for y := range p.H {
		row := p.Row(y)
		for x := kernel.FirstAbove(row, threshold); x < p.W; x += 1 + kernel.FirstAbove(row[x+1:], threshold) {
			if isHighest(p, x, y) {
				peaks = append(peaks, peak{x: float64(x), y: float64(y), strength: float64(row[x])})
			}
		}
	}
	return peaks
}

// isHighest reports whether a pixel is at least as high as each of its eight neighbours.
func isHighest(p *imaging.Plane, x, y int) bool {
	centre := p.At(x, y)
	for row := max(y-1, 0); row <= min(y+1, p.H-1); row++ {
		for column := max(x-1, 0); column <= min(x+1, p.W-1); column++ {
			if !(centre >= p.At(column, row)) {
				return false
			}
		}
	}
	return true
}
