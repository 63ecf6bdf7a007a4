package estimate

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file draws the light that the screen gives off in another place, or in the next frame.

// Halo returns the share of the light that spreads far, and σ of that spread in pixels.
func (f *Fitter) Halo() (share, sigma float64) { return f.optics.Halo, f.optics.HaloSigma }

// addScreen adds the afterglow and the halo to the window's transmission, once that has all bubbles.
func (f *Fitter) addScreen() {
	if !f.optics.IsLearned {
		return
	}
	w := &f.lineariser.windowModel
	kernel.AddScaled(w.transmission, w.transmission, w.afterglow, 1)
	halo := w.afterglow // which is no longer needed
	w.spread(halo, w.transmission, f.optics.HaloSigma)
	kernel.AddScaled(w.transmission, w.transmission, halo, float32(f.optics.Halo))
}

// spread sets a row of the window to what another gains by a Gaussian blur. The blur is wide, so it is done on the
// halved image, and interpolated.
func (w *windowModel) spread(dst, src []float32, sigma float64) {
	sharp := imaging.View(src, w.area.Stride, w.area.Size())
	if min(sharp.W, sharp.H) < 2 {
		clear(dst)
		return
	}
	w.work.Gaussian(&w.blurred, w.blurred.Halve(&sharp), sigma/2)
	// A pixel lies a quarter of the way from its own halved pixel to the one on its side.
	const toNext = 0.25
	w.widened.Resize(sharp.W, w.blurred.H)
	for y := range w.blurred.H {
		halved, row := w.blurred.Row(y), w.widened.Row(y)
		last := halved[len(halved)-1]
		row[0], row[len(row)-2], row[len(row)-1] = halved[0], last, last
		for x, right := range halved[1:] {
			step := float32(toNext * (right - halved[x]))
			row[2*x+1], row[2*x+2] = halved[x]+step, right-step
		}
	}
	rowAt := func(y int) []float32 { return w.widened.Row(min(max(y, 0), w.widened.H-1)) }
	for y := range sharp.H {
		gain := dst[y*sharp.W:][:sharp.W]
		kernel.Affine(gain, sharp.Row(y), 0, -1)
		kernel.AddScaled(gain, gain, rowAt(y/2), 1-toNext)
		kernel.AddScaled(gain, gain, rowAt(y/2+2*(y%2)-1), toNext)
	}
}

// addDrawn adds a node's bubble to the window's model, given its dome over its amplitude.
func (f *Fitter) addDrawn(n *Node, at model.Layout, drawn []float32) {
	c := &f.lineariser
	c.multiply(at, drawn, n.Amplitude())
	if f.optics.IsLearned {
		f.addLateLight(c.afterglow, n, at, drawn, n.Amplitude()*f.optics.Afterglow)
	}
}

// addLateLight moves a multiple of a node's image to where the bubble was a frame before, in a row of the window. The
// afterglow is so faint that a move by whole pixels is enough.
func (f *Fitter) addLateLight(dst []float32, n *Node, at model.Layout, drawn []float32, factor float64) {
	window := f.lineariser.area
	add := func(at model.Layout, factor float64) {
		part := at.Intersect(window.Rectangle)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			first := image.Pt(part.Min.X, y)
			row := dst[window.Index(first):][:part.Dx()]
			kernel.AddScaled(row, row, drawn[at.Index(first):], float32(factor))
		}
	}
	add(at, -factor)
	at.Rectangle = at.Sub(image.Pt(int(math.Round(n.VX/float64(f.Step))), int(math.Round(n.VY/float64(f.Step)))))
	add(at, factor)
}
