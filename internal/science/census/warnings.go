package census

import (
	"fmt"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

// Warnings says in plain words where the film gives reason to doubt the numbers.
func (c *Census) Warnings() []warning.Warning {
	return append(warning.Collect(
		c.warnOfNoBackground(),
		c.warnOfUnsteadyBackground(),
		c.warnOfSpots(),
		c.warnOfShutter(),
		c.warnOfCutOff(),
		c.warnOfCrowding(),
		c.warnOfFalseTracks(),
		c.warnOfPattern(),
		c.warnOfShake(),
		c.warnOfFailures(),
		c.warnOfGasBeyondTracks(),
	), c.scale.Warnings...)
}

func (c *Census) warnOfNoBackground() warning.Warning {
	if !c.given.WantsBackground || c.bare.count == 0 {
		return warning.Warning{}
	}
	return warning.New(warning.NoBackground,
		"in %d of %d stretches of the film, first in that up to frame %d, no background could be "+
			"learned; walls and blemishes may pass for bubbles there",
		c.bare.count, c.ranges, c.bare.first).InFrame(c.bare.first)
}

func (c *Census) warnOfUnsteadyBackground() warning.Warning {
	const maxUnsteadyShare = 0.1 // twice what a free surface takes of a crop that is as high as wide
	if c.unsteadyShare <= maxUnsteadyShare {
		return warning.Warning{}
	}
	return warning.New(warning.UnsteadyBackground,
		"up to %.0f%% of the crop changes in ways that bubbles do not explain, and no bubble is "+
			"looked for there; see the background in the report, and check crop and bubble_diameter_mm",
		100*c.unsteadyShare)
}

func (c *Census) warnOfCrowding() warning.Warning {
	// Drawn swarms that were followed well lost up to 8% of their tracks.
	const maxLostShare, minTracks = 0.15, 3
	share := float64(c.lostTracks) / float64(c.tracks)
	if c.lostTracks < minTracks || share <= maxLostShare {
		return warning.Warning{}
	}
	return warning.New(warning.Crowding,
		"%.0f%% of the tracks begin or end against another bubble, and no merge or split explains "+
			"that; where bubbles crowd so, some are missed or swapped, and volumes may be too large", 100*share)
}

func (c *Census) warnOfSpots() warning.Warning {
	if len(c.spots) == 0 {
		return warning.Warning{}
	}
	x, y := c.given.View.ToStored(c.spots[0].XPx, c.spots[0].YPx)
	where := fmt.Sprintf("at x = %.0f, y = %.0f px", x, y)
	if len(c.spots) > 1 {
		where += fmt.Sprintf(" (one of %d places)", len(c.spots))
	}
	if c.spotted.count < c.backgrounds {
		where += fmt.Sprintf(", first in the frames up to %d,", c.spotted.first)
	}
	return warning.New(warning.StillBubble,
		"something like a bubble stands still %s and was divided out with the background; "+
			`if it is a bubble and no blemish, set background = "none"`, where).InFrame(c.spotted.first).At(x, y)
}

// speedStep returns the mean of the tracks' steps in rise speed, and its standard error. Real paths
// are less regular than each track's own error assumes. So every error is raised, a wild track is
// brought nearer to the median, and the scatter between the tracks counts too.
func (c *Census) speedStep() (step, standardError float64) {
	const (
		irregularity = 0.025 // what a steady swing leaves unexplained, even in a regular path
		wildSigmas   = 2.5
	)
	tracks := c.speedSteps.Values
	values := make([]float64, len(tracks))
	for i, track := range tracks {
		values[i] = track.Value()
	}
	median, usualMiss := stats.MedianAndMAD(values) // where many tracks disagree, none of them is wild

	var all estimate.Measurement
	tamed := make([]estimate.Measurement, len(tracks))
	for i, track := range tracks {
		sigma := exact.Hypot(track.Error(), irregularity)
		reach := float64(wildSigmas * max(sigma, usualMiss))
		tamed[i] = estimate.Measured(min(max(track.Value(), median-reach), median+reach), sigma)
		all.Add(tamed[i])
	}
	squares := 0.0
	for _, track := range tamed {
		pull := track.Weight * (track.Value() - all.Value())
		squares += float64(pull * pull)
	}
	count := float64(len(tracks))
	scatter := math.Sqrt(squares*count/(count-1)) / all.Weight
	return all.Value(), max(all.Error(), scatter)
}

func (c *Census) warnOfShutter() warning.Warning {
	const (
		minTracks = 6 // fewer do not show their own scatter
		sigmas    = 2.7
		// Bubbles that are still speeding up mimic a rise of up to 3%, and a fall of up to 5%.
		minRise, minFall = 0.04, 0.07
	)
	if len(c.speedSteps.Values) < minTracks {
		return warning.Warning{}
	}
	step, standardError := c.speedStep()
	rises := step > max(minRise, sigmas*standardError)
	falls := -step > max(minFall, minFall/2+float64(sigmas*standardError))
	if !rises && !falls {
		return warning.Warning{}
	}
	seen := fmt.Sprintf("the rise speed steps by about %+.0f%% at the frame's middle row", 100*step)
	if c.given.Shutter.Delay > 0 {
		return warning.New(warning.RollingShutter,
			"%s, though a rolling shutter is allowed for; check shutter_delay_ms and shutter_start", seen)
	}
	start := "middle"
	if falls {
		start = "edges"
	}
	return warning.New(warning.RollingShutter,
		"%s, as under a rolling shutter, which biases speeds and heights; "+
			"if the camera has one, give its shutter_delay_ms, and shutter_start = %q", seen, start)
}
