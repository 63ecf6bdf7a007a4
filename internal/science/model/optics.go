package model

import "github.com/bubblescan/bubblescan/internal/numeric/exact"

// Optics is what the images of all bubbles of a film have in common.
type Optics struct {
	// LogBlur is the logarithm of σ of the imaging.
	LogBlur float64
	// Curvature is that of every dome. It is 0 in frames with a true zero, where it is tied to the amplitude.
	Curvature float64

	// IsLearned says that the fields below hold. Without it, a bubble is drawn quickly: as a dome whose blur is
	// stretched with its ellipse.
	IsLearned bool
	// Hardening is that of the Response that the bubbles' images suggest. Scatter raises it too.
	Hardening float64
	// Halo is the share of the light that spreads far over the screen. The caller of a Renderer adds it.
	Halo float64
	// HaloSigma is σ of that spread.
	HaloSigma float64
	// Afterglow is the share of the frame before that is still left; it may be below 0. The caller adds it too.
	Afterglow float64
	// OverRimWidth is one over the width of the rounded rim within which bubbles are flat; 0 for domes.
	OverRimWidth float64
}

// curvature returns that of a dome with an amplitude, over a background of 1.
func (o Optics) curvature(amplitude float64) float64 {
	if o.Curvature != 0 {
		return o.Curvature
	}
	return min(max(amplitude, minCurvature), MaxCurvature)
}

// bend returns that of kernel.Disc for a bubble with an amplitude.
func (o Optics) bend(amplitude float64) float64 {
	const least = -0.5 // keeps the response rising
	half := max(float64(o.Hardening*amplitude/2), least)
	return half / (1 + half)
}

// Amplitude returns that of the dome which has a contrast, over a background of 1.
func (o Optics) Amplitude(contrast float64) float64 {
	unit := Dome{Amplitude: 1, Curvature: o.curvature(contrast)}
	return (exact.Exp(contrast) - 1) / unit.Height()
}
