package estimate

import (
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// haloRadii is σ of the screen's halo, over a bubble's usual radius. Light that spreads less is blur to a bubble, and
// light that spreads much more is scatter. So one width stands for the halo, and only its share is learned.
const haloRadii = 0.45

// Halo returns the share of the light that spreads far, and σ of that spread in pixels.
func (f *Fitter) Halo() (share, sigma float64) { return f.optics.Halo, f.haloSigma }

// addHalo spreads the halo's share of the window's transmission, once that has all bubbles.
func (f *Fitter) addHalo() {
	if !f.optics.IsLearned {
		return
	}
	w := &f.lineariser.windowModel
	sharp := imaging.View(w.transmission, w.area.Stride, w.area.Size())
	w.work.Gaussian(&w.blurred, &sharp, f.haloSigma)
	for y := range sharp.H {
		kernel.AddScaled(w.spreadLight[y*sharp.W:][:sharp.W], w.blurred.Row(y), sharp.Row(y), -1)
	}
	kernel.AddScaled(w.transmission, w.transmission, w.spreadLight, float32(f.optics.Halo))
}
