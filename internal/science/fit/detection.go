package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file gives what a later fit along tracks needs of a scene.

// A Detection is a detection, as it is stored for the fit along tracks. The json tags name its stored columns.
type Detection struct {
	// Dome is indexed as a model.Dome. Its amplitude is in the unit of the pixels.
	Dome []float32 `json:"dome"`
	// Background is the value of the pixels under the dome.
	Background float64 `json:"background"`
	// Significance and ChiSquared are those of the Bubble.
	Significance float64 `json:"significance"`
	ChiSquared   float64 `json:"chi_squared"`
	// Reported says that the dome has passed as a bubble. Others are cut by an edge, or beyond a limit.
	Reported bool `json:"reported"`
}

// Detection returns what is kept of a bubble.
func (b *Bubble) Detection(reported bool) Detection {
	s := Detection{Background: b.background, Significance: b.Significance, ChiSquared: b.ChiSquared, Reported: reported}
	s.Dome = make([]float32, len(b.dome))
	for k, v := range b.dome {
		s.Dome[k] = float32(v)
	}
	return s
}

// Model returns the dome as the model takes it.
func (s *Detection) Model() (p model.Dome) {
	for k, v := range s.Dome {
		p[k] = float64(v)
	}
	return p
}

// Double moves a detection from a halved image to the image that it was halved from.
func (s *Detection) Double() {
	p := s.Model()
	for _, k := range []int{model.CentreX, model.CentreY} {
		p[k] = float64(2*p[k]) + 0.5
	}
	p.Shrink(0.5)
	// The rim is sharper there, by the blur of the halving.
	blur := model.BlurOf(p[model.Softness], p.Radius())
	sharper := math.Sqrt(max(float64(blur*blur)-halvingVariance, model.PixelVariance))
	p[model.Softness] = model.SoftnessOf(sharper, p.Radius())
	for k, v := range p {
		s.Dome[k] = float32(v)
	}
}

// Surroundings returns the pixels that a detection's dome could cover, if it is blurred over so many.
func (s *Detection) Surroundings(blur float64) image.Rectangle {
	const reach = 1.3 // in radii; an outline has lobes, and is not yet known well
	p := s.Model()
	return p.Bounds(reach, blur/2)
}

// NoiseBands is a frame's noise, scale by scale; see the type noise.
type NoiseBands []float32

// At returns the deviation of the white noise that would disturb a bubble as much as the real one.
func (b NoiseBands) At(radius float64) float64 {
	const maxBands = 16 // one for each halving of the image
	var bands [maxBands]float64
	for level, band := range b {
		bands[level] = float64(band)
	}
	return (&noise{bands: bands[:len(b)]}).at(radius)
}

// Doubled returns the bands of the image from which this one was halved. Its finest band is not known,
// and is taken to be like the next.
func (b NoiseBands) Doubled() NoiseBands {
	doubled := append(make(NoiseBands, 0, 1+len(b)), 2*b[0])
	for _, band := range b {
		doubled = append(doubled, 2*band) // the mean of four pixels has half the noise
	}
	return doubled
}

// NoiseBands returns the noise at a usual place of the scene.
func (s *Scene) NoiseBands() NoiseBands {
	bands := make(NoiseBands, len(s.noise.bands))
	for level, band := range s.noise.bands {
		bands[level] = float32(band)
	}
	return bands
}

// RelativeNoiseIn returns the noise in a part of the scene, over that at a usual place.
func (s *Scene) RelativeNoiseIn(r image.Rectangle) float64 {
	return s.pixelNoiseNear(r) / s.noise.pixel
}
