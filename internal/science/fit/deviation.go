package fit

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file estimates how much the pixels of an image scatter.

const (
	// maxSamples bounds the time. They are whole rows, whose values may be alike over ten pixels, and
	// still give a deviation to a few per cent.
	maxSamples = 16_000
	// guessSamples are enough for a first guess, which the later rounds correct.
	guessSamples = 250
	// A third of a unit Gaussian's values are smaller in size than lowThird. The first
	// guess rests on that third, so it survives a frame that is mostly bubbles.
	lowThird = 0.4307
	// Values beyond clipSigmas do not count. A unit Gaussian that is cut there has
	// about the deviation clippedDeviation.
	clipSigmas, clippedDeviation = 3, 0.985
	// clipRounds lets the limit settle; many more would let it creep up on the bubbles.
	clipRounds = 3
)

// A rowSource sets dst to values of the pixels of a row, from column x on.
type rowSource func(dst []float32, x, y int)

// pixelsOf gives the pixels of an image as they are.
func pixelsOf(p *imaging.Plane) rowSource {
	return func(dst []float32, x, y int) { copy(dst, p.Row(y)[x:]) }
}

// stepsOf gives each pixel's difference from the one on its left.
func stepsOf(p *imaging.Plane) rowSource {
	return func(dst []float32, x, y int) { kernel.AddScaled(dst, p.Row(y)[x:], p.Row(y)[x-1:], -1) }
}

// gather returns the values in every step-th row of a rectangle, each over its relative noise, which
// may be nil. The values of blind places are not finite. The result lasts until the next call.
func (s *Scene) gather(source rowSource, r image.Rectangle, step int, relativeNoise *imaging.Plane) []float32 {
	s.sample = s.sample[:0]
	for y := r.Min.Y; y < r.Max.Y && r.Dx() > 0; y += step {
		s.sample = slices.Grow(s.sample, r.Dx())[:len(s.sample)+r.Dx()]
		row := s.sample[len(s.sample)-r.Dx():]
		source(row, r.Min.X, y)
		if relativeNoise != nil {
			kernel.Quotient(row, row, relativeNoise.Row(y)[r.Min.X:])
		}
	}
	return s.sample
}

// deviation estimates the standard deviation of values around zero, within a border of the residual
// that is halved level times. It leaves out walls, and bubbles that are not yet found.
// The deviation is that at a place of the usual noise.
func (s *Scene) deviation(source rowSource, level, border int) float64 {
	width, height := s.residual.W>>level, s.residual.H>>level
	within := image.Rectangle{image.Pt(border, border), image.Pt(width-border, height-border)}
	values := s.gather(source, within, 1+width*height/maxSamples, s.relativeNoiseOn(level))

	s.guessSample = s.guessSample[:0]
	// An odd step meets all columns of a pattern whose period is a power of two.
	for i := 0; i < len(values); i += len(values)/guessSamples | 1 {
		if imaging.Finite(values[i]) {
			s.guessSample = append(s.guessSample, float32(math.Abs(float64(values[i]))))
		}
	}
	if len(s.guessSample) == 0 { // the step has passed over the few places that are not blind
		return imaging.RootMeanSquareWithin(values, clipSigmas*imaging.MeanSize(values))
	}
	sigma := float64(stats.Quantile(s.guessSample, 1.0/3)) / lowThird
	for range clipRounds {
		sigma = imaging.RootMeanSquareWithin(values, clipSigmas*sigma) / clippedDeviation
	}
	return sigma
}

// grain returns the mean difference between the residual's pixels side by side, in at most maxRows rows
// of r. Each difference is over its relative noise, which may be nil.
func (s *Scene) grain(r image.Rectangle, maxRows int, relativeNoise *imaging.Plane) float64 {
	r.Min.X++
	return imaging.MeanSize(s.gather(stepsOf(&s.residual), r, 1+r.Dy()/maxRows, relativeNoise))
}
