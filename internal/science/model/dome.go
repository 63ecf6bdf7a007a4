package model

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A Dome is the parameters of one bubble's image.
type Dome [Parameters]float64

// The indices of a Dome. Package kernel gives the formula.
const (
	CentreX   = kernel.CentreX
	CentreY   = kernel.CentreY
	A11       = kernel.A11 // the symmetric matrix A maps the ellipse onto the unit circle
	A12       = kernel.A12
	A22       = kernel.A22
	Amplitude = kernel.Amplitude // of the response
	Curvature = kernel.Curvature // of the response
	Softness  = kernel.Softness  // of the rim
	Lobes     = kernel.Lobes     // a cosine and a sine for each of the outline's harmonics

	Parameters = kernel.Parameters // their number
)

const (
	// Harmonics is the number of the outline's harmonics.
	Harmonics = kernel.Harmonics
	// FirstHarmonic is the order of the first of them. The centre and the ellipse stand for the
	// orders below.
	FirstHarmonic = 3
	// MaxRoughness keeps the outline well away from the centre, which it could reach at 1.
	MaxRoughness = 0.6
)

// HarmonicsUpTo counts the outline's harmonics up to an order.
func HarmonicsUpTo(order int) int { return order - FirstHarmonic + 1 }

// Circle returns a round dome whose amplitude is still zero. blur is σ of the imaging.
func Circle(x, y, radius, blur float64) Dome {
	d := Dome{CentreX: x, CentreY: y, A11: 1 / radius, A22: 1 / radius}
	d[Curvature], d[Softness] = UsualCurvature, SoftnessOf(blur, radius)
	return d
}

// Centre returns the centre of the ellipse.
func (d *Dome) Centre() (x, y float64) { return d[CentreX], d[CentreY] }

// Determinant is that of A, which is π over the ellipse's area.
func (d *Dome) Determinant() float64 { return float64(d[A11]*d[A22]) - float64(d[A12]*d[A12]) }

// Radius is that of the circle with the ellipse's area.
func (d *Dome) Radius() float64 { return 1 / math.Sqrt(d.Determinant()) }

// SemiAxes returns those of the ellipse, which are the inverses of A's eigenvalues.
func (d *Dome) SemiAxes() (major, minor float64) {
	sum := d[A11] + d[A22]
	spread := exact.Hypot(d[A22]-d[A11], 2*d[A12])
	return 2 / (sum - spread), 2 / (sum + spread)
}

// Direction returns that of the major axis.
func (d *Dome) Direction() (cos, sin float64) {
	sin, cos = exact.Sincos(exact.Atan2(-2*d[A12], d[A22]-d[A11]) / 2)
	return cos, sin
}

// Uprightness is the logarithm of the height over the width.
func (d *Dome) Uprightness() float64 { return exact.Log(d[A11] / d[A22]) }

// Shrink divides the ellipse's axes by a factor. The centre stays.
func (d *Dome) Shrink(factor float64) {
	for k := A11; k <= A22; k++ {
		d[k] *= factor
	}
}

// HasLobes reports whether the outline is other than the ellipse.
func (d *Dome) HasLobes() bool { return [2 * Harmonics]float64(d[Lobes:]) != [2 * Harmonics]float64{} }

// Roughness bounds how far the outline leaves the ellipse, as a share of the radius.
func (d *Dome) Roughness() float64 { return roughness(d[Lobes:]) }

// roughness adds up the amplitudes of some harmonics.
func roughness(lobes []float64) (sum float64) {
	for k := 0; k < len(lobes); k += 2 {
		sum += exact.Hypot(lobes[k], lobes[k+1])
	}
	return sum
}

// toDisc returns A·(point − centre), which lies on the unit circle for a point of the ellipse.
func (d *Dome) toDisc(x, y float64) (u, v float64) {
	dx, dy := x-d[CentreX], y-d[CentreY]
	return float64(d[A11]*dx) + float64(d[A12]*dy), float64(d[A12]*dx) + float64(d[A22]*dy)
}

// Distance returns how far a point is from the centre, where the ellipse is at 1.
func (d *Dome) Distance(x, y float64) float64 { return exact.Hypot(d.toDisc(x, y)) }

// Separation is the distance of two centres, where 1 means that the ellipses touch on the line
// between them.
func (d *Dome) Separation(other *Dome) float64 {
	return 1 / (1/d.Distance(other.Centre()) + 1/other.Distance(d.Centre()))
}

// Bounds holds the ellipse scaled by a factor, and margin more pixels above and below.
func (d *Dome) Bounds(scale, margin float64) image.Rectangle {
	scale /= d.Determinant()
	halfWidth := float64(scale * exact.Hypot(d[A22], d[A12]))
	halfHeight := float64(scale*exact.Hypot(d[A11], d[A12])) + margin
	x, y := d.Centre()
	left, top := int(math.Floor(x-halfWidth)), int(math.Floor(y-halfHeight))
	right, bottom := int(math.Ceil(x+halfWidth)), int(math.Ceil(y+halfHeight))
	return image.Rect(left, top, right+1, bottom+1)
}

// Support holds every pixel that a dome changes if it moves by (dx, dy) during the exposure.
func (d *Dome) Support(dx, dy float64) image.Rectangle {
	r := d.Bounds((1+d.Roughness())*math.Sqrt(1+d[Softness]), 0)
	border := blurBorder(dx, dy)
	return image.Rectangle{Min: r.Min.Sub(border), Max: r.Max.Add(border)}
}
