package pipeline

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// Fit is what the method fit knows of a bubble beyond its shape.
type Fit struct {
	Significance float64 // in standard deviations of the frame's noise at the bubble's scale
	ChiSquared   float64 // reduced; near 1 if the model explains the bubble's pixels
	Contrast     float64 // ln of the transmission at the centre over the background's

	// Standard errors.
	XErrorPx, YErrorPx, DiameterErrorPx, VolumeErrorMM3 float64
}

// The most pixels across a typical bubble, after binning, in the images for the fit and for its seeds.
const fitDiameterPx, seedDiameterPx = 42, 21

// binning returns the least power of two that brings a bubble down to so many pixels, and leaves an image.
func (d *Detector) binning(s Settings, diameterPx float64) int {
	bin := 1
	for s.diameterPx()/float64(bin) > diameterPx && min(d.frame.W, d.frame.H)/bin >= 2*minSidePx {
		bin *= 2
	}
	return bin
}

// fitBubbles fits the transmission through gas to the unfiltered pixels.
func (d *Detector) fitBubbles(origin image.Point, trueZero bool, s Settings, result *Result) {
	bin, seedBin := d.binning(s, fitDiameterPx), d.binning(s, seedDiameterPx)
	d.work.Bin(&d.binned, &d.frame, bin)
	d.work.Bin(&d.coarse, &d.binned, seedBin/bin)
	d.scene.Reset(&d.work, &d.binned, s.fitOptions(bin, trueZero))

	// The paper's method, set for recall, gives the seeds. Its outlines are a little small.
	scale := float64(seedBin / bin)
	d.explainAt(seedBin)
	for _, seed := range d.segment(&d.coarse, s.binned(seedBin), &result.Segments) {
		x, y := seed.Centroid()
		d.scene.Propose(float64((x+0.5)*scale)-0.5, float64((y+0.5)*scale)-0.5, 1.1*scale*math.Sqrt(float64(seed.Area())/math.Pi))
	}
	d.scene.Refine()
	for round := 0; round < s.Fit.SearchRounds && d.scene.Search(); round++ {
		d.scene.Refine()
	}

	d.showFit(bin)

	result.Segments.Fitted = d.scene.Tried
	for _, found := range d.scene.Bubbles {
		b := measureFit(found, bin, origin, s)
		switch {
		case found.Significance < s.Fit.MinSignificance || found.Misfit > s.Fit.MaxMisfit:
		case trueZero && found.Contrast() < s.Fit.MinContrast: // at a high dose, uneven light can be significant
		case !b.within(d.frame.Bounds().Add(origin)): // it stays in the model, for its neighbours' sake
		case !found.Converged:
			result.Unconverged++
		default:
			result.Bubbles = append(result.Bubbles, b)
		}
	}
	result.Segments.Significant = len(result.Bubbles)
}

func (s Settings) fitOptions(bin int, trueZero bool) fit.Options {
	px := float64(bin)
	return fit.Options{
		Radius: s.diameterPx() / 2 / px,
		Rise:   s.RiseSpeedMMS * s.Fit.ExposureShare / s.FrameRateHz / s.PixelSizeMM / px,
		Blur:   exact.Hypot(s.Fit.BlurPx/px, math.Sqrt(1.0/12)),
		// Whoever asks for volumes by attenuation vouches for the zero.
		TrueZero: trueZero || s.AttenuationPerMM > 0,
		Margin:   s.Fit.BackgroundMargin, Harmonics: s.Fit.HighestHarmonic - 2, Roughness: s.Fit.Roughness,
		Significance: s.Fit.MinSignificance, Iterations: s.Fit.Iterations,
	}
}

// binned returns the settings of the paper's filters for an image with larger pixels.
func (s Settings) binned(bin int) Settings {
	px := float64(bin)
	for _, length := range []*float64{&s.Global.DiffusionSigmaPx, &s.Global.TVBeta, &s.Global.GradientSigmaPx, &s.Local.GradientSigmaPx, &s.Local.ChanVese.Mu} {
		*length /= px
	}
	for _, radius := range []*int{&s.Global.ErosionPx, &s.Global.CleanupRadiusPx, &s.Local.MeanRadiusPx, &s.Local.ErosionPx, &s.Local.CleanupRadiusPx} {
		*radius = (*radius + bin/3) / bin
	}
	s.Global.CleanupRadiusPx, s.Local.CleanupRadiusPx = max(s.Global.CleanupRadiusPx, 1), max(s.Local.CleanupRadiusPx, 1)
	return s
}

func measureFit(found *fit.Bubble, bin int, origin image.Point, s Settings) Bubble {
	px, mm := float64(bin), s.PixelSizeMM
	b := newBubble(found.Outline(px, float64(origin.X)+float64((px-1)/2), float64(origin.Y)+float64((px-1)/2)), mm)
	errors := found.Errors()
	volumeError := errors.OblateVolume
	if s.AttenuationPerMM > 0 {
		// The path through the gas is contrast/μ at the centre, and two thirds of that on average.
		b.VolumeMM3, volumeError = found.Contrast()/s.AttenuationPerMM*2/3*b.AreaPx*mm*mm, errors.ContrastTimesArea
	}
	b.Fit = &Fit{
		Significance: found.Significance, ChiSquared: found.ChiSquared, Contrast: found.Contrast(),
		XErrorPx: px * errors.X, YErrorPx: px * errors.Y,
		DiameterErrorPx: errors.Radius * 2 * math.Sqrt(b.AreaPx/math.Pi), VolumeErrorMM3: volumeError * b.VolumeMM3,
	}
	return b
}

// within reports whether the outline clears the outermost pixels of a crop.
func (b Bubble) within(crop image.Rectangle) bool {
	return slices.Min(b.OutlineXPx) > float32(crop.Min.X) && slices.Max(b.OutlineXPx) < float32(crop.Max.X-1) &&
		slices.Min(b.OutlineYPx) > float32(crop.Min.Y) && slices.Max(b.OutlineYPx) < float32(crop.Max.Y-1)
}
