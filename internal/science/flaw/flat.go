package flaw

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file finds the unlit and the dead areas that a flat shows.

// LitLevel returns the usual pixel of a flat less its dark: the median, unless the beam leaves most of
// the image unlit.
func LitLevel(light *imaging.Plane) float32 {
	const (
		step = 4 // in pixels; so many fewer are enough
		// The beam fills at least a tenth of the image, and stands this far out of the noise.
		brightQuantile, minBrightSigmas = 0.9, 5
	)
	var work imaging.Workspace
	median := work.FiniteMedian(light)
	var values []float32
	for y := 0; y < light.H; y += step {
		for x := 0; x < light.W; x += step {
			if v := light.At(x, y); imaging.Finite(v) {
				values = append(values, v)
			}
		}
	}
	if len(values) == 0 {
		return median
	}
	bright := stats.Quantile(values, brightQuantile)
	if median > maxUnlitLevel*bright || bright < minBrightSigmas*work.Noise(light, 1) {
		return median
	}
	lit := slices.DeleteFunc(values, func(v float32) bool { return v < maxUnlitLevel*bright })
	return stats.Median(lit)
}

// DeadAreas returns, with a margin, the areas of pixels that are no numbers and too wide to be repaired
// from their neighbours.
func DeadAreas(gain *imaging.Plane) []mask.Run {
	const (
		minRadiusPx = 6 // a narrower hole takes little of a bubble, and is better repaired than masked
		marginPx    = 3 // takes in the ragged edge of a beam
	)
	dead := new(mask.Mask).Above(gain, 0).Invert()
	return slices.Concat(dead.Erode(minRadiusPx).Dilate(minRadiusPx + marginPx).Segments()...)
}
