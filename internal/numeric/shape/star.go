package shape

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// Rays is the number of evenly spaced directions in which Radii measures, counter-clockwise
// as displayed. More would keep finer detail of an outline, and take longer.
const Rays = 64

// rays are the unit vectors of those directions.
var rays = func() (directions [Rays]struct{ x, y float64 }) {
	for k := range directions {
		directions[k].y, directions[k].x = exact.Sincos(-2 * math.Pi * float64(k) / Rays)
	}
	return directions
}()

// Radii returns how far the outline is from a point within it, along each ray.
// Where a ray crosses the outline twice, the farther crossing counts.
func (o Outline) Radii(x, y float64) []float64 {
	radii := make([]float64, Rays)
	// One line serves a ray and its opposite.
	for k, ray := range rays[:Rays/2] {
		var along0, across0 float64 // of the vertex before
		for i := range len(o.X) + 1 {
			dx, dy := float64(o.X[i%len(o.X)])-x, float64(o.Y[i%len(o.X)])-y
			along := float64(dx*ray.x) + float64(dy*ray.y)
			across := float64(dx*ray.y) - float64(dy*ray.x)
			if i > 0 && (across0 < 0) != (across < 0) {
				r := along0 + (along-along0)*across0/(across0-across)
				radii[k] = max(radii[k], r)
				radii[k+Rays/2] = max(radii[k+Rays/2], -r)
			}
			along0, across0 = along, across
		}
	}
	return radii
}

// Star returns the outline with the given radii, moved so that its centroid is (x, y).
func Star(x, y float64, radii []float64) Outline {
	// Sampling a polygon at other points cuts its corners.
	// On average, this factor makes up for the radius that is lost.
	const cut = 1 + math.Pi*math.Pi/(3*Rays*Rays)
	o := Outline{make([]float32, Rays), make([]float32, Rays)}
	for k, r := range radii {
		o.X[k], o.Y[k] = float32(cut*r*rays[k].x), float32(cut*r*rays[k].y)
	}
	m := o.Measure()
	return o.Shifted(x-m.X, y-m.Y)
}
