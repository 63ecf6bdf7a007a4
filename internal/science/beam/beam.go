// Package beam tells in which frames of a sequence the neutron beam was off.
//
// Such a frame holds only the camera's noise, in which the paper's filters would find bubbles.
package beam

import (
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A Reading is what one corrected frame shows of the beam. Both figures are transmissions if the
// sequence has a flat, and otherwise counts.
type Reading struct {
	Level float64 `json:"level"` // the median pixel
	Noise float64 `json:"noise"` // a pixel's standard deviation
}

// Least returns the lesser level and the lesser noise of two readings. The other may be nil.
func (r Reading) Least(other *Reading) Reading {
	if other == nil {
		return r
	}
	return Reading{Level: min(r.Level, other.Level), Noise: min(r.Noise, other.Noise)}
}

const (
	// maxReadings bounds the memory of a Sample. So many give a quantile to about a percent.
	maxReadings = 5000
	// usualQuantile is high, since the beam may be off for most of a recording.
	usualQuantile = 0.8
)

// A Sample keeps readings that are spread evenly over a sequence.
type Sample struct {
	every, seen    int
	levels, noises []float64
}

// NewSample returns an empty sample of a sequence with so many readable frames.
func NewSample(frames int) *Sample { return &Sample{every: 1 + frames/maxReadings} }

// Add offers the reading of the next frame.
func (s *Sample) Add(r Reading) {
	if s.seen%s.every == 0 {
		s.levels = append(s.levels, r.Level)
		s.noises = append(s.noises, r.Noise)
	}
	s.seen++
}

// Usual returns the reading of a frame while the beam is on; zero for an empty sample.
func (s *Sample) Usual() Reading {
	if len(s.levels) == 0 {
		return Reading{}
	}
	return Reading{
		Level: stats.Quantile(s.levels, usualQuantile),
		Noise: stats.Quantile(s.noises, usualQuantile),
	}
}

// A Judge compares frames with the rest of their sequence.
type Judge struct {
	Usual    Reading // as Sample.Usual gives it
	MinShare float64 // of the usual beam, below which the beam counts as off; 0 for never
	HasDark  bool    // the camera's offset is subtracted, so a level of 0 means no neutrons
}

// WhyOff returns, for the user, what shows that the beam was off in a frame; "" if it was on.
func (j Judge) WhyOff(frame Reading) string {
	if j.MinShare == 0 {
		return ""
	}
	usual := j.Usual
	// This holds also if the beam was off throughout, and the usual reading says nothing.
	if j.HasDark && frame.Level < j.MinShare*frame.Noise {
		return "the beam was off: the frame is no brighter than the dark"
	}
	if usual.Level > usual.Noise && frame.Level < j.MinShare*usual.Level {
		percent := 100 * frame.Level / usual.Level
		return fmt.Sprintf("the beam was off: the frame has %.1f%% of the usual brightness", percent)
	}
	// Without a dark the camera's offset hides the loss. But the variance follows the number of neutrons.
	quiet := frame.Noise*frame.Noise < j.MinShare*usual.Noise*usual.Noise
	if !j.HasDark && frame.Level < usual.Level && quiet {
		percent := 100 * frame.Noise / usual.Noise
		return fmt.Sprintf("the beam was off: the frame has %.1f%% of the usual noise", percent)
	}
	return ""
}

// Warning tells the user that the beam was off in some of a sequence's frames.
func (j Judge) Warning(framesOff, frames int) warning.Warning {
	w := warning.New(warning.BeamOff, "the beam was off in %d of %d frames, so no bubbles are reported for them; "+
		"min_beam = 0 turns this test off", framesOff, frames)
	if j.HasDark && j.Usual.Level < -j.Usual.Noise {
		w.Message += ". The frames are darker than the dark: if another program has corrected them, " +
			"leave out the keys dark and flat"
	}
	return w
}
