package validation

import (
	"maps"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// Errors are the paper's metrics, in percent of the reference's own figure, and for X and Y of its radius.
type Errors struct{ SDelta, Area, Radius, Circularity, X, Y float64 }

// Compare measures an outline against a reference.
func Compare(found, reference shape.Outline) Errors {
	f, r := found.Measure(), reference.Measure()
	fine := func(o shape.Outline) mask.Segment {
		const subpixels = 8
		o = o.Shifted(-r.X, -r.Y)
		for i := range o.X {
			o.X[i], o.Y[i] = subpixels*o.X[i], subpixels*o.Y[i]
		}
		return o.Pixels()
	}
	a, b := fine(found), fine(reference)
	percent := func(difference, of float64) float64 { return 100 * math.Abs(difference) / of }
	return Errors{
		SDelta: percent(float64(a.Area()+b.Area()-2*a.Overlap(b)), float64(b.Area())),
		Area:   percent(f.Area-r.Area, r.Area), Radius: percent(f.Radius()-r.Radius(), r.Radius()),
		Circularity: percent(f.Circularity()-r.Circularity(), r.Circularity()),
		X:           percent(f.X-r.X, r.Radius()), Y: percent(f.Y-r.Y, r.Radius()),
	}
}

// FittedCircle returns the circle of a given radius that is nearest to an outline's vertices, in least squares.
func FittedCircle(o shape.Outline, radius float64) shape.Outline {
	m := o.Measure()
	x, y := m.X, m.Y
	for range 50 { // each step lowers the sum
		var sumX, sumY float64
		for i := range o.X {
			dx, dy := float64(o.X[i])-x, float64(o.Y[i])-y
			pull := 1 - radius/max(exact.Hypot(dx, dy), 1e-9)
			sumX, sumY = sumX+float64(pull*dx), sumY+float64(pull*dy)
		}
		x, y = x+sumX/float64(len(o.X)), y+sumY/float64(len(o.X))
	}
	return shape.Ellipse(x, y, radius, radius, 0, 360)
}

// Reference returns what a method's outline on a moving body is compared with.
func (e Experiment) Reference(method int, found shape.Outline) shape.Outline {
	if Methods[method] != "fit" && e.ReferenceRadiusMM > 0 {
		return FittedCircle(found, e.ReferenceRadiusMM/e.Filters.PixelSizeMM)
	}
	return FittedCircle(found, e.cavityPx()/2)
}

// A Position is the body's centre in a frame.
type Position struct {
	Frame int64
	X, Y  float64
}

// Speeds returns the pixels for each frame at each position, by frame, from the pairs
// that it forms with the frames before and after. A median of three removes a single slip.
func Speeds(path []Position) map[int64]float64 {
	pairs := map[int64]float64{}
	for i, p := range path {
		before, after := path[max(i-1, 0)], path[min(i+1, len(path)-1)]
		if before.Frame != p.Frame-1 {
			before = p
		}
		if after.Frame != p.Frame+1 {
			after = p
		}
		if before != after {
			pairs[p.Frame] = exact.Hypot(after.X-before.X, after.Y-before.Y) / float64(after.Frame-before.Frame)
		}
	}
	speeds := maps.Clone(pairs)
	for frame, speed := range pairs {
		before, hasBefore := pairs[frame-1]
		if after, hasAfter := pairs[frame+1]; hasBefore && hasAfter {
			speeds[frame] = slices.Sorted(slices.Values([]float64{before, speed, after}))[1]
		}
	}
	return speeds
}
