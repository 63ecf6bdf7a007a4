package model

import "github.com/bubblescan/bubblescan/internal/numeric/exact"

// This file holds the beam's response to a path through gas. At the share s of its longest path, a
// bubble adds amplitude·(exp(curvature·s) − 1)/curvature to the background.
//
// A bubble's contrast is the logarithm of the transmission at its centre over the background's. By Beer
// and Lambert, that is the attenuation times the longest path. If zero counts mean no neutrons, the
// curvature is the contrast, and so is the amplitude over the background.

const (
	// UsualCurvature stands in until the pixels tell the curvature. A 7 mm bubble in gallium has 0.34.
	UsualCurvature = 0.5
	// MaxCurvature is as far as the kernel's exponential is accurate.
	MaxCurvature = 5
	// minCurvature keeps the kernel from dividing the rounding of that exponential by next to nothing.
	minCurvature = 0.01
)

// longestPath returns the path through gas that gives a contrast.
func longestPath(contrast, attenuation float64) float64 { return contrast / attenuation }

// Brightening returns the share by which a path through gas raises the transmission.
func Brightening(path, attenuation float64) float64 { return exact.Exp(path*attenuation) - 1 }

// TiedCurvature returns the curvature that the law of attenuation gives a dome over a background. It
// is in proportion to the amplitude.
func (d *Dome) TiedCurvature(background float64) float64 { return d[Amplitude] / background }

// Height is what the dome adds to the background at its centre, without blur.
func (d *Dome) Height() float64 { return d[Amplitude] * (exact.Exp(d[Curvature]) - 1) / d[Curvature] }

// Contrast returns the dome's contrast over a background; zero if the background is not positive.
func (d *Dome) Contrast(background float64) float64 {
	if background <= 0 {
		return 0
	}
	return exact.Log(1 + d.Height()/background)
}

// Optics is what the images of all bubbles of a film have in common.
type Optics struct {
	// LogBlur is the logarithm of σ of the imaging.
	LogBlur float64
	// Curvature is that of every dome. It is 0 in frames with a true zero, where it is tied.
	Curvature float64
}

// curvature returns that of a dome with an amplitude, over a background of 1.
func (o Optics) curvature(amplitude float64) float64 {
	if o.Curvature != 0 {
		return o.Curvature
	}
	return min(max(amplitude, minCurvature), MaxCurvature)
}

// Amplitude returns that of the dome which has a contrast, over a background of 1.
func (o Optics) Amplitude(contrast float64) float64 {
	unit := Dome{Amplitude: 1, Curvature: o.curvature(contrast)}
	return (exact.Exp(contrast) - 1) / unit.Height()
}

// A Response is the transmission behind a path through gas, over the liquid's.
type Response struct {
	// Attenuation is the slope of that curve at a path of 0, for each mm.
	Attenuation float64 `json:"attenuation_per_mm"`
	// Scatter is the share of the beam behind the liquid that carries no picture.
	Scatter float64 `json:"scatter"`
	// Hardening is the variance of the attenuation over the beam's spectrum, over its squared mean.
	Hardening float64 `json:"hardening"`
}
