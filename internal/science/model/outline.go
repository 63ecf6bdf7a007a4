package model

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Grid says where the pixels of a binned image lie in the raw frame.
type Grid struct {
	Origin image.Point // the raw pixel at which the image starts
	Bin    int         // raw pixels along each side of a binned one
}

// Raw returns the raw frame's coordinates of a point in the binned image.
func (g Grid) Raw(x, y float64) (rawX, rawY float64) {
	bin := float64(g.Bin)
	firstCentre := float64((bin - 1) / 2)
	rawX = float64(g.Origin.X) + firstCentre + float64(bin*x)
	rawY = float64(g.Origin.Y) + firstCentre + float64(bin*y)
	return rawX, rawY
}

// OutlinePoints is the number of an outline's vertices: about ten to a wave of the highest harmonic.
const OutlinePoints = shape.Rays

// A direction is that of a vertex on the unit circle, with the outline's harmonics there.
type direction struct {
	sin, cos float64
	lobes    [2 * Harmonics]float64 // cos nθ and sin nθ, as in a Dome
}

// directions run counter-clockwise as displayed, like the rays of shape.Outline.Radii.
var directions = func() (all [OutlinePoints]direction) {
	for i := range all {
		sin, cos := exact.Sincos(-2 * math.Pi * float64(i) / OutlinePoints)
		all[i] = direction{sin: sin, cos: cos}
		// These are cos nθ and sin nθ, from n = 2 on. Each harmonic turns them by θ.
		cosN, sinN := float64(cos*cos)-float64(sin*sin), 2*cos*sin
		for k := 0; k < 2*Harmonics; k += 2 {
			cosN, sinN = float64(cosN*cos)-float64(sinN*sin), float64(sinN*cos)+float64(cosN*sin)
			all[i].lobes[k], all[i].lobes[k+1] = cosN, sinN
		}
	}
	return all
}()

// Outline returns the outline at mid-exposure, in the raw frame.
func (d *Dome) Outline(grid Grid) (o shape.Outline) {
	// A polygon with its vertices on a curve has less area than the curve, so the polygon is grown.
	const step = 2 * math.Pi / OutlinePoints
	o.X, o.Y = make([]float32, OutlinePoints), make([]float32, OutlinePoints)
	sinStep, _ := exact.Sincos(step)
	grow := math.Sqrt(step/sinStep) / d.Determinant()
	for i := range directions {
		to := &directions[i]
		// A's adjugate, over the determinant that is in grow, maps the unit circle onto the ellipse.
		towardsX := float64(d[A22]*to.cos) - float64(d[A12]*to.sin)
		towardsY := float64(d[A11]*to.sin) - float64(d[A12]*to.cos)
		rim := 1.0 // the outline's radius over the ellipse's
		for k := 0; k < len(to.lobes); k += 2 {
			rim += float64(d[Lobes+k]*to.lobes[k]) + float64(d[Lobes+k+1]*to.lobes[k+1])
		}
		x := d[CentreX] + float64(grow*rim*towardsX)
		y := d[CentreY] + float64(grow*rim*towardsY)
		x, y = grid.Raw(x, y)
		o.X[i], o.Y[i] = float32(x), float32(y)
	}
	return o
}

// FromOutline undoes Dome.Outline, and leaves amplitude, curvature and softness zero. Of any other
// outline, which must have an area, it keeps the ellipse and the harmonics that a dome has.
func FromOutline(o shape.Outline, grid Grid) Dome {
	// Lobes bias the estimate. The dome is moved until its own outline gives the same estimate.
	const rounds = 4 // each cuts the error by about the lobes' size
	wanted := estimateDome(o, grid)
	d := wanted
	for range rounds {
		next := d
		for k, got := range estimateDome(d.Outline(grid), grid) {
			next[k] += wanted[k] - got
		}
		if !(next.Roughness() < MaxRoughness && next.Determinant() > 0) {
			break // no dome has such an outline
		}
		d = next
	}
	return d
}

// estimateDome returns the ellipse with an outline's moments, and the harmonics of the outline's radius
// where that ellipse is the unit circle.
func estimateDome(o shape.Outline, grid Grid) Dome {
	m, bin := o.Measure(), float64(grid.Bin)
	sin, cos := exact.Sincos(-m.TiltDeg * math.Pi / 180) // y runs down
	along, across := 2/m.Major, 2/m.Minor
	d := Dome{CentreX: m.X, CentreY: m.Y, A12: (along - across) * sin * cos}
	d[A11] = float64(along*cos*cos) + float64(across*sin*sin)
	d[A22] = float64(along*sin*sin) + float64(across*cos*cos)

	var round shape.Outline
	for i := range o.X {
		u, v := d.toDisc(float64(o.X[i]), float64(o.Y[i]))
		round.X, round.Y = append(round.X, float32(u)), append(round.Y, float32(v))
	}
	for i, radius := range round.Radii(0, 0) {
		for k, harmonic := range directions[i].lobes {
			d[Lobes+k] += float64(2 * radius * harmonic / OutlinePoints)
		}
	}
	firstX, firstY := grid.Raw(0, 0)
	d[CentreX], d[CentreY] = (m.X-firstX)/bin, (m.Y-firstY)/bin
	d.Shrink(bin)
	return d
}
