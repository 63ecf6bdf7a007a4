package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

const (
	// bands counts the bands of rows that each tell the shift. A free surface lies in one, or in two neighbours.
	bands = 8
	// A search for a shift takes up to maxAlignments steps of up to maxStep, and ends with one below
	// settledStep. The steps are in pixels of the scenery.
	maxAlignments, maxStep, settledStep = 12, 1.0, 0.02
)

// areApart reports whether two bands are too far apart to show the same surface.
func areApart(band, other int) bool { return max(band-other, other-band) > 1 }

// An aligner measures how far a coarse frame is shifted against a scenery, by the method of Lucas and
// Kanade (1981). It reuses its buffers between calls.
type aligner struct {
	*Scenery
	image *imaging.Plane
	// slopes is how a flattened frame changes with the shift along each axis. filters weighs the pixels for
	// that axis: it is the slope where that stands out of the noise, less its local mean, so that a beam which
	// wavers or tilts gives no shift.
	slopes, filters [axes]imaging.Plane
	// limits is the smoothed residual beyond which a place shows something that moves by itself.
	limits imaging.Plane

	shifted, residual, weights, spare imaging.Plane
	work                              imaging.Workspace
}

func newAligner(s *Scenery) *aligner {
	const (
		smoothingSigma = 1 // in pixels; a finer slope is mostly noise
		// A slope counts from slopeSigmas of its noise on. A blur by smoothingSigma leaves slopeGain of white noise.
		slopeSigmas, slopeGain = 4, 0.18
		meanRadii              = 2 // the local mean is over so many radii
		outlierSigmas          = 3
	)
	a := &aligner{Scenery: s, image: s.plane()}
	divisor := combine(new(imaging.Plane), a.image, a.image, func(b, _ float32) float32 {
		return max(b, float32(s.Floor))
	})
	least := float32(slopeSigmas * slopeGain * s.Noise / math.Sqrt(float64(s.Frames)))
	for axis := range axes {
		slopes, filter := &a.slopes[axis], &a.filters[axis]
		combine(slopes, falls(slopes, a.image, axis), divisor, func(fall, b float32) float32 { return fall / b })
		a.work.Gaussian(filter, slopes, smoothingSigma)
		combine(filter, filter, filter, func(slope, _ float32) float32 {
			return slope - min(max(slope, -least), least)
		})
		a.work.Box(&a.spare, filter, int(math.Ceil(meanRadii*s.Radius)))
		filter.Subtract(filter, &a.spare)
	}
	// A shift of a pixel, which the search may still have to find, makes no outlier.
	sigma := blobSigma * s.Radius
	steepness := func(x, y float32) float32 { return float32(exact.Hypot(float64(x), float64(y))) }
	a.work.Gaussian(&a.limits, combine(&a.limits, &a.slopes[0], &a.slopes[1], steepness), sigma)
	a.limits.Affine(&a.limits, float32(-outlierSigmas*s.Noise*blurGain(sigma)), 1)
	return a
}

// blurGain returns what a Gaussian blur leaves of white noise.
func blurGain(sigma float64) float64 { return 1 / (2 * math.Sqrt(math.Pi) * sigma) }

// falls sets dst to how much an image falls from pixel to pixel along an axis.
func falls(dst, p *imaging.Plane, axis int) *imaging.Plane {
	dx, dy := 1-axis, axis
	dst.Like(p)
	for y := range p.H {
		before, after := p.Row(max(y-dy, 0)), p.Row(min(y+dy, p.H-1))
		for x := range p.W {
			dst.Row(y)[x] = (before[max(x-dx, 0)] - after[min(x+dx, p.W-1)]) / 2
		}
	}
	return dst
}

// bandSums are the sums over a band of one axis's filter times other images.
type bandSums struct {
	residual float64
	slopes   [axes]float64
	variance float64 // of the sum residual, in one frame
}

func (s *bandSums) add(other bandSums, weight float64) {
	s.residual += float64(weight * other.residual)
	s.variance += float64(weight * weight * other.variance)
	for axis, slope := range other.slopes {
		s.slopes[axis] += float64(weight * slope)
	}
}

