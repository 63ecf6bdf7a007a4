package fit

import (
	"image"
	"math"
)

// This file applies Options.RelativeNoise, by which a film tells the noise of each place.

// relativeNoiseAt returns a pixel's noise over the usual one; 0 where the scene is blind.
func (s *Scene) relativeNoiseAt(x, y int) float32 {
	if s.RelativeNoise == nil {
		return 1
	}
	return s.RelativeNoise.At(x, y)
}

// blindAt reports whether the scene is blind in a pixel, or else in the nearest pixel that it has.
func (s *Scene) blindAt(x, y int) bool {
	x = min(max(x, 0), s.residual.W-1)
	y = min(max(y, 0), s.residual.H-1)
	return s.relativeNoiseAt(x, y) == 0
}

// relativeNoiseIn returns the root mean square of the relative noise in the middle of a window,
// where its bubbles are. It is 1 if the scene is blind there.
func (s *Scene) relativeNoiseIn(r image.Rectangle) float64 {
	const (
		borderShare = 4 // a quarter of the window on each side is only background
		step        = 3 // in pixels; the noise changes slowly
	)
	r = r.Inset(min(r.Dx(), r.Dy()) / borderShare)
	var squares, count float64
	for y := r.Min.Y; y < r.Max.Y; y += step {
		for x := r.Min.X; x < r.Max.X; x += step {
			if noise := float64(s.relativeNoiseAt(x, y)); noise > 0 {
				squares += float64(noise * noise)
				count++
			}
		}
	}
	if count == 0 {
		return 1
	}
	return math.Sqrt(squares / count)
}

// usualGrain returns the frame's grain at a place of the usual noise.
func (s *Scene) usualGrain() float64 {
	p := &s.residual
	if s.RelativeNoise == nil {
		return grain(p, p.Bounds(), frameGrainRows)
	}
	var differences, noises float64
	for y := 0; y < p.H; y += 1 + p.H/frameGrainRows {
		row, noise := p.Row(y), s.RelativeNoise.Row(y)
		for x := 1; x < len(row); x++ {
			if noise[x] > 0 {
				differences += math.Abs(float64(row[x] - row[x-1]))
				noises += float64(noise[x])
			}
		}
	}
	return differences / max(noises, 1)
}

// Hidden reports whether the scene is blind in so much of a bubble that its shape is a guess.
func (s *Scene) Hidden(b *Bubble) bool {
	// A sliver of the rim may be missing, since the rest of the outline tells where it runs.
	const maxBlindShare = 0.1
	if s.RelativeNoise == nil {
		return false
	}
	var blind, all float64
	r := b.dome.bounds(1, 0)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if b.dome.distance(float64(x), float64(y)) > 1 {
				continue
			}
			all++
			if s.blindAt(x, y) {
				blind++
			}
		}
	}
	return blind > maxBlindShare*all
}
