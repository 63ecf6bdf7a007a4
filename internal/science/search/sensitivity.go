package search

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Sensitivity says how faint a bubble would still be found nine times in ten. The json tags name
// its stored columns.
type Sensitivity struct {
	// Filters has the least response of each filter. One filter is enough to find a bubble.
	Filters []FilterLimit `json:"filters"`
	// Blur is how far a bubble rises during an exposure.
	Blur float64 `json:"blur"`
}

// A FilterLimit is the least response with which one filter finds a bubble.
type FilterLimit struct {
	Width    float64 `json:"width"`    // σ of the filter
	Response float64 `json:"response"` // a contrast
}

// nineInTen is how many standard deviations below its mean a Gaussian falls once in ten times.
const nineInTen = 1.28

// usualRise returns the rise in a step: that of the known bubbles, or else of ordinary ones.
func (b *filterBank) usualRise() float64 {
	const ordinaryRise = 0.9 // in radii, at 100 frames a second
	if b.Rise > 0 {
		return b.Rise
	}
	return ordinaryRise * b.Radius
}

func (b *filterBank) blur() float64 { return b.usualRise() * b.Exposure }

// sensitivity returns what a bubble needs that crosses the frame at the usual speed.
func (b *filterBank) sensitivity(threshold float64) *Sensitivity {
	// The best path turns to where the noise helps it, and so regains this much of a move's cost in
	// each frame. The figure is from drawn films.
	const regained = 1.5
	rise := b.usualRise()
	steps := min(float64(b.size.Y)/rise, float64(b.Steps))
	moveCost := float64(movesAt(rise)[0].cost) + 1 // a Gaussian move in a plane costs 1 more than the cheapest
	cost := expectedSigmas*expectedSigmas/2 + sizeCost + moveCost - regained
	sigmas := (threshold/steps+cost)/expectedSigmas + nineInTen/math.Sqrt(steps)

	s := &Sensitivity{Blur: b.blur()}
	for _, f := range b.filters {
		s.Filters = append(s.Filters, FilterLimit{f.wholeWidth(), sigmas * f.noise / b.usualWeight})
	}
	return s
}

// OfSingleFrames returns the sensitivity in a film that is too short for a search, where a bubble needs
// so many sigmas in one frame. noise gives the equivalent white noise of the contrast, for a radius.
func OfSingleFrames(radius, blur, sigmas float64, noise func(radius float64) float64) *Sensitivity {
	// A fit with a free shape and background reaches this share of the matched filter's strength.
	const fitShare = 0.8
	s := &Sensitivity{Blur: blur}
	for _, share := range filterRadii {
		width := model.GaussianWidth * share * radius
		filtered := noise(share*radius) / (2 * math.Sqrt(math.Pi) * width)
		s.Filters = append(s.Filters, FilterLimit{width, (sigmas + nineInTen) / fitShare * filtered})
	}
	return s
}

// Scale changes the unit of length to one of which the present unit has so many.
func (s *Sensitivity) Scale(factor float64) {
	s.Blur *= factor
	for i := range s.Filters {
		s.Filters[i].Width *= factor
	}
}

// wholeWidth returns σ of a filter together with the cells' own width.
func (f *filter) wholeWidth() float64 {
	return math.Sqrt(float64(f.width*f.width) + model.PixelVariance)
}

// SmallestRadius returns that of the smallest sphere that would be found, under an attenuation for a
// unit of length. It is infinite if no filter would find any.
func (s *Sensitivity) SmallestRadius(attenuation float64) float64 {
	const (
		growth = 1.01 // from one radius to the next; finer than the limit is known
		// The radii that are tried lie between these multiples of the filters' widths.
		least, greatest = 0.1, 10
	)
	widest := s.Filters[len(s.Filters)-1].Width
	for radius := least * s.Filters[0].Width; radius < greatest*widest; radius *= growth {
		contrast := model.Brightening(2*radius, attenuation)
		for _, f := range s.Filters {
			if contrast*model.GaussianPeak(radius, f.Width, s.Blur) >= f.Response {
				return radius
			}
		}
	}
	return math.Inf(1)
}
