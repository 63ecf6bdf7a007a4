package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// The background starts from each place's dark frames, since bubbles are bright. A particle or a flake of oxide
// would so become a part of it, and the liquid would pass for a bubble in all frames without that object.

// envelopes are a place's smoothed residual in its dark, its usual and its bright frames.
type envelopes struct{ dark, median, upper, bright *imaging.Plane }

// envelopes returns those of all places. It leaves each sample's smoothed residual in the sample's bubbles.
func (s *solver) envelopes() envelopes {
	// A lower quantile for the dark frames finds narrower gaps in a chain, and is noisier.
	quantiles := [...]float64{0.1, 0.5, 0.75, 0.95}
	for _, frame := range s.samples {
		s.work.Gaussian(&frame.bubbles, &frame.residual, blobSigma*s.radius())
	}
	// The envelopes are smooth, so every other pixel of every other row is enough.
	const step = 2
	var planes [len(quantiles)]*imaging.Plane
	for k := range planes {
		planes[k] = imaging.NewPlane(max(s.background.W/step, 1), max(s.background.H/step, 1))
	}
	values := make([]float32, len(s.samples))
	for y := range planes[0].H {
		for x := range planes[0].W {
			for i, frame := range s.samples {
				values[i] = frame.bubbles.At(step*x, step*y)
			}
			for k, quantile := range quantiles {
				planes[k].Row(y)[x] = stats.Quantile(values, quantile)
			}
		}
	}
	for k, p := range planes {
		planes[k] = enlarge(zerosLike(s.background), p)
	}
	return envelopes{planes[0], planes[1], planes[2], planes[3]}
}

// eraseDarkObjects gives the pixels that a dark object covers in some frames the values of the other frames.
// It reports whether there are any.
//
// A gap between bubbles is darker than its place's median too. But the frames with bubbles differ among
// themselves, and a gap is no darker than the liquid around.
func (s *solver) eraseDarkObjects(e envelopes) (found bool) {
	const (
		darkSigmas = 5 // an object lies so far below the median; noise does not in a whole sample
		// The frames without the object lie within calmShare of the object's depth.
		calmShare = 0.3
		rimRadii  = 0.6 // takes in an object's blurred rim
	)
	noise := float32(s.blobNoise(blobSigma * s.radius()))
	liquid := combine(new(imaging.Plane), s.background, e.dark, func(b, dark float32) float32 {
		return b + float32(dark*max(b, float32(s.floor)))
	})
	covered := make([]*imaging.Plane, len(s.samples))
	for i, frame := range s.samples {
		for y := range liquid.H {
			medians, noises := e.median.Row(y), s.noise.Row(y)
			for x, v := range frame.bubbles.Row(y) {
				depth := medians[x] - v
				if depth < darkSigmas*noise*noises[x] || noises[x] == 0 {
					continue
				}
				isCalm := e.upper.At(x, y)-medians[x] < calmShare*depth
				if isCalm && s.isDarkerThanAround(liquid, x, y, v, depth) {
					if covered[i] == nil {
						covered[i] = zerosLike(liquid)
					}
					covered[i].Row(y)[x], found = 1, true
				}
			}
		}
	}
	if !found {
		return false
	}
	for _, p := range covered {
		if p != nil {
			s.work.Box(p, p, int(math.Ceil(rimRadii*s.radius())))
		}
	}
	s.fillCovered(covered)
	return true
}

// isDarkerThanAround reports whether a place with some residual lies below the dark frames on two opposite
// sides of it, by half of a depth.
func (s *solver) isDarkerThanAround(liquid *imaging.Plane, x, y int, residual, depth float32) bool {
	background := max(s.background.At(x, y), float32(s.floor))
	limit := s.background.At(x, y) + float32((residual+float32(depth/2))*background)
	isAbove := func(dx, dy int) bool {
		return liquid.At(min(max(x+dx, 0), liquid.W-1), min(max(y+dy, 0), liquid.H-1)) > limit
	}
	for _, radii := range []float64{2, 4} { // for objects of up to about twice a bubble's size
		reach := int(radii * s.radius())
		if isAbove(-reach, 0) && isAbove(reach, 0) || isAbove(0, -reach) && isAbove(0, reach) {
			return true
		}
	}
	return false
}

// fillCovered sets each sample's pixels, where its plane is above 0, to the median of the samples that are not
// covered there. A plane may be nil.
func (s *solver) fillCovered(covered []*imaging.Plane) {
	var free []float32
	for y := range s.background.H {
		for x := range s.background.W {
			isCovered := func(i int) bool { return covered[i] != nil && covered[i].At(x, y) > 0 }
			free = free[:0]
			for i, frame := range s.samples {
				if !isCovered(i) {
					free = append(free, frame.pixels.At(x, y))
				}
			}
			if len(free) == 0 || len(free) == len(s.samples) {
				continue
			}
			median := stats.Median(free)
			for i, frame := range s.samples {
				if isCovered(i) {
					frame.pixels.Row(y)[x] = median
				}
			}
		}
	}
}
