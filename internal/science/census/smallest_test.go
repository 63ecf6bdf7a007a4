package census

import (
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// needing returns a sensitivity whose one filter is so narrow that it sees a dome's central contrast.
// It just finds a sphere of a diameter.
func needing(diameterMM float64) search.Sensitivity {
	const peakShare = 1.06 // by which the Gaussian that stands for a dome overshoots it
	response := peakShare * math.Expm1(trueAttenuation*diameterMM)
	filters := []search.FilterLimit{{Width: 0.5, Response: response}, {Width: 100, Response: 1e9}}
	return search.Sensitivity{Filters: filters}
}

func spheres(count int, diameterMM float64) []estimate.TrackSummary {
	return slices.Repeat([]estimate.TrackSummary{sphere(diameterMM, trueAttenuation)}, count)
}

func TestTheSmallestDiameterIsThatOfTheUsualWindowOrOfTheLeastArea(t *testing.T) {
	const areaOf5MM = math.Pi / 4 * 5 * 5 / (pixelSizeMM * pixelSizeMM)
	for _, want := range []struct {
		minAreaPx, leastMM, mostMM float64
		setBy                      string
	}{{0, 3.9, 4.1, film.LimitNoise}, {areaOf5MM, 5, 5.6, film.LimitMinArea}} {
		c := New(Given{PixelSizeMM: pixelSizeMM, MinAreaPx: want.minAreaPx})
		c.conclude(spheres(10, 9)...)
		for _, diameterMM := range []float64{3, 4, 12} {
			c.AddSensitivity(needing(diameterMM))
		}
		s := c.Summary()
		if got := *s.SmallestDiameterMM; got < want.leastMM || got > want.mostMM || s.SmallestSetBy != want.setBy {
			t.Errorf("%v mm, set by %s; want %+v", got, s.SmallestSetBy, want)
		}
	}
}

func TestAFilmWithoutBeamHasNoSmallestDiameter(t *testing.T) {
	if s := New(Given{PixelSizeMM: pixelSizeMM, MinAreaPx: 400}).Summary(); s.SmallestDiameterMM != nil {
		t.Errorf("the smallest diameter is %v mm", *s.SmallestDiameterMM)
	}
}

func TestACutOffIsWarnedOfOnlyIfManyTracksLieNearIt(t *testing.T) {
	for name, test := range map[string]struct {
		near, far int
		phrases   []string
	}{
		"no tracks":    {0, 0, nil},
		"none near":    {0, 50, nil},
		"one in 25":    {2, 48, nil},
		"one of three": {1, 2, nil},
		"one in five":  {10, 40, []string{"20% of the tracks", "4.01 mm", "cut off by noise"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := New(Given{PixelSizeMM: pixelSizeMM})
			c.AddSensitivity(needing(4))
			c.conclude(append(spheres(test.near, 4.5), spheres(test.far, 6)...)...)
			checkWarning(t, c, test.phrases...)
		})
	}
}
