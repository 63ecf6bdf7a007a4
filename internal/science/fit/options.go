package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// Options say what to expect of a frame.
type Options struct {
	// Radius is that of a typical bubble, in pixels.
	Radius float64
	// Rise is how far a bubble rises during the exposure, in pixels. Up to 1 it blurs nothing.
	Rise float64
	// Blur is σ of the imaging in pixels, with the pixel's own width. Scene.Reset
	// raises the blur if the noise shows it to be more.
	Blur float64
	// TrueZero says that a pixel's value is in proportion to the transmission.
	TrueZero bool
	// RelativeNoise is each pixel's noise over the usual one, and 0 where no bubble can be seen.
	// If it is nil, the noise of each place is taken from the frame.
	RelativeNoise *imaging.Plane
	// Masked is above 0 where the frame is unlit or dead; nil if it is nowhere. No bubble can be seen
	// there either.
	Masked *imaging.Plane
	// Uprightness is the logarithm of height over width beyond which a film's bubbles hardly ever
	// are. If it is 0, no film has told, and any shape is as likely.
	Uprightness float64
	// RimShare is the width of the rim within which bubbles are flat, over their radius; 0 for domes.
	RimShare float64
	// Margin is the width of the background that is fitted around a bubble, over its radius.
	Margin float64
	// Harmonics counts the outline's fitted harmonics, from the third on. Zero gives ellipses.
	Harmonics int
	// Roughness is the usual amplitude of the third harmonic, over the radius.
	Roughness float64

	// Significance is the least significance of a bubble, in standard deviations.
	Significance float64
	// Iterations is the most steps of one fit of the whole model.
	Iterations int
	// DetectOnly says that the bubbles will be fitted again, so the fit only has to find them and tell
	// them apart. It then ends sooner, leaves faint outlines as ellipses, and gives no standard errors.
	DetectOnly bool
}

// The levels of significance at which the fit decides, as multiples of
// Options.Significance. The cruder an estimate, the more it understates a bubble,
// so the lower its level. A lower level misses fewer bubbles and costs more fits.
const (
	// peakLevel is for a peak of the matched filter, whose size is one of only three.
	peakLevel = 0.55
	// guessLevel is for a proposed circle, whose place and size are not fitted yet.
	guessLevel = 0.62
	// nearLevel keeps a fitted dome in the scene for now: a neighbour that is not
	// yet found may be hiding the rest of its significance.
	nearLevel = 0.75
	// strongLevel marks a bubble that is beyond doubt. Each half of such a bubble has
	// 1/√2 of its significance, which is still enough for a bubble.
	strongLevel = 1.5
)

func (o *Options) nearlySignificant(significance float64) bool {
	return significance > nearLevel*o.Significance
}

func (o *Options) strong(b *Bubble) bool { return b.Significance > strongLevel*o.Significance }

// Halved returns the lengths for an image of half the width and height. The caller halves the planes.
func (o Options) Halved() Options {
	o.Radius /= 2
	o.Rise /= 2
	o.Blur = math.Sqrt(float64(o.Blur*o.Blur)+halvingVariance) / 2
	return o
}

// halvingVariance is what the mean of two pixels adds to the square of a blur, in those pixels.
const halvingVariance = 0.25

// The most pixels across a typical bubble, after binning. More pixels show more of
// the shape, and cost time with their square.
const (
	FineDiameter   = 42 // in the image that is fitted
	CoarseDiameter = 21 // in an image in which bubbles are only looked for
)

// minBinnedSide is the least side of an image that is binned further. Half of it holds the
// smallest bubble and some background.
const minBinnedSide = 32

// Binning returns the least power of two that brings a bubble's diameter down to at most
// binnedDiameter, unless an image of the given size would then be too small.
func Binning(size image.Point, diameter, binnedDiameter float64) int {
	side := min(size.X, size.Y)
	bin := 1
	for diameter/float64(bin) > binnedDiameter && side/bin >= minBinnedSide {
		bin *= 2
	}
	return bin
}
