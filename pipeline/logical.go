package pipeline

import (
	"image"
	"slices"
)

// logicalFilters removes the bubbles of implausible size, shape or position.
func logicalFilters(bubbles []Bubble, crop image.Rectangle, s Settings) []Bubble {
	outside := func(v, low, high float64) bool { return v < low || high != 0 && v > high }
	return slices.DeleteFunc(bubbles, func(b Bubble) bool {
		x, y := b.XPx-float64(crop.Min.X)+0.5, float64(crop.Max.Y)-0.5-b.YPx
		return outside(b.AreaPx, s.Logical.MinAreaPx, s.Logical.MaxAreaPx) ||
			outside(b.MajorPx/b.MinorPx, 0, s.Logical.MaxAspectRatio) ||
			outside(x*s.PixelSizeMM, s.Logical.MinXMM, s.Logical.MaxXMM) ||
			outside(y*s.PixelSizeMM, s.Logical.MinYMM, s.Logical.MaxYMM)
	})
}
