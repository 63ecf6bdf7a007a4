package fit

import "image"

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

// A Grid says where the pixels of a binned image lie in the raw frame.
type Grid struct {
	Origin image.Point // the raw pixel at which the image starts
	Bin    int         // raw pixels along each side of a binned one
}

// Raw returns the raw frame's coordinates of a point in the binned image.
func (g Grid) Raw(x, y float64) (rawX, rawY float64) {
	bin := float64(g.Bin)
	firstCentre := float64((bin - 1) / 2)
	rawX = float64(g.Origin.X) + firstCentre + float64(bin*x)
	rawY = float64(g.Origin.Y) + firstCentre + float64(bin*y)
	return rawX, rawY
}
