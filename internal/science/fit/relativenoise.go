package fit

import (
	"image"
	"math"
	"math/bits"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file applies Options.RelativeNoise, by which a film tells the noise of each place, and
// Options.Masked. The scene is blind where the relative noise is 0.

// relativeNoiseAt returns a pixel's noise over the usual one; 0 where the scene is blind.
func (s *Scene) relativeNoiseAt(x, y int) float32 {
	if s.RelativeNoise == nil {
		return 1
	}
	return s.RelativeNoise.At(x, y)
}

// BlindAt reports whether the scene is blind in a pixel, or else in the nearest pixel that it has.
func (s *Scene) BlindAt(x, y int) bool {
	x = min(max(x, 0), s.residual.W-1)
	y = min(max(y, 0), s.residual.H-1)
	return s.relativeNoiseAt(x, y) == 0
}

// IsBlindNear reports whether the scene is blind in any pixel of a rectangle, or next to it.
func (s *Scene) IsBlindNear(r image.Rectangle) bool {
	if !s.anyBlind {
		return false
	}
	r = r.Inset(-1).Intersect(s.residual.Bounds())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if slices.Contains(s.RelativeNoise.Row(y)[r.Min.X:r.Max.X], 0) {
			return true
		}
	}
	return false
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

// thinRelativeNoise gives the relative noise to each level that the scene can have.
func (s *Scene) thinRelativeNoise() {
	p := s.RelativeNoise
	s.thinnedNoise = model.Resized(s.thinnedNoise, bits.Len(uint(min(p.W, p.H))))
	for i := range s.thinnedNoise {
		p = s.thinnedNoise[i].Thin(p)
	}
}

// relativeNoiseOn returns the relative noise of the residual that is halved level times; nil if the scene
// has none.
func (s *Scene) relativeNoiseOn(level int) *imaging.Plane {
	if level == 0 || s.RelativeNoise == nil {
		return s.RelativeNoise
	}
	return &s.thinnedNoise[level-1]
}

// Hidden reports whether the scene is blind in so much of a bubble that its shape is a guess.
func (s *Scene) Hidden(b *Bubble) bool {
	// A sliver of the rim may be missing, since the rest of the outline tells where it runs.
	const maxBlindShare = 0.1
	r := b.dome.Bounds(1, 0)
	if !s.IsBlindNear(r) {
		return false
	}
	var blind, all float64
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if b.dome.Distance(float64(x), float64(y)) > 1 {
				continue
			}
			all++
			if s.BlindAt(x, y) {
				blind++
			}
		}
	}
	return blind > maxBlindShare*all
}

// applyMask makes the relative noise 0 in the masked places. Where no film has told that noise, it comes
// from the frame's grain, since the grain of a window would now take in masked pixels.
func (s *Scene) applyMask(frame *imaging.Plane) {
	if s.RelativeNoise == nil {
		s.measureRelativeGrain(&s.maskedNoise, frame)
	} else {
		s.maskedNoise.Copy(s.RelativeNoise)
	}
	s.RelativeNoise = &s.maskedNoise
	for y := range frame.H {
		for x, share := range s.Masked.Row(y) {
			if share > 0 {
				s.RelativeNoise.Row(y)[x] = 0
			}
		}
	}
}

// measureRelativeGrain sets dst to the mean difference of neighbouring pixels around each place, over
// the usual one. Masked pixels do not count.
func (s *Scene) measureRelativeGrain(dst, frame *imaging.Plane) {
	const (
		side = 4 // of the squares in which the differences are first added up, in pixels
		// leastGrain keeps a place without noise from counting as blind.
		leastGrain = 0.05
	)
	sums := imaging.NewPlane((frame.W+side-1)/side, (frame.H+side-1)/side)
	counts := imaging.NewPlane(sums.W, sums.H)
	for y := range frame.H {
		row, masked := frame.Row(y), s.Masked.Row(y)
		for x := 1; x < frame.W; x++ {
			if masked[x] == 0 && masked[x-1] == 0 {
				sums.Row(y / side)[x/side] += float32(math.Abs(float64(row[x] - row[x-1])))
				counts.Row(y / side)[x/side]++
			}
		}
	}
	// A smaller area than for a window follows the rising noise at the rim of a beam more closely.
	radius := int(math.Ceil(s.Radius / side))
	s.work.Box(sums, sums, radius)
	s.work.Box(counts, counts, radius)
	grainAt := func(x, y int) float32 { return sums.At(x/side, y/side) / max(counts.At(x/side, y/side), leastNoise) }

	s.sample = s.sample[:0]
	for y := 0; y < frame.H; y += side {
		for x := 0; x < frame.W; x += side {
			if s.Masked.At(x, y) == 0 {
				s.sample = append(s.sample, grainAt(x, y))
			}
		}
	}
	dst.Like(frame).Fill(1)
	usual := stats.MedianOr(s.sample, 0)
	if usual == 0 {
		return
	}
	for y := range dst.H {
		for x := range dst.W {
			dst.Row(y)[x] = max(grainAt(x, y)/usual, leastGrain)
		}
	}
}
