package estimate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A bubble has lumps along the beam too. They move its thickest place against its outline, and no view shows them.
// In a bright film they are the largest error. They are taken to be as large and as quick as the outline's own third
// harmonic.

// hiddenErrors are the standard deviations of what the unseen lumps add. Lengths are in pixels, and times in steps.
type hiddenErrors struct {
	x, y, velocity, acceleration float64
	aspect                       float64 // as a share of the aspect ratio
}

// These are the errors for each unit of the third harmonic. They are from drawn bodies.
const (
	// In radii. A bubble is nearly symmetric about its path, so it has the outline's upright lump all around.
	sidewaysPerLobe, uprightPerLobe = 0.6, 0.75
	velocityPerLobe                 = 0.42 // the upright lump is mostly steady, so this holds along both axes
	aspectPerLobe                   = 0.7
)

// posteriorWidening is by how much the errors of drawn bubbles' aspect ratios and volumes exceed the posterior's. That
// takes the background, the optics and the motion blur as known.
const posteriorWidening = 1.25

// thirdHarmonic returns the variance of a term of that harmonic, and of its change in a step, as the priors have them.
func (f *Fitter) thirdHarmonic() (variance, changeVariance float64) {
	for _, p := range f.priors[model.TermLobes:min(model.TermLobes+2, len(f.priors))] {
		half := float64(exact.Exp(2*p.logSpread) / 2) // the mean of cosine's and sine's
		variance += half
		changeVariance += float64(2 * half * (1 - correlation(p.memory[0])))
	}
	return variance, changeVariance
}

func (f *Fitter) hiddenErrors(t *model.Terms) hiddenErrors {
	variance, changeVariance := f.thirdHarmonic()
	if variance == 0 {
		return hiddenErrors{}
	}
	rim := t.Profile(f.optics).Rim // the walls leave lumps only there
	lobe, quickness := rim*math.Sqrt(variance), math.Sqrt(changeVariance/variance)
	length := lobe * t.Radius()
	return hiddenErrors{
		x: sidewaysPerLobe * length, y: uprightPerLobe * length,
		velocity: velocityPerLobe * length * quickness, acceleration: velocityPerLobe * length * quickness * quickness,
		aspect: aspectPerLobe * lobe,
	}
}
