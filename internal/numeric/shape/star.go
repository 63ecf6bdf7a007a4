package shape

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// Rays is the number of directions, evenly spaced and counter-clockwise as displayed, in which Radii measures.
const Rays = 64

var rays = func() (directions [Rays][2]float64) {
	for k := range directions {
		directions[k][1], directions[k][0] = exact.Sincos(-2 * math.Pi * float64(k) / Rays)
	}
	return directions
}()

// Radii returns how far the outline is from a point within it along each ray; where a ray crosses it twice, the farther.
func (o Outline) Radii(x, y float64) []float64 {
	radii := make([]float64, Rays)
	for k, ray := range rays[:Rays/2] {
		var along0, across0 float64
		for i := range len(o.X) + 1 {
			dx, dy := float64(o.X[i%len(o.X)])-x, float64(o.Y[i%len(o.X)])-y
			along, across := float64(dx*ray[0])+float64(dy*ray[1]), float64(dx*ray[1])-float64(dy*ray[0])
			if i > 0 && (across0 < 0) != (across < 0) {
				r := along0 + (along-along0)*across0/(across0-across)
				radii[k], radii[k+Rays/2] = max(radii[k], r), max(radii[k+Rays/2], -r)
			}
			along0, across0 = along, across
		}
	}
	return radii
}

// Star returns the outline with the given radii, moved so that its centroid is (x, y).
func Star(x, y float64, radii []float64) Outline {
	// Sampling a polygon at other points cuts its corners, which on average costs this much of its radius.
	const cut = 1 + math.Pi*math.Pi/(3*Rays*Rays)
	o := Outline{make([]float32, Rays), make([]float32, Rays)}
	for k, r := range radii {
		o.X[k], o.Y[k] = float32(cut*r*rays[k][0]), float32(cut*r*rays[k][1])
	}
	m := o.Measure()
	return o.Shifted(x-m.X, y-m.Y)
}
