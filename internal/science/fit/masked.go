package fit

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file applies Options.Masked.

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
	if len(s.sample) == 0 {
		return
	}
	usual := stats.Median(s.sample)
	if usual == 0 {
		return
	}
	for y := range dst.H {
		for x := range dst.W {
			dst.Row(y)[x] = max(grainAt(x, y)/usual, leastGrain)
		}
	}
}
