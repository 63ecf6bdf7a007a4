// Package spectrum estimates the power spectral density of a quantity that is known only in short
// pieces, such as a bubble's sideways velocity along its track.
//
// The estimate is the mean of the pieces' periodograms (Welch's method). It is one-sided, in the
// quantity's unit squared per hertz, so its integral up to half the frame rate is the quantity's variance.
//
// Each piece loses its mean, weighted by a sine window, and is then multiplied by that window. A track
// holds only one and a half or two periods of its zigzag. At that length, a Hann window after a plain
// mean or a fitted line would add up to a quarter to the power, and put the peak several percent too low.
package spectrum

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

const (
	// LeastSamples is the fewest samples that make a piece. A shorter piece would resolve less than
	// eight bands, and only blur the mean.
	LeastSamples = 16

	// maxGapFrames is the longest gap that a straight line bridges. Zeros in a gap would spread power
	// over all frequencies, and a line over a longer gap would cut off the crest of a swing.
	maxGapFrames = 3
)

// A Sample is the quantity as measured in one frame.
type Sample struct {
	Frame int64   // the frame's number
	Value float64 // in any unit
}

// A Mean is the mean periodogram of the pieces that were added, each with the same weight. Its size is
// that of the longest piece. The zero value is empty.
type Mean struct {
	pieces int
	frames int // in all pieces

	// lagSums is the sum of the pieces' autocovariances, by lag in frames. A periodogram is the Fourier
	// transform of an autocovariance, so pieces of any length add up here, and are transformed only once.
	lagSums []float64
}

// Add adds a track's samples, whose frames must rise. A long gap cuts the track into pieces. The time
// that a piece takes grows with the square of its length.
func (m *Mean) Add(track []Sample) {
	start := 0
	for i := range track {
		isLast := i == len(track)-1
		if isLast || track[i+1].Frame-track[i].Frame-1 > maxGapFrames {
			m.addPiece(track[start : i+1])
			start = i + 1
		}
	}
}

func (m *Mean) addPiece(piece []Sample) {
	if len(piece) < LeastSamples {
		return
	}
	values := fillGaps(piece)
	windowPower := taper(values)
	for len(m.lagSums) < len(values) {
		m.lagSums = append(m.lagSums, 0)
	}
	for lag := range values {
		m.lagSums[lag] += algebra.Dot(values[lag:], values) / windowPower
	}
	m.pieces++
	m.frames += len(values)
}

// fillGaps returns a value for every frame from the first sample to the last.
func fillGaps(piece []Sample) []float64 {
	values := []float64{piece[0].Value}
	for i, next := range piece[1:] {
		last := piece[i]
		steps := next.Frame - last.Frame
		slope := (next.Value - last.Value) / float64(steps)
		for step := int64(1); step < steps; step++ {
			values = append(values, last.Value+float64(slope*float64(step)))
		}
		values = append(values, next.Value)
	}
	return values
}

// taper takes the weighted mean from the values, and multiplies them by the window. It returns the sum
// of the window's squares.
func taper(values []float64) (windowPower float64) {
	window := make([]float64, len(values))
	var windowSum float64
	for i := range window {
		window[i], _ = exact.Sincos(math.Pi * (float64(i) + 0.5) / float64(len(window)))
		windowSum += window[i]
	}
	mean := algebra.Dot(window, values) / windowSum
	for i := range values {
		values[i] = (values[i] - mean) * window[i]
	}
	return algebra.Dot(window, window)
}

// Pieces returns the number of pieces in the mean. The other methods need at least one.
func (m *Mean) Pieces() int { return m.pieces }

// RMS returns the root of the spectrum's integral: how far the quantity swings about a piece's mean.
func (m *Mean) RMS() float64 { return math.Sqrt(m.lagSums[0] / float64(m.pieces)) }

// ResolutionHz returns one over the mean duration of a piece. Peaks closer than that merge.
func (m *Mean) ResolutionHz(frameRateHz float64) float64 {
	return frameRateHz * float64(m.pieces) / float64(m.frames)
}

// A Band is a range of frequencies.
type Band struct {
	Hz      float64 // the middle of the range
	Density float64 // the mean over the range, in the quantity's unit squared per hertz
}

// Bands returns the spectrum in n equal bands from 0 to topHz, which is at most half the frame rate.
// A band has the mean density over its range, so no peak is lost between two bands.
func (m *Mean) Bands(n int, topHz, frameRateHz float64) []Band {
	widthHz := topHz / float64(n)
	bands := make([]Band, n)
	var below float64
	for i := range bands {
		upTo := m.varianceBelow(float64(i+1) * widthHz / frameRateHz)
		variance := max(upTo-below, 0) // rounding may leave less than nothing
		bands[i] = Band{Hz: (float64(i) + 0.5) * widthHz, Density: variance / widthHz}
		below = upTo
	}
	return bands
}

// varianceBelow returns the integral of the spectrum from 0 to a frequency f, in cycles per frame. For the
// autocovariance r, that is 2·f·r(0) + Σ 2·r(l)·sin(2π·f·l)/(π·l), over the lags l from 1.
func (m *Mean) varianceBelow(f float64) float64 {
	sum := float64(f * m.lagSums[0])
	for lag := 1; lag < len(m.lagSums); lag++ {
		sin, _ := exact.Sincos(2 * math.Pi * f * float64(lag))
		sum += m.lagSums[lag] * sin / (math.Pi * float64(lag))
	}
	return 2 * sum / float64(m.pieces)
}
