package compare

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file notices sequences whose bubbles start at different heights.

// The sentences that end the notes.
const (
	shiftedCurves = "Curves against height are shifted by that; give each sequence its nozzle's tip as origin_px. "
	doubtOrigins  = "Check their origin_px, and whether the bubbles near the nozzle are found. "
	otherStretch  = "Means over whole tracks, such as the aspect ratio, may differ for that alone; " +
		"the terminal speed does not."
)

// StartNote returns a note if the sequences' bubbles start at different heights, or if their heights count from
// different places. Otherwise the note is empty.
func StartNote(all []Sequence) string {
	all = slices.DeleteFunc(slices.Clone(all), func(s Sequence) bool { return s.Numbers.StartMM == nil })
	if len(all) < 2 {
		return ""
	}
	// A bubble that is first seen half grown seems to start up to a radius higher.
	toleranceMM := stats.MeanOf(all, func(s Sequence) float64 { return table.OrZero(s.Numbers.MeanDiameterMM) }) / 2
	inView := slices.DeleteFunc(slices.Clone(all), Sequence.entersFromBelow)
	if high, low, mm := widestGap(inView, all, Sequence.startMM); mm > toleranceMM {
		advice := shiftedCurves
		if !slices.ContainsFunc(all, func(s Sequence) bool { return !s.Origin.IsGiven() }) {
			advice = doubtOrigins
		}
		return fmt.Sprintf("The bubbles start at different heights: "+
			"those of %s first show %s mm higher than those of %s. ", high, table.Figure(mm), low) +
			advice + otherStretch
	}
	countsOtherwise := func(s Sequence) bool { return !countAlike(all[0], s, toleranceMM) }
	if other := slices.IndexFunc(all, countsOtherwise); other >= 0 && len(inView) < len(all) {
		return fmt.Sprintf("The heights of %s and %s count from different places in the frame, "+
			"and the crops do not show where the bubbles start. ", all[0].Name, all[other].Name) +
			shiftedCurves + otherStretch
	}
	if long, short, mm := widestGap(all, all, Sequence.wayMM); mm > toleranceMM {
		return fmt.Sprintf("The bubbles of %s start %s mm nearer to the crop's top than those of %s, so less of their "+
			"rise is in view. ", short, table.Figure(mm), long) + otherStretch
	}
	return ""
}

// widestGap names the sequence among some that has the highest value, and the one among others that has the lowest. It
// also returns how far apart those values are, or 0 if there are no such sequences.
func widestGap(highs, lows []Sequence, value func(Sequence) float64) (high, low string, gap float64) {
	if len(highs) == 0 {
		return "", "", 0
	}
	byValue := func(a, b Sequence) int { return cmp.Compare(value(a), value(b)) }
	highest, lowest := slices.MaxFunc(highs, byValue), slices.MinFunc(lows, byValue)
	return highest.Name, lowest.Name, value(highest) - value(lowest)
}

func (s Sequence) startMM() float64 { return *s.Numbers.StartMM }

// wayMM returns how far the crop reaches above the bubbles' start.
func (s Sequence) wayMM() float64 { return s.Corner().YMM + s.HeightMM() - s.startMM() }

// entersFromBelow reports whether the bubbles first show at the crop's lower edge, and so start somewhere below it.
// Such a bubble is whole in the crop within one frame's rise.
func (s Sequence) entersFromBelow() bool {
	return s.startMM()-s.Corner().YMM < table.OrZero(s.Numbers.MeanRiseSpeedMMS)/s.FrameRateHz
}

// countAlike reports whether two sequences both have an origin, or else have the lower edges of their crops at one
// height.
func countAlike(a, b Sequence, toleranceMM float64) bool {
	if a.Origin.IsGiven() || b.Origin.IsGiven() {
		return a.Origin.IsGiven() && b.Origin.IsGiven()
	}
	edgeMM := func(s Sequence) float64 {
		whole := orient.View{Turn: s.Orientation, Stored: image.Rectangle{Max: image.Point(s.FrameSize)}}
		return float64(whole.UprightRect(s.Crop.Rect()).Max.Y) * s.PixelSizeMM
	}
	return math.Abs(edgeMM(a)-edgeMM(b)) <= toleranceMM
}
