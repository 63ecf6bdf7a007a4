package fit

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// This file gives what a later fit along tracks needs of a scene.

// A Sighting is a dome that one frame alone has shown. The json tags name its stored columns.
type Sighting struct {
	// Dome is indexed as for kernel.Dome. Its amplitude is in the unit of the pixels.
	Dome []float32 `json:"dome"`
	// Background is the value of the pixels under the dome.
	Background float64 `json:"background"`
	// Significance and ChiSquared are those of the Bubble.
	Significance float64 `json:"significance"`
	ChiSquared   float64 `json:"chi_squared"`
	// Reported says that the dome has passed as a bubble. Others are cut by an edge, or beyond a limit.
	Reported bool `json:"reported"`
}

// Sighting returns what is kept of a bubble.
func (b *Bubble) Sighting(reported bool) Sighting {
	s := Sighting{Background: b.background, Significance: b.Significance, ChiSquared: b.ChiSquared, Reported: reported}
	for _, v := range b.dome {
		s.Dome = append(s.Dome, float32(v))
	}
	return s
}

// Surroundings returns the pixels that a sighting's dome could cover, if it is blurred over so many.
func (s *Sighting) Surroundings(blur float64) image.Rectangle {
	const reach = 1.3 // in radii; an outline has lobes, and is not yet known well
	var p parameters
	for k, v := range s.Dome {
		p[k] = float64(v)
	}
	return p.bounds(reach, blur/2)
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

// NoiseBands returns the noise at a usual place of the scene.
func (s *Scene) NoiseBands() (b NoiseBands) {
	for _, band := range s.noise.bands {
		b = append(b, float32(band))
	}
	return b
}

// RelativeNoiseIn returns the noise in a part of the scene, over that at a usual place.
func (s *Scene) RelativeNoiseIn(r image.Rectangle) float64 {
	return s.pixelNoiseNear(r) / s.noise.pixel
}

// Outline returns the outline of a dome, indexed as for kernel.Dome, in the raw frame.
func Outline(dome [kernel.Parameters]float64, grid Grid) shape.Outline {
	return (&Bubble{dome: dome}).Outline(grid)
}
