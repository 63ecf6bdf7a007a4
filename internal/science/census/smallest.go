package census

import (
	"cmp"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/scale"
	"github.com/bubblescan/bubblescan/internal/science/search"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// This file says how small a bubble the film can show.

// AddSensitivity adds what the search could find in one tracking range, in raw pixels.
func (c *Census) AddSensitivity(s search.Sensitivity) { c.sensitivities.Add(s, sampleSize) }

// smallest returns the diameter of the smallest sphere that would be found nine times in ten, and what
// sets it. It fails if no frame had beam, or if no size would be found.
func (c *Census) smallest() (diameterMM float64, setBy string, ok bool) {
	perMM := cmp.Or(c.scale.Response.Attenuation, scale.GalliumPerMM)
	var radii []float64
	for _, s := range c.sensitivities.Values {
		radii = append(radii, s.SmallestRadius(perMM*c.given.PixelSizeMM))
	}
	if len(radii) == 0 {
		return 0, "", false
	}
	radius, setBy := stats.Median(radii), film.LimitNoise
	// A small bubble's radius is measured to about a tenth, so some above the limit seem to be below it.
	const scatter = 1.1
	if least := scatter * math.Sqrt(c.given.MinAreaPx/math.Pi); least > radius {
		radius, setBy = least, film.LimitMinArea
	}
	return 2 * radius * c.given.PixelSizeMM, setBy, !math.IsInf(radius, 1)
}

func (c *Census) warnOfCutOff() warning.Warning {
	const (
		nearFactor = 1.25 // of the diameter: twice the volume
		// With so many tracks near the limit, a smooth distribution of sizes goes on below it.
		minShare, minTracks = 0.1, 2
	)
	smallestMM, setBy, ok := c.smallest()
	if !ok {
		return warning.Warning{}
	}
	near := 0
	for _, volumeMM3 := range c.volumesMM3.Values {
		if solid.SphereDiameter(volumeMM3) < nearFactor*smallestMM {
			near++
		}
	}
	share := float64(near) / float64(len(c.volumesMM3.Values))
	if near < minTracks || share < minShare {
		return warning.Warning{}
	}
	key, cause, remedy := "", "noise", "more neutrons in a frame would show them"
	if setBy == film.LimitMinArea {
		key = "logical.min_area_px"
		cause, remedy = key, "lower that limit, or bubble_diameter_mm, to look for them"
	}
	return warning.New(warning.SizesCutOff,
		"%.0f%% of the tracks are near or below %s mm, the smallest diameter that is found nine "+
			"times in ten. The distribution of sizes is cut off by %s, and smaller bubbles may be missing; %s",
		100*share, table.Figure(smallestMM), cause, remedy).WithKey(key)
}
