package fit

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// The standard deviations of the priors. A narrower prior steadies a faint bubble,
// and biases an unusual one.
const (
	// sizeSpread is for the logarithm of the radius, so it is a factor of two. Like
	// elongationSpread, it matters only for a bubble that is mostly outside the frame.
	sizeSpread = 0.7
	// elongationSpread is for (major − minor)/(major + minor): an aspect ratio of 1.9.
	elongationSpread = 0.3
	// softnessSpread is for the logarithm of the rim's width, since Options.Blur is only a guess.
	softnessSpread = 0.6
	// tiedCurvatureSpread holds where the law of attenuation gives the curvature.
	tiedCurvatureSpread = 0.03
	// freeCurvatureSpread holds where the frame's zero is unknown, and leaves the curvature nearly free.
	freeCurvatureSpread = 0.3
)

// lobeFreedom is the degrees of freedom of Student's t for the lobes. With tails so
// heavy, lobes that are lost in the noise shrink to nothing, and clear ones hardly at all.
const lobeFreedom = 2

// minCurvature bounds a free curvature, since the kernel divides by it.
const minCurvature = 0.04

// A guess at the curvature stays clear of the lower bound, and within what a large
// bubble gives (16 mm in gallium), since rescaling can raise a frame's contrast without limit.
const minLikelyCurvature, maxLikelyCurvature = 2 * minCurvature, 0.8

// A term is the derivative of a prior's departure by one parameter.
type term struct {
	parameter int
	slope     float64
}

// addPrior adds a prior to the normal equations and the cost. The departure from the
// expected value is in standard deviations, and the terms are its derivatives.
func (s *solution) addPrior(dome int, departure float64, terms ...term) {
	gradient := s.gradient()
	for _, a := range terms {
		if i := s.index(dome, a.parameter); i >= 0 {
			gradient[i] -= float64(departure * a.slope)
			for _, b := range terms {
				s.normal.Row(i)[s.index(dome, b.parameter)] += float64(a.slope * b.slope)
			}
		}
	}
	s.cost += float64(departure * departure)
}

// addPriors adds what is known of bubbles beforehand, which decides only what the pixels leave open.
func (f *problem) addPriors(s *solution, dome int) {
	f.addEllipsePriors(s, dome)
	if len(s.free) == len(ellipse) {
		return
	}
	f.addSoftnessPrior(s, dome)
	f.addCurvaturePrior(s, dome)
	f.addLobePriors(s, dome)
}

// addEllipsePriors pulls a dome towards a circle of the typical radius.
func (f *problem) addEllipsePriors(s *solution, dome int) {
	p := &s.domes[dome]
	trace := p[model.A11] + p[model.A22] // 2 over the radius, for a circle

	sizeSlope := 1 / (trace * sizeSpread)
	s.addPrior(dome, exact.Log(trace*f.Radius/2)/sizeSpread,
		term{model.A11, sizeSlope},
		term{model.A22, sizeSlope})

	// The elongation has a part along the image's axes, and a part along its diagonals.
	upright := (p[model.A11] - p[model.A22]) / trace
	diagonal := 2 * p[model.A12] / trace
	slope := 1 / (trace * elongationSpread)
	s.addPrior(dome, upright/elongationSpread,
		term{model.A11, (1 - upright) * slope},
		term{model.A22, -(1 + upright) * slope})
	s.addPrior(dome, diagonal/elongationSpread,
		term{model.A12, 2 * slope},
		term{model.A11, -diagonal * slope},
		term{model.A22, -diagonal * slope})
}

// addSoftnessPrior pulls the rim's width towards the blur of the imaging.
func (f *problem) addSoftnessPrior(s *solution, dome int) {
	p := &s.domes[dome]
	trace := p[model.A11] + p[model.A22]
	expected := model.SoftnessOf(f.Blur, 2/trace)
	sizeSlope := -1 / (trace * softnessSpread)
	s.addPrior(dome, exact.Log(p[model.Softness]/expected)/softnessSpread,
		term{model.Softness, 1 / (p[model.Softness] * softnessSpread)},
		term{model.A11, sizeSlope},
		term{model.A22, sizeSlope})
}

// addCurvaturePrior follows Beer and Lambert: if zero counts mean no neutrons,
// the curvature is the amplitude over the background.
func (f *problem) addCurvaturePrior(s *solution, dome int) {
	p := &s.domes[dome]
	background := f.background(s, p)
	tied := p.TiedCurvature(background)
	if f.TrueZero && tied > minCurvature && tied < model.MaxCurvature {
		s.addPrior(dome, (p[model.Curvature]-tied)/tiedCurvatureSpread,
			term{model.Curvature, 1 / tiedCurvatureSpread},
			term{model.Amplitude, -f.unit / (background * tiedCurvatureSpread)})
		return
	}
	s.addPrior(dome, (p[model.Curvature]-likelyCurvature(p, background))/freeCurvatureSpread,
		term{model.Curvature, 1 / freeCurvatureSpread})
}

// likelyCurvature guesses the curvature from the contrast.
func likelyCurvature(p *model.Dome, background float64) float64 {
	if background <= 0 {
		return model.UsualCurvature
	}
	return min(max(p.Contrast(background), minLikelyCurvature), maxLikelyCurvature)
}

// addLobePriors pulls each harmonic towards zero, by Student's t in two dimensions.
// The usual amplitude falls with the square of the harmonic's order.
func (f *problem) addLobePriors(s *solution, dome int) {
	p := &s.domes[dome]
	for h := range (len(s.free) - len(allButLobes)) / 2 {
		order := model.FirstHarmonic + h
		usual := f.Roughness * (model.FirstHarmonic * model.FirstHarmonic) / float64(order*order)
		width := float64(lobeFreedom * usual * usual)
		cosine := model.Lobes + 2*h
		size := exact.Hypot(p[cosine], p[cosine+1])

		// The normal equations get the Gaussian that pulls as hard here; the cost gets the true t.
		costBefore := s.cost
		slope := math.Sqrt((lobeFreedom + 2) / (width + float64(size*size)))
		for k := cosine; k <= cosine+1; k++ {
			s.addPrior(dome, slope*p[k], term{k, slope})
		}
		s.cost = costBefore + float64((lobeFreedom+2)*exact.Log(1+size*size/width))
	}
}
