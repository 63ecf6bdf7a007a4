package fit

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A scatter collects the estimates of one quantity, and the standard errors given for them.
type scatter struct{ count, sum, squares, variances float64 }

func (s *scatter) add(estimate, standardError float64) {
	s.count++
	s.sum += estimate
	s.squares += estimate * estimate
	s.variances += standardError * standardError
}

// overError returns the estimates' standard deviation over their typical standard error.
func (s *scatter) overError() float64 {
	variance := (s.squares - s.sum*s.sum/s.count) / (s.count - 1)
	return math.Sqrt(variance / (s.variances / s.count))
}

func TestStandardErrorsMatchTheScatterOverSeeds(t *testing.T) {
	// A deviation from 200 values is uncertain by 5%. The tolerance is four times that.
	const seeds, tolerance = 200, 0.2
	clean := radiograph(128, 128, 0, flattened)
	for name, spread := range map[string]int{"white noise": 1, "correlated noise": 2} {
		t.Run(name, func(t *testing.T) {
			var x, y, size, oblate, attenuated scatter
			for seed := range uint64(seeds) {
				b := findOne(t, noisy(clean, 10, spread, seed), usualOptions())
				m, errors := b.Outline(model.Grid{Bin: 1}).Measure(), b.Errors()
				x.add(m.X, errors.X)
				y.add(m.Y, errors.Y)
				// A relative error is the error of the logarithm.
				size.add(math.Log(m.Radius()), errors.Radius)
				oblate.add(math.Log(m.OblateVolume()), errors.OblateVolume)
				attenuated.add(math.Log(b.Contrast()*m.Area), errors.ContrastTimesArea)
			}
			near(t, "scatter over error of x", x.overError(), 1, tolerance)
			near(t, "scatter over error of y", y.overError(), 1, tolerance)
			near(t, "scatter over error of the radius", size.overError(), 1, tolerance)
			near(t, "scatter over error of the oblate volume", oblate.overError(), 1, tolerance)
			near(t, "scatter over error of contrast times area", attenuated.overError(), 1, tolerance)
		})
	}
}
