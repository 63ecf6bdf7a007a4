package census

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// This file warns of tracks that may be false, missing or shaken.

func (c *Census) warnOfFalseTracks() warning.Warning {
	// A false track matters if there is likely to be one, and if it moves a count by more than chance does.
	const minExpected, minShare = 0.5, 0.02
	if c.falseTracks < max(minExpected, minShare*float64(c.tracks)) {
		return warning.Warning{}
	}
	return warning.New(warning.FalseTracks,
		"about %.2g of the %d tracks may be false: they show in one frame, as a gamma spot does, or stand in a film "+
			"without a background, as a blemish does; record a longer film, or look at the tracks in the viewer",
		c.falseTracks, c.tracks)
}

func (c *Census) warnOfPattern() warning.Warning {
	// One such path may be the pattern's own, and a few among many tracks move no median.
	const minPaths, minShare = 2, 0.05
	if float64(c.doubts.FaintInPattern) < max(minPaths, minShare*float64(c.tracks)) {
		return warning.Warning{}
	}
	return warning.New(warning.ChangingPattern,
		"%d rising bubbles are little stronger than the changes of the beam's pattern; the weakest are left out, "+
			"others may be missed, and sizes are less sure than their errors say; crop to the steady part of the "+
			"beam, or record a flat", c.doubts.FaintInPattern)
}

func (c *Census) warnOfShake() warning.Warning {
	// A steady chain's bubbles surge in step by up to so much. Less also leaves the velocities as they are.
	const minDiameterShare = 0.012
	deviationPx := c.doubts.Deviation()
	if deviationPx*c.given.PixelSizeMM <= minDiameterShare*table.OrZero(median(c.diametersMM)) {
		return warning.Warning{}
	}
	return warning.New(warning.ShakingPicture,
		"all bubbles tremble together by about %.2g px, as if the picture shook, and nothing that stands still tells "+
			"that shift; velocities, accelerations and curvatures are too rough; let crop take in a wall and an "+
			"edge across it, or steady the rig", deviationPx)
}

func (c *Census) warnOfFailures() warning.Warning {
	if len(c.doubts.Failures) == 0 {
		return warning.Warning{}
	}
	first := c.doubts.Failures[0]
	return warning.New(warning.FailedTracks,
		"the fit along tracks broke down %d times, first in frame %d (%s); the tracks concerned are left out or "+
			"cut short, and the others stand; please report it",
		len(c.doubts.Failures), first.Frame, first.Cause).InFrame(first.Frame)
}
