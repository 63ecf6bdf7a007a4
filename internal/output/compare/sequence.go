package compare

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Sequence is one of some results, with its numbers of the table sequences.
type Sequence struct {
	results.Sequence
	Numbers table.Population // zero in results without that table
}

// Read returns the sequences of some results, in the manifest's order.
func Read(ctx context.Context, from *results.Reader) (all []Sequence, err error) {
	rows := results.NewOptionalCursor[table.Sequence](ctx, from, table.Sequences)
	for _, s := range from.Sequences {
		next := Sequence{Sequence: s}
		if rows != nil {
			for row := range rows.Rows(s.Name) {
				next.Numbers = row.Population
			}
		}
		all = append(all, next)
	}
	return all, rows.Close()
}

// Summary says in one sentence what the sequence's bubbles are like. It is empty if none crosses the middle height.
func (s Sequence) Summary() string {
	crossing := table.OrZero(s.Numbers.CrossingTracks)
	if crossing == 0 {
		return ""
	}
	var phrases []string
	for _, q := range []Quantity{TerminalSpeed, Diameter, Detachment} {
		if e := q.Of(s.Numbers); e.IsMeasured() {
			phrases = append(phrases, q.Phrase(e))
		}
	}
	text := fmt.Sprintf("%d of %d tracks cross the middle height: %s",
		crossing, table.OrZero(s.Numbers.Tracks), strings.Join(phrases, ", "))
	switch terminal := s.Numbers.TerminalTracks; {
	case terminal == nil: // an earlier release has made the results
	case *terminal == 0:
		text += "; none levels off in view, so there is no terminal speed"
	case 2**terminal < crossing:
		text += fmt.Sprintf("; the terminal speed is of the %d that level off in view, which may be the slow ones", *terminal)
	}
	return text
}

// entersFromBelow reports whether the bubbles first show at the crop's lower edge, and so start somewhere below it.
func (s Sequence) entersFromBelow() bool {
	// A bubble is first whole in the crop within one frame's rise.
	stepMM := table.OrZero(s.Numbers.MeanRiseSpeedMMS) / s.FrameRateHz
	return *s.Numbers.StartMM-s.Corner().YMM < stepMM
}

// StartNote returns a note if the sequences' bubbles start at different heights, or if their heights count from
// different places. Their curves against height are then shifted against each other. Otherwise the note is empty.
func StartNote(all []Sequence) string {
	const cure = "Curves against height are shifted by that, and means over whole tracks are of different stretches " +
		"of the rise. Give each sequence its nozzle's tip as origin_px."
	all = slices.DeleteFunc(slices.Clone(all), func(s Sequence) bool { return s.Numbers.StartMM == nil })
	if len(all) < 2 {
		return ""
	}
	// A bubble that is first seen half grown seems to start up to a radius higher.
	toleranceMM := stats.MeanOf(all, func(s Sequence) float64 { return table.OrZero(s.Numbers.MeanDiameterMM) }) / 2
	byStart := func(a, b Sequence) int { return cmp.Compare(*a.Numbers.StartMM, *b.Numbers.StartMM) }
	lowest := slices.MinFunc(all, byStart)
	if inView := slices.DeleteFunc(slices.Clone(all), Sequence.entersFromBelow); len(inView) > 0 {
		highest := slices.MaxFunc(inView, byStart)
		if higherMM := *highest.Numbers.StartMM - *lowest.Numbers.StartMM; higherMM > toleranceMM {
			return fmt.Sprintf("The bubbles start at different heights: those of %s first show %s mm higher than "+
				"those of %s. %s", highest.Name, table.Figure(higherMM), lowest.Name, cure)
		}
		if len(inView) == len(all) {
			return ""
		}
	}
	if other := slices.IndexFunc(all, func(s Sequence) bool { return !countAlike(all[0], s, toleranceMM) }); other >= 0 {
		return fmt.Sprintf("The heights of %s and %s count from different places in the frame, and the crops do not "+
			"show where the bubbles start. %s", all[0].Name, all[other].Name, cure)
	}
	return ""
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
