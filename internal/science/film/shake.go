package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file finds out whether the vessel moves during a frame range. A free surface, a particle or a stripe
// of the beam moves alone. So the vessel counts as moving only if bands of rows that lie apart move together.

// steady takes the vessel's motion out of the sample, if a scenery that was learned without regard to that
// motion shows any. It returns the shake of each axis; nil if the vessel is still.
func (l *Learner) steady(blurred Scenery) []Shake {
	const rounds = 3 // each sharpens the image that the frames are compared with
	shifts := make([]Shift, len(l.samples))
	a := newAligner(&blurred)
	for range rounds {
		shakes := l.shakes(a, shifts)
		if shakes == nil {
			break
		}
		blurred.Shakes = shakes
		mean, moved := zerosLike(a.image), zerosLike(a.image)
		for i, frame := range l.samples {
			shifts[i] = a.shiftOf(&frame.pixels)
			resample(moved, &l.spare, &frame.pixels, 1, shifts[i].Times(-1))
			mean.AddScaled(mean, moved, float32(1/float64(len(l.samples))))
		}
		blurred.storedPlane = stored(mean)
		a = newAligner(&blurred)
	}
	if blurred.Shakes == nil {
		return nil
	}
	// Only the scenery is moved. The noise stays in its pixels, where the afterglow shows.
	moved := zerosLike(a.image)
	for i, frame := range l.samples {
		resample(moved, &l.spare, a.image, 1, shifts[i])
		frame.pixels.AddScaled(&frame.pixels, moved.Subtract(a.image, moved), 1)
	}
	return blurred.Shakes
}

// shakes measures each band's shift in each frame, from the shifts that are known so far. It returns nil
// if the bands move together along neither axis.
func (l *Learner) shakes(a *aligner, known []Shift) []Shake {
	var series [axes][bands]bandSeries
	for i, frame := range l.samples {
		for axis, sums := range a.compare(&frame.pixels, known[i]) {
			for band, sum := range sums {
				left, variance := sum.estimate(axis)
				s := &series[axis][band]
				s.shifts = append(s.shifts, [axes]float64{known[i].X, known[i].Y}[axis]+left)
				s.variances = append(s.variances, variance)
			}
		}
	}
	// The bands' covariance must be significant. A rig that shakes along one axis is likely to along the other.
	const sigmas, otherSigmas = 4.5, 2
	x, xSigmas := commonShake(&series[0])
	y, ySigmas := commonShake(&series[1])
	if max(xSigmas, ySigmas) < sigmas {
		return nil
	}
	shakes := []Shake{x, y}
	for axis, own := range []float64{xSigmas, ySigmas} {
		if own < otherSigmas {
			shakes[axis].Variance = 0
		}
	}
	return shakes
}

// A bandSeries is what one band tells of the shift along one axis, in each frame of the sample.
type bandSeries struct{ shifts, variances []float64 }

// commonShake returns the motion that bands which lie apart have in common, and its significance. It
// overwrites the series.
func commonShake(series *[bands]bandSeries) (shake Shake, sigmas float64) {
	// A shift whose variance is over maxVariance, in square pixels, rests on next to nothing, and so on the
	// traces that bubbles leave in the background.
	const maxVariance = 0.25
	weights := bandWeights(series)
	var products, pairWeights, information float64
	for band, s := range series {
		information += weights[band]
		shake.Weights = append(shake.Weights, float32(weights[band]))
		for other, o := range series[:band] {
			if areApart(band, other) {
				weight := float64(weights[band] * weights[other])
				products += float64(weight * algebra.Dot(s.shifts, o.shifts))
				pairWeights += weight
			}
		}
	}
	frames := float64(len(series[0].shifts))
	if products > 0 && 1/information < maxVariance {
		shake.Variance = products / pairWeights / frames
		sigmas = products / math.Sqrt(pairWeights*frames)
	}
	return shake, sigmas
}

// bandWeights takes the mean out of each band's shifts, and returns one over their variance: that of the
// noise, or that against the bands apart if that is more.
func bandWeights(series *[bands]bandSeries) (weights [bands]float64) {
	const (
		rounds = 4 // in which a band that moves alone loses its weight
		// A shift further out than so many deviations is a bubble's doing.
		outlierSigmas = 3
	)
	var ofNoise [bands]float64
	for band, s := range series {
		ofNoise[band] = 1 / stats.Median(s.variances)
		median, deviation := stats.MedianAndMAD(append([]float64(nil), s.shifts...))
		limit := outlierSigmas * stats.MADToSigma * deviation
		for i, shift := range s.shifts {
			s.shifts[i] = min(max(shift-median, -limit), limit)
		}
		mean := stats.Mean(s.shifts)
		for i := range s.shifts {
			s.shifts[i] -= mean
		}
	}
	weights = ofNoise
	miss := make([]float64, len(series[0].shifts))
	for range rounds {
		before := weights
		for band, s := range series {
			clear(miss)
			total := 0.0
			for other, o := range series {
				if areApart(band, other) {
					algebra.AddScaled(miss, miss, o.shifts, before[other])
					total += before[other]
				}
			}
			weights[band] = 0
			if total > 0 && ofNoise[band] > 0 {
				algebra.AddScaled(miss, s.shifts, miss, -1/total)
				weights[band] = min(ofNoise[band], float64(len(miss))/algebra.Dot(miss, miss))
			}
		}
	}
	return weights
}

// A steadier moves a range's background to where the vessel is in one frame after another.
type steadier struct {
	*aligner
	still, moved imaging.Plane // the scenery at the binning of the fit: in its mean place, and in the frame
	coarse       imaging.Plane
}

// newSteadier returns one for a background whose scenery moves, and has pixels so many times as wide as its image.
func newSteadier(known *Background, coarsening int) *steadier {
	s := &steadier{aligner: newAligner(known.Scenery)}
	resample(s.still.Like(known.Image), &s.spare, s.image, coarsening, Shift{})
	return s
}

// backgroundOf returns a frame's background, which lasts until the next call, and its shift in raw pixels. What
// is finer than the scenery, such as the screen's pattern, stays in its place.
func (s *steadier) backgroundOf(frame, background *imaging.Plane, coarsening int) (*imaging.Plane, Shift) {
	s.work.Bin(&s.coarse, frame, coarsening)
	shift := s.shiftOf(&s.coarse)
	resample(s.moved.Like(frame), &s.spare, s.image, coarsening, shift)
	s.moved.AddScaled(background, s.moved.Subtract(&s.moved, &s.still), 1)
	return &s.moved, shift.Times(float64(s.Bin))
}
