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

// A Response is the transmission behind a path through gas, over the liquid's:
//
//	Scatter + (1 − Scatter)·exp(u/(1 − Hardening·u/2)), with u = Attenuation·path/(1 − Scatter)
//
// Without hardening, that is Beer and Lambert's law above a share of scatter. The term with the hardening follows
// a broad X-ray spectrum: the last of the liquid stops the soft rays, and so counts most.
type Response struct {
	// Attenuation is the slope of the curve at a path of 0, for each mm.
	Attenuation float64 `json:"attenuation_per_mm"`
	// Scatter is the share of the beam behind the liquid that carries no picture.
	Scatter float64 `json:"scatter"`
	// Hardening is about the variance of the attenuation over the beam's spectrum, over its squared mean.
	Hardening float64 `json:"hardening"`
}

// Path returns the path through gas that gives a contrast, in mm. The contrast must not be negative.
func (r Response) Path(contrast float64) float64 {
	direct := 1 - r.Scatter
	ofDirect := exact.Log((exact.Exp(contrast) - r.Scatter) / direct)
	return ofDirect / (1 + float64(r.Hardening*ofDirect/2)) * direct / r.Attenuation
}

// Transmission undoes Path: it returns the transmission behind a path through gas in mm, over the liquid's.
func (r Response) Transmission(pathMM float64) float64 {
	const leastDivisor = 0.25 // keeps a path far beyond those that the curve was fixed by from reaching its pole
	direct := 1 - r.Scatter
	u := r.Attenuation * pathMM / direct
	return r.Scatter + float64(direct*exact.Exp(u/max(1-float64(r.Hardening*u/2), leastDivisor)))
}

// Through returns the curve of the same scatter and hardening on which a path gives a contrast.
func (r Response) Through(pathMM, contrast float64) Response {
	r.Attenuation = 1
	r.Attenuation = r.Path(contrast) / pathMM
	return r
}
