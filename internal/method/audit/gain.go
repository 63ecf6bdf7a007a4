package audit

import (
	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A gain is the slope of the measured swing over the drawn one, Σ measured·drawn / Σ drawn². Noise does not raise it,
// as it would a ratio of amplitudes.

const (
	// leastSightings of a bubble tell a swing from its mean.
	leastSightings = 8
	// The harmonics that the fit has by default. The first only moves the centre.
	firstHarmonic, lastHarmonic = 2, 6
)

// addGains enters in a trial how much of each swing the rows have kept.
func (s *scene) addGains(t *Trial, sightings []sighting) {
	if len(sightings) < leastSightings {
		return
	}
	add := func(figure figure, measured, drawn []float64) {
		t.Figures[figure].add(algebra.Dot(measured, drawn), algebra.Dot(drawn, drawn))
	}
	// The drawn swing is orthogonal to the mean and the drift, so those drop out of the measured one too.
	swing := func(value func(sighting) float64) []float64 { return lessMean(stats.ValuesOf(sightings, value)) }

	times := swing(func(seen sighting) float64 { return s.timeOf(seen.frame) })
	sideways := swing(func(seen sighting) float64 { return seen.truth.X - seen.frame.Shift.X })
	algebra.AddScaled(sideways, sideways, times, -algebra.Dot(sideways, times)/algebra.Dot(times, times))
	add(zigzagGain, swing(func(seen sighting) float64 { return seen.row.XPx - seen.frame.Shift.X }), sideways)

	add(aspectGain,
		swing(func(seen sighting) float64 { return seen.row.AspectRatio }),
		swing(func(seen sighting) float64 { return seen.truth.outline.Measure().AspectRatio() }))

	var measured, drawn []harmonics
	for _, seen := range sightings {
		measured = append(measured, harmonicsOf(seen.row.Outline()))
		drawn = append(drawn, harmonicsOf(seen.truth.outline))
	}
	for k := firstHarmonic; k <= lastHarmonic; k++ {
		cos := func(h harmonics) float64 { return h[k].cos }
		sin := func(h harmonics) float64 { return h[k].sin }
		for _, term := range []func(harmonics) float64{cos, sin} {
			gain := harmonicGain + figure(k-firstHarmonic)
			add(gain, stats.ValuesOf(measured, term), lessMean(stats.ValuesOf(drawn, term)))
		}
	}
}

// lessMean takes their mean out of the values.
func lessMean(values []float64) []float64 {
	mean := stats.Mean(values)
	for i := range values {
		values[i] -= mean
	}
	return values
}

// harmonics are the Fourier terms of an outline's radius about its centroid, over the mean radius, by their order.
type harmonics [lastHarmonic + 1]struct{ cos, sin float64 }

func harmonicsOf(outline shape.Outline) (h harmonics) {
	centroid := outline.Measure()
	radii := outline.Radii(centroid.X, centroid.Y)
	weight := 2 / (shape.Rays * stats.Mean(radii))
	for k := firstHarmonic; k <= lastHarmonic; k++ {
		for i, radius := range radii {
			ray := rays[k*i%shape.Rays]
			h[k].cos += float64(weight * radius * ray.cos)
			h[k].sin += float64(weight * radius * ray.sin)
		}
	}
	return h
}

// rays are the directions of shape.Outline.Radii.
var rays = func() (directions [shape.Rays]struct{ cos, sin float64 }) {
	for i := range directions {
		directions[i].sin, directions[i].cos = exact.SincosOfTurns(float64(i) / shape.Rays)
	}
	return directions
}()
