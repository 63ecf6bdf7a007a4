package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// parameters are those of one dome, indexed as for kernel.Dome. The symmetric
// matrix A maps the dome's ellipse onto the unit circle.
type parameters [kernel.Parameters]float64

// firstHarmonic is the order of the outline's first lobes. The centre and the
// ellipse already stand for the orders below.
const firstHarmonic = 3

// usualCurvature stands in until the pixels tell the curvature, which is about a
// bubble's contrast. A 7 mm bubble in gallium has 0.34.
const usualCurvature = 0.5

// circle returns a round dome whose amplitude is still zero.
func circle(x, y, radius float64, o Options) parameters {
	return parameters{
		kernel.CentreX:   x,
		kernel.CentreY:   y,
		kernel.A11:       1 / radius,
		kernel.A22:       1 / radius,
		kernel.Curvature: usualCurvature,
		kernel.Softness:  o.softness(radius),
	}
}

func (p *parameters) centre() (x, y float64) { return p[kernel.CentreX], p[kernel.CentreY] }

// determinant is that of A, which is π over the ellipse's area.
func (p *parameters) determinant() float64 {
	return float64(p[kernel.A11]*p[kernel.A22]) - float64(p[kernel.A12]*p[kernel.A12])
}

// radius is that of the circle with the ellipse's area.
func (p *parameters) radius() float64 { return 1 / math.Sqrt(p.determinant()) }

// semiAxes returns those of the ellipse, which are the inverses of A's eigenvalues.
func (p *parameters) semiAxes() (major, minor float64) {
	sum := p[kernel.A11] + p[kernel.A22]
	spread := exact.Hypot(p[kernel.A22]-p[kernel.A11], 2*p[kernel.A12])
	return 2 / (sum - spread), 2 / (sum + spread)
}

// direction returns that of the major axis.
func (p *parameters) direction() (cos, sin float64) {
	sin, cos = exact.Sincos(exact.Atan2(-2*p[kernel.A12], p[kernel.A22]-p[kernel.A11]) / 2)
	return cos, sin
}

// uprightness is the logarithm of the height over the width.
func (p *parameters) uprightness() float64 { return exact.Log(p[kernel.A11] / p[kernel.A22]) }

// lobe returns the amplitude of harmonic firstHarmonic+h.
func (p *parameters) lobe(h int) float64 {
	return exact.Hypot(p[kernel.Lobes+2*h], p[kernel.Lobes+2*h+1])
}

func (p *parameters) hasLobes() bool {
	return [2 * kernel.Harmonics]float64(p[kernel.Lobes:]) != [2 * kernel.Harmonics]float64{}
}

// roughness bounds how far the outline leaves the ellipse, as a share of the radius.
func (p *parameters) roughness() (sum float64) {
	for h := range kernel.Harmonics {
		sum += p.lobe(h)
	}
	return sum
}

// height is the dome's value at its centre, without blur.
func (p *parameters) height() float64 {
	return p[kernel.Amplitude] * (exact.Exp(p[kernel.Curvature]) - 1) / p[kernel.Curvature]
}

// contrast returns the logarithm of the transmission at the centre over the
// background's; zero if the background is not positive.
func (p *parameters) contrast(background float64) float64 {
	if background <= 0 {
		return 0
	}
	return exact.Log(1 + p.height()/background)
}

// distance returns how far a point is from the centre, where the ellipse is at 1.
func (p *parameters) distance(x, y float64) float64 {
	dx, dy := x-p[kernel.CentreX], y-p[kernel.CentreY]
	u := float64(p[kernel.A11]*dx) + float64(p[kernel.A12]*dy)
	v := float64(p[kernel.A12]*dx) + float64(p[kernel.A22]*dy)
	return exact.Hypot(u, v)
}

// separation is the distance of two centres, where 1 means that the ellipses
// touch on the line between them.
func separation(p, q *parameters) float64 {
	return 1 / (1/p.distance(q.centre()) + 1/q.distance(p.centre()))
}

// sizeChange returns how much p's radius differs from the reference's, as a share of the latter.
func (p *parameters) sizeChange(reference *parameters) float64 {
	return math.Abs(p.radius()/reference.radius() - 1)
}

// bounds holds the ellipse scaled by a factor, and blur more pixels above and below.
func (p *parameters) bounds(scale, blur float64) image.Rectangle {
	scale /= p.determinant()
	halfWidth := float64(scale * exact.Hypot(p[kernel.A22], p[kernel.A12]))
	halfHeight := float64(scale*exact.Hypot(p[kernel.A11], p[kernel.A12])) + blur
	x, y := p.centre()
	left, top := int(math.Floor(x-halfWidth)), int(math.Floor(y-halfHeight))
	right, bottom := int(math.Ceil(x+halfWidth)), int(math.Ceil(y+halfHeight))
	return image.Rect(left, top, right+1, bottom+1)
}

// rim returns the outline's radius over the ellipse's, in a direction of the unit circle.
func (p *parameters) rim(cos, sin float64) float64 {
	rim := 1.0
	// These are cos nθ and sin nθ, from n = 2 on. Each harmonic turns them by θ.
	cosN, sinN := float64(cos*cos)-float64(sin*sin), 2*cos*sin
	for k := kernel.Lobes; k < kernel.Parameters; k += 2 {
		cosN, sinN = float64(cosN*cos)-float64(sinN*sin), float64(sinN*cos)+float64(cosN*sin)
		rim += float64(p[k]*cosN) + float64(p[k+1]*sinN)
	}
	return rim
}
