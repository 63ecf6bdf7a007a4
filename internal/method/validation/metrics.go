package validation

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// Errors are the paper's metrics, in percent and without sign. Zero is a perfect match.
type Errors struct {
	SDelta                    float64 // the area between the two outlines, over the reference's
	Area, Radius, Circularity float64 // the differences, each over the reference's own figure
	X, Y                      float64 // the differences of the centroid, over the reference's radius
}

// Compare measures an outline against a reference.
func Compare(found, reference shape.Outline) Errors {
	f, r := found.Measure(), reference.Measure()
	a, b := subpixelsOf(found, r.X, r.Y), subpixelsOf(reference, r.X, r.Y)
	between := a.Area() + b.Area() - 2*a.Overlap(b)
	percent := func(difference, of float64) float64 { return 100 * math.Abs(difference) / of }
	return Errors{
		SDelta:      percent(float64(between), float64(b.Area())),
		Area:        percent(f.Area-r.Area, r.Area),
		Radius:      percent(f.Radius()-r.Radius(), r.Radius()),
		Circularity: percent(f.Circularity()-r.Circularity(), r.Circularity()),
		X:           percent(f.X-r.X, r.Radius()),
		Y:           percent(f.Y-r.Y, r.Radius()),
	}
}

// subpixelsOf returns the cells within an outline, on a fine grid whose origin is (x, y).
func subpixelsOf(o shape.Outline, x, y float64) mask.Segment {
	// Whole pixels would be too coarse for outlines that differ by less than one.
	const cellsPerPixel = 8
	o = o.Shifted(-x, -y)
	for i := range o.X {
		o.X[i] *= cellsPerPixel
		o.Y[i] *= cellsPerPixel
	}
	return o.Pixels()
}

// fittedCircle returns the circle of a given radius that is nearest to an outline's vertices,
// in least squares.
func fittedCircle(o shape.Outline, radius float64) shape.Outline {
	const (
		steps       = 50   // each lowers the sum of squares; a fixed number needs no tolerance
		minDistance = 1e-9 // in pixels; spares a vertex at the centre a division by zero
		vertices    = 360  // the polygon then lacks 0.005% of the circle's area
	)
	m := o.Measure()
	x, y := m.X, m.Y
	for range steps {
		var sumX, sumY float64
		for i := range o.X {
			dx, dy := float64(o.X[i])-x, float64(o.Y[i])-y
			pull := 1 - radius/max(exact.Hypot(dx, dy), minDistance)
			sumX += float64(pull * dx)
			sumY += float64(pull * dy)
		}
		x += sumX / float64(len(o.X))
		y += sumY / float64(len(o.X))
	}
	return shape.Ellipse(x, y, radius, radius, 0, vertices)
}

// Reference returns what a method's outline on a moving body is compared with.
func (e Experiment) Reference(method int, found shape.Outline) shape.Outline {
	if method != fitMethod && e.ReferenceRadiusMM > 0 {
		return fittedCircle(found, e.ReferenceRadiusMM/e.Filters.PixelSizeMM)
	}
	return fittedCircle(found, e.cavityPx()/2)
}
