package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file deals with bubbles of which a plain dome leaves far more than the noise, as with X-rays or in a thin cell.

// hasBrightBubbles reports whether what an ellipse leaves of the usual bubble stands out of a pixel's noise.
func (s *solver) hasBrightBubbles() bool {
	const minHeightSigmas = 8 // an ellipse leaves an eighth of the height here and there
	return s.heightSigmas() > minHeightSigmas
}

// heightSigmas returns the usual dome's height over a pixel's noise; 0 if most samples have no dome.
func (s *solver) heightSigmas() float64 {
	var heights []float64
	for _, frame := range s.samples {
		heights = append(heights, frame.heights...)
	}
	if 2*len(heights) < len(s.samples) {
		return 0
	}
	usual := s.usualBeam()
	return stats.Median(heights) * max(usual.Level, s.floor) / usual.Noise
}

// startAgain is start for bright bubbles, once they are fitted. Their edges have printed themselves into the mean
// frame, and so into the first background and its noise.
func (s *solver) startAgain() (swing *imaging.Plane) {
	// What is so much fainter than the usual bubble is its halo, its afterglow or its misfit. A bubble's significance
	// is about its height in a pixel's noise, times its radius.
	const faultShare = 0.05
	for _, frame := range s.samples { // the gas has also counted as beam
		level := 1 + s.work.FiniteMedian(&frame.residual)
		frame.pixels.Affine(&frame.pixels, 0, 1/level)
		frame.residual.Affine(&frame.residual, level-1, 1/level)
	}
	s.correct()
	s.eraseNozzleGas()
	s.noise = s.transparent()
	s.measureNoise(s.noise)
	s.setResiduals()
	e := s.envelopes()
	s.leastSignificance = faultShare * s.heightSigmas() * s.radius()
	s.fitAllSamples()
	// A dome also misses the tips of a bubble, in places that bubbles seldom reach.
	swing = e.bright.Subtract(e.bright, e.dark)
	s.work.Box(e.median, swing, int(math.Ceil(s.radius())))
	return combine(swing, swing, e.median, func(own, around float32) float32 { return max(own, 2*around) })
}

// chooseRim tries flat bubbles on a few samples, and reports whether it has changed the learner's rimShare. Two domes
// side by side would else pass for each flat bubble. fit fits the bubbles of some samples.
func (l *Learner) chooseRim(fit func([]*sample)) (changed bool) {
	const (
		// minSignificance is that of a bubble whose flat top alone is about as significant as a bubble must be.
		minSignificance = 35
		trials          = 3
		// discRim is that of a disc which is about three times as wide as deep. It is nearer than a dome to any disc.
		discRim = 0.35
		// maxCostShare is below what chance gives, between two models that fit alike.
		maxCostShare = 0.85
	)
	var tried []*sample
	for _, frame := range l.samples {
		if frame.topSignificance > minSignificance && len(tried) < trials {
			tried = append(tried, &sample{pixels: frame.pixels})
		}
	}
	if len(tried) < trials || l.rimShare > 0 {
		return false
	}
	// The cost counts the bubbles too, since two that share one disc fit well. Motion rounds a disc off, and the
	// exposure is not known here, so the better of a short and a long one counts.
	cost := func(rimShare float64) float64 {
		least := math.Inf(1)
		for _, rise := range []float64{math.Abs(l.usualRise()), 0} {
			l.rimShare, l.rise = rimShare, rise
			fit(tried)
			var all []float64
			for _, frame := range tried {
				all = append(all, frame.chiSquareds...)
			}
			least = min(least, float64(len(all))*stats.MedianOr(all, math.Inf(1)))
		}
		return least
	}
	if ofDomes := cost(0); !(cost(discRim) < maxCostShare*ofDomes) {
		l.rimShare = 0
	}
	return l.rimShare > 0
}
