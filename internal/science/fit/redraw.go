package fit

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// This file goes back from what the tables say of a bubble to its pixels.

// A Measured is a bubble that is known already, in the raw frame's pixels.
type Measured struct {
	// Outline is that at mid-exposure. It has an area.
	Outline shape.Outline
	// Contrast is as Bubble.Contrast gives it. If it is 0, the scene's pixels decide.
	Contrast float64
	// Rise is how far the bubble rises during the exposure.
	Rise float64
}

// Transmission sets dst to the light in each pixel of the scene, over the light that the pixel would
// have without the bubbles.
func (s *Scene) Transmission(dst *imaging.Plane, bubbles []Measured, grid Grid) {
	// A dome needs some curvature, and one that is fainter than this shows in no frame.
	const minContrast = 0.001
	dst.Like(&s.residual).Fill(1)
	usualBlur := s.motionBlur
	defer func() { s.motionBlur = usualBlur }()
	for _, b := range bubbles {
		p := s.domeOf(b.Outline, grid)
		s.motionBlur = motionBlur(b.Rise / float64(grid.Bin))
		r := s.support(&p)
		if tooSmall(r) {
			continue
		}
		contrast := b.Contrast
		if contrast == 0 {
			contrast = s.contrastOf(p)
		}
		if contrast < minContrast {
			continue
		}
		// By the law of attenuation, the curvature is the contrast, and so is the amplitude.
		p[kernel.Curvature] = contrast
		s.paint(&p, r)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := dst.Row(y)[r.Min.X:r.Max.X]
			for x, height := range s.stroke[(y-r.Min.Y)*r.Dx():][:r.Dx()] {
				row[x] *= 1 + float32(float32(contrast)*height)
			}
		}
	}
}

// contrastOf returns the contrast with which a dome fits the scene best; 0 if it is no hump.
func (s *Scene) contrastOf(p parameters) float64 {
	domes := []parameters{p}
	f := s.load(s.surroundings(domes), p.radius())
	fitted, _ := f.amplitudes(domes)
	dome := &fitted[0]
	if !(dome[kernel.Amplitude] > 0) {
		return 0
	}
	// The window's mean holds the dome's light too: about two thirds of its height, over its area.
	light := dome.height() * 2 / 3 * math.Pi / dome.determinant()
	return dome.contrast(f.level - light/float64(f.size()))
}

// domeOf undoes Bubble.Outline. Of any other outline it keeps the ellipse and the lobes that a dome has.
func (s *Scene) domeOf(outline shape.Outline, grid Grid) parameters {
	m := outline.Measure()
	bin := float64(grid.Bin)
	firstX, firstY := grid.Raw(0, 0)
	p := circle((m.X-firstX)/bin, (m.Y-firstY)/bin, m.Radius()/bin, s.Options)

	sin, cos := exact.Sincos(-m.TiltDeg * math.Pi / 180) // y runs down
	along, across := 2*bin/m.Major, 2*bin/m.Minor
	p[kernel.A11] = float64(along*cos*cos) + float64(across*sin*sin)
	p[kernel.A22] = float64(along*sin*sin) + float64(across*cos*cos)
	p[kernel.A12] = (along - across) * sin * cos

	// A maps the outline to nearly the unit circle. The harmonics of its radius there are the lobes.
	var round shape.Outline
	for i := range outline.X {
		dx, dy := (float64(outline.X[i])-m.X)/bin, (float64(outline.Y[i])-m.Y)/bin
		round.X = append(round.X, float32(float64(p[kernel.A11]*dx)+float64(p[kernel.A12]*dy)))
		round.Y = append(round.Y, float32(float64(p[kernel.A12]*dx)+float64(p[kernel.A22]*dy)))
	}
	meanRadius := 0.0
	for ray, radius := range round.Radii(0, 0) {
		meanRadius += float64(radius / shape.Rays)
		for h := range kernel.Harmonics {
			sin, cos := exact.Sincos(-2 * math.Pi * float64((firstHarmonic+h)*ray) / shape.Rays)
			p[kernel.Lobes+2*h] += float64(2 * radius * cos / shape.Rays)
			p[kernel.Lobes+2*h+1] += float64(2 * radius * sin / shape.Rays)
		}
	}
	// Lobes widen the ellipse of the same moments a little, so the mean radius falls short of 1.
	for _, k := range []int{kernel.A11, kernel.A12, kernel.A22} {
		p[k] /= meanRadius
	}
	return p
}
