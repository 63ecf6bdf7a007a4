package model

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// This file holds what follows from the path through gas, which is that of an ellipsoid:
// √(1 − t²) of the longest path, at the share t of the way from the centre to the outline.

const (
	// longestOverMean is the longest path over the mean path within the outline.
	longestOverMean = 1.5
	// UnitIntegral is the integral of the path over a round bubble whose radius and longest path are 1.
	UnitIntegral = math.Pi / longestOverMean
	// GaussianWidth is σ of the Gaussian that matches the path best, over the radius.
	GaussianWidth = 0.56
)

// Volume returns that of a bubble with a contrast at its centre and an area within its outline. The
// attenuation is for the same unit of length as the area.
func Volume(contrast, area, attenuation float64) float64 {
	return longestPath(contrast, attenuation) / longestOverMean * area
}

// GaussianPeak returns the peak of a round bubble of height 1, once it is smoothed by a Gaussian whose σ
// is width and has risen during the exposure. The bubble is taken as a Gaussian with the same integral.
func GaussianPeak(radius, width, rise float64) float64 {
	own := GaussianWidth * radius
	across := float64(width*width) + float64(own*own)
	along := across + float64(rise*rise*PixelVariance)
	return radius * radius / (2 * longestOverMean) / math.Sqrt(across*along)
}

// PixelVariance is that of a uniform spread over one pixel, along an axis.
const PixelVariance = 1.0 / 12

// PixelBlur returns σ of the imaging in a binned image, with the width of its pixels, from σ in raw pixels.
func PixelBlur(rawBlur float64, bin int) float64 {
	return exact.Hypot(rawBlur/float64(bin), math.Sqrt(PixelVariance))
}

// softnessPerBlur is a dome's softness for a box blur as wide as a Gaussian one whose σ is the radius.
// Such a box reaches √3·σ each way, and at the rim the softened quantity, 1 − t², changes by 2 in one
// radius.
var softnessPerBlur = 2 * math.Sqrt(3)

// SoftnessOf returns the parameter Softness for σ of the imaging, up to 1.
func SoftnessOf(blur, radius float64) float64 { return min(softnessPerBlur*blur/radius, 1) }

// BlurOf returns the σ of the imaging that a Softness stands for.
func BlurOf(softness, radius float64) float64 { return softness * radius / softnessPerBlur }
