package trajectory

import (
	"math"
	"slices"
)

// This file decides whether a signal swings, and at what frequency and amplitude.

// A signal is one quantity along a track.
type signal struct {
	timesS     []float64 // rising, and perhaps with gaps
	values     []float64
	trendTerms int     // of the polynomial in time that is no part of a swing
	noise      float64 // the standard error of a value
}

// A swing is a signal's strongest oscillation.
type swing struct {
	hz        float64
	amplitude float64 // half of peak to peak, once developed
}

const (
	// minPeriods is how many periods a signal must span. With fewer, a swing and a bent trend look alike.
	minPeriods = 1.5
	// maxPeriods bounds the work on a bubble that sticks. A rising one leaves the picture long before.
	maxPeriods = 64
	// minValues is twice what a trend and a swing take to describe.
	minValues = 12
	// minShare is how much of the variance about the trend a swing must explain. Smoothed noise looks
	// like a swing too, but spreads over many frequencies.
	minShare = 0.6
	// minAmplitude, in standard errors of a value, keeps out the noise that passes minShare by chance.
	minAmplitude = 2
	// piecePeriods is the least length of a piece of a long signal. A bubble keeps its phase for about
	// so long, and one sine through a longer piece would understate the amplitude.
	piecePeriods = 2.5
)

// findSwing returns the signal's swing, if it has one that can be told from noise and trend.
func (s signal) findSwing() (swing, bool) {
	if len(s.values) < minValues {
		return swing{}, false
	}
	// A swing of fewer than minPeriods is looked for too, or a side lobe would pass for it.
	const slowestPeriods = 0.75
	if found, ok := s.swingNear(s.strongestHz(slowestPeriods / s.durationS())); ok {
		return found, true
	}
	// A slow meander may have hidden a swing. The pieces' own trends take that meander up.
	piecewiseHz := 2 * piecePeriods / s.durationS()
	if piecewiseHz >= s.highestHz() {
		return swing{}, false
	}
	return s.swingNear(s.strongestHz(piecewiseHz))
}

// swingNear fits a sine near a frequency to each piece of the signal, and judges their mean.
func (s signal) swingNear(hz float64) (found swing, ok bool) {
	pieces := s.pieces(int(hz * s.durationS() / piecePeriods))
	var explained, variance float64
	for i, piece := range pieces {
		fitted := piece.fitSine(hz, i == 0)
		found.hz += fitted.hz / float64(len(pieces))
		found.amplitude += fitted.amplitude / float64(len(pieces))
		explained += fitted.explained
		variance += fitted.variance
	}
	isResolved := found.hz*s.durationS() >= minPeriods && found.hz <= s.highestHz()
	isClear := explained > minShare*variance && found.amplitude > minAmplitude*s.noise
	return found, isResolved && isClear
}

// pieces cuts the signal into so many parts of equal length, but at least one, and none under minValues.
func (s signal) pieces(count int) []signal {
	count = max(min(count, len(s.values)/minValues), 1)
	pieces := slices.Repeat([]signal{s}, count)
	for i := range pieces {
		from, to := i*len(s.values)/count, (i+1)*len(s.values)/count
		pieces[i].timesS = s.timesS[from:to]
		pieces[i].values = s.values[from:to]
	}
	return pieces
}

func (s signal) durationS() float64 { return s.timesS[len(s.timesS)-1] - s.timesS[0] }

// highestHz is the highest frequency that is given. A period then has three values on average, and
// stays clear of its alias.
func (s signal) highestHz() float64 {
	const valuesInPeriod = 3
	return float64(len(s.values)-1) / s.durationS() / valuesInPeriod
}

// strongestHz returns roughly the frequency, from a lowest one on, whose sine explains the most.
func (s signal) strongestHz(lowestHz float64) (hz float64) {
	// Peaks are one period in the duration wide, so none falls between steps of a quarter of that.
	stepHz := 0.25 / s.durationS()
	nyquistPeriods := float64(len(s.values)-1) / 2
	endHz := min(nyquistPeriods, maxPeriods) / s.durationS()
	fitter := newSineFitter(s)
	most := math.Inf(-1)
	for trial := lowestHz; trial < endHz; trial += stepHz {
		if fitted := fitter.fit(trial, nil); fitted.explained > most {
			most, hz = fitted.explained, trial
		}
	}
	return hz
}