// estimate returns the shift along the sums' axis that is left, and its variance in one frame. The variance is
// infinite if the band shows nothing that stands still.
func (s *bandSums) estimate(axis int) (shift, variance float64) {
	slope := s.slopes[axis]
	if !(slope > 0) {
		return 0, math.Inf(1)
	}
	return s.residual / slope, s.variance / (slope * slope)
}

// compare returns the sums of a frame against the scenery at some shift, for each axis and band. Bubbles, and
// all else that the scenery lacks, count for little.
func (a *aligner) compare(frame *imaging.Plane, shift Shift) (sums [axes][bands]bandSums) {
	// The frame is moved to the scenery, where the filters are. Else a scenery that is a little blurred would
	// make each shift seem larger.
	if shift != (Shift{}) {
		frame = resample(a.shifted.Like(frame), &a.spare, frame, 1, shift.Times(-1))
	}
	floor := float32(a.Floor)
	for y := range frame.H {
		row, still := a.residual.Like(frame).Row(y), a.image.Row(y)
		for x, v := range frame.Row(y) {
			row[x] = (v - still[x]) / max(still[x], floor)
		}
	}
	a.residual.Affine(&a.residual, a.work.FiniteMedian(&a.residual), 1)
	a.work.Gaussian(&a.weights, &a.residual, blobSigma*a.Radius)
	for y := range frame.H {
		weights := a.weights.Row(y)
		for x, limit := range a.limits.Row(y) {
			excess := weights[x] / limit
			excess *= excess
			weights[x] = 1 / (1 + float32(excess*excess))
		}
		weighted := a.spare.Like(frame).Row(0)
		for axis := range axes {
			kernel.Product(weighted, weights, a.filters[axis].Row(y))
			sums[axis][y*bands/frame.H].add(bandSums{
				residual: float64(kernel.Dot(weighted, a.residual.Row(y))),
				slopes: [axes]float64{
					float64(kernel.Dot(weighted, a.slopes[0].Row(y))),
					float64(kernel.Dot(weighted, a.slopes[1].Row(y))),
				},
				variance: float64(kernel.Dot(weighted, weighted)) * a.Noise * a.Noise,
			}, 1)
		}
	}
	return sums
}

// shiftOf returns that of a frame, in pixels of the scenery, which must move. The shake's variance is a prior,
// so a shift that the frame hardly tells stays near 0.
func (a *aligner) shiftOf(frame *imaging.Plane) (shift Shift) {
	for range maxAlignments {
		var rows [axes]bandSums // the equation of each axis
		for axis, sums := range a.compare(frame, shift) {
			shake, row := a.Shakes[axis], &rows[axis]
			if shake.Variance == 0 {
				row.slopes[axis] = 1
				continue
			}
			for band, sum := range sums {
				if _, variance := sum.estimate(axis); !math.IsInf(variance, 1) {
					row.add(sum, min(float64(shake.Weights[band]), 1/variance)/sum.slopes[axis])
				}
			}
			row.slopes[axis] += 1 / shake.Variance
			row.residual -= [axes]float64{shift.X, shift.Y}[axis] / shake.Variance
		}
		step := solveShift(rows)
		shift = shift.Plus(step)
		if exact.Hypot(step.X, step.Y) < settledStep {
			break
		}
	}
	return shift
}

// solveShift solves the equations of both axes by Cramer's rule, and bounds the step. It is 0 without a solution.
func solveShift(rows [axes]bandSums) Shift {
	x, y := rows[0], rows[1]
	determinant := float64(x.slopes[0]*y.slopes[1]) - float64(x.slopes[1]*y.slopes[0])
	if !(determinant > 0) {
		return Shift{}
	}
	bounded := func(step float64) float64 { return min(max(step/determinant, -maxStep), maxStep) }
	return Shift{
		X: bounded(float64(x.residual*y.slopes[1]) - float64(x.slopes[1]*y.residual)),
		Y: bounded(float64(x.slopes[0]*y.residual) - float64(x.residual*y.slopes[0])),
	}
}
