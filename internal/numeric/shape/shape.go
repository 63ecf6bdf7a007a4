// Package shape measures outlines.
//
// Coordinates are pixels, with centres at integers, x to the right and y down.
// Angles are counter-clockwise as displayed, from the x axis. An outline may run either way round.
package shape

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// An Outline is a closed polygon. The last vertex does not repeat the first.
type Outline struct {
	X, Y []float32 // the vertices, in pixels; of equal length
}

// Measures describe the area within an outline.
type Measures struct {
	X, Y         float64 // the centroid, in pixels
	Area         float64 // in square pixels
	Major, Minor float64 // whole axes of the ellipse with the same second moments, in pixels
	TiltDeg      float64 // of the major axis, counter-clockwise as displayed, in (−90, 90]
	Perimeter    float64 // in pixels
}

// Radius is that of the circle of equal area.
func (m Measures) Radius() float64 { return math.Sqrt(m.Area / math.Pi) }

// Circularity is the circumference of the circle of equal area over the perimeter.
func (m Measures) Circularity() float64 { return 2 * math.Pi * m.Radius() / m.Perimeter }

// AspectRatio is the major axis over the minor.
func (m Measures) AspectRatio() float64 { return m.Major / m.Minor }

// OblateVolume is that of the spheroid about the minor axis.
func (m Measures) OblateVolume() float64 { return math.Pi / 6 * m.Major * m.Major * m.Minor }

// Measure integrates over the polygon by Green's theorem. The outline must not be empty.
func (o Outline) Measure() Measures {
	var twiceArea, x, y, xx, xy, yy, perimeter float64
	// An origin on the outline keeps the moments small, so that little cancels.
	originX, originY := float64(o.X[0]), float64(o.Y[0])
	for i := range o.X {
		j := (i + 1) % len(o.X)
		x0, y0 := float64(o.X[i])-originX, float64(o.Y[i])-originY
		x1, y1 := float64(o.X[j])-originX, float64(o.Y[j])-originY
		sx, sy := x0+x1, y0+y1
		cross := float64(x0*y1) - float64(x1*y0)
		twiceArea += cross
		x += float64(sx * cross)
		y += float64(sy * cross)
		xx += float64((float64(sx*sx) - float64(x0*x1)) * cross)
		yy += float64((float64(sy*sy) - float64(y0*y1)) * cross)
		xy += float64((float64(sx*sy) + float64(x0*y0) + float64(x1*y1)) * cross)
		perimeter += exact.Hypot(x1-x0, y1-y0)
	}
	// From here on, x and y are the centroid, and xx, yy and xy the covariances about it.
	x, y = x/(3*twiceArea), y/(3*twiceArea)
	xx = xx/(6*twiceArea) - float64(x*x)
	yy = yy/(6*twiceArea) - float64(y*y)
	xy = xy/(12*twiceArea) - float64(x*y)
	// The variances along the axes are (xx + yy ± spread)/2, and an axis is four deviations long.
	spread := exact.Hypot(xx-yy, 2*xy)
	return Measures{
		X:         originX + x,
		Y:         originY + y,
		Area:      math.Abs(twiceArea) / 2,
		Major:     math.Sqrt(8 * (xx + yy + spread)),
		Minor:     math.Sqrt(8 * max(xx+yy-spread, 0)),
		TiltDeg:   tilt(exact.Atan2(-2*xy, xx-yy)),
		Perimeter: perimeter,
	}
}

// tilt returns half of an angle, in degrees within (−90, 90].
func tilt(twiceRadians float64) float64 {
	if degrees := twiceRadians / math.Pi * 90; degrees > -90 {
		return degrees
	}
	return 90
}

// Shifted returns a moved copy.
func (o Outline) Shifted(dx, dy float64) Outline {
	moved := Outline{slices.Clone(o.X), slices.Clone(o.Y)}
	for i := range o.X {
		moved.X[i], moved.Y[i] = float32(float64(o.X[i])+dx), float32(float64(o.Y[i])+dy)
	}
	return moved
}

// Pixels returns the pixels whose centres lie within the outline.
func (o Outline) Pixels() (runs mask.Segment) {
	var crossings []float64
	for y := math.Ceil(float64(slices.Min(o.Y))); y <= float64(slices.Max(o.Y)); y++ {
		crossings = crossings[:0]
		for i := range o.X {
			j := (i + 1) % len(o.X)
			x0, y0 := float64(o.X[i]), float64(o.Y[i])
			x1, y1 := float64(o.X[j]), float64(o.Y[j])
			if (y0 <= y) != (y1 <= y) {
				crossings = append(crossings, x0+(y-y0)*(x1-x0)/(y1-y0))
			}
		}
		slices.Sort(crossings)
		for pair := range slices.Chunk(crossings, 2) {
			run := mask.Run{Y: int(y), X0: int(math.Ceil(pair[0])), X1: int(math.Ceil(pair[1]))}
			if run.X0 < run.X1 {
				runs = append(runs, run)
			}
		}
	}
	return runs
}

// Contains reports whether a place lies within the outline: a ray from it to the right crosses the
// outline an odd number of times.
func (o Outline) Contains(x, y float64) (isWithin bool) {
	for i := range o.X {
		next := (i + 1) % len(o.X)
		x0, y0, x1, y1 := float64(o.X[i]), float64(o.Y[i]), float64(o.X[next]), float64(o.Y[next])
		if (y0 > y) != (y1 > y) && x < x0+float64((y-y0)/(y1-y0)*(x1-x0)) {
			isWithin = !isWithin
		}
	}
	return isWithin
}

// Ellipse returns n points of an ellipse with semi-axes a and b, tilted as in Measures.
func Ellipse(x, y, a, b, tiltDeg float64, n int) (o Outline) {
	sinTilt, cosTilt := exact.Sincos(tiltDeg * math.Pi / 180)
	for i := range n {
		sin, cos := exact.Sincos(2 * math.Pi * float64(i) / float64(n))
		o.X = append(o.X, float32(x+float64(a*cos*cosTilt)-float64(b*sin*sinTilt)))
		o.Y = append(o.Y, float32(y-float64(a*cos*sinTilt)-float64(b*sin*cosTilt)))
	}
	return o
}

// Bounds returns a rectangle that holds the pixels within the outline.
func (o Outline) Bounds() image.Rectangle {
	ceil := func(v float32) int { return int(math.Ceil(float64(v))) }
	return image.Rect(ceil(slices.Min(o.X)), ceil(slices.Min(o.Y)), ceil(slices.Max(o.X)), ceil(slices.Max(o.Y)))
}
