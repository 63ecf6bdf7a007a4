package flaw

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// This file follows an unlit area pixel by pixel, once the cells have shown that there is one.

// trace sets a.pixels to the pixels that are nearly as dark as the unlit level. Cells would miss the
// narrow ends of a corner.
func (a *Areas) trace(raw, dark *imaging.Plane, unlitLevel, usualLevel float32) {
	const smoothingPx = 2
	if dark == nil {
		a.smooth.Copy(raw)
	} else {
		a.smooth.Subtract(raw, dark)
	}
	a.work.Box(&a.smooth, &a.smooth, smoothingPx)
	threshold := unlitLevel + float32(maxUnlitLevel*(usualLevel-unlitLevel))
	segments := a.pixels.Above(&a.smooth, threshold).Invert().Segments()
	a.pixels.Reset(raw.W, raw.H)
	for _, segment := range segments {
		if segment.Area() >= cellSide*cellSide { // noise makes smaller ones
			a.pixels.Set(segment...)
		}
	}
}

// widen returns the traced pixels together with the beam's edge, which can be soft. Ring after ring is
// added, for as long as each ring is brighter than the last. An edge that the flat corrects is not
// masked.
func (a *Areas) widen(gain *imaging.Plane, unlitLevel float32) []mask.Run {
	const (
		ringPx, maxRings = 6, 25
		minRise          = 1.03 // from ring to ring; noise and shading give less
	)
	a.smooth.Affine(&a.smooth, unlitLevel, 1)
	if gain != nil {
		a.smooth.Product(&a.smooth, gain)
	}
	inner := slices.Concat(a.pixels.Dilate(ringPx).Segments()...)
	innerLight, innerArea := a.lightIn(inner)
	innerRing := 0.0 // its mean light
	for range maxRings {
		outer := slices.Concat(a.pixels.Dilate(ringPx).Segments()...)
		outerLight, outerArea := a.lightIn(outer)
		ring := (outerLight - innerLight) / (outerArea - innerArea)
		if !(ring > minRise*innerRing) {
			break
		}
		inner, innerLight, innerArea, innerRing = outer, outerLight, outerArea, ring
	}
	return inner
}

// lightIn returns the sum of some pixels of a.smooth, and their number.
func (a *Areas) lightIn(runs []mask.Run) (light, area float64) {
	for _, run := range runs {
		for _, v := range a.smooth.Row(run.Y)[run.X0:run.X1] {
			if imaging.Finite(v) {
				light += float64(v)
				area++
			}
		}
	}
	return light, area
}
