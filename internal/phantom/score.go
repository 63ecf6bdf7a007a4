package phantom

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A Score compares detections with the truth. A detection is true if it shares
// half of its union with a bubble. Bubbles within edgePx of the edge may be
// found or missed at no cost.
type Score struct {
	Bubbles int // the true bubbles that are clear of the edge
	Found   int // those of them that a detection matches
	False   int // the detections that match no bubble
	// Sums over the bubbles that were found.
	sDelta, centroid, diameter float64
}

// edgePx is a margin for bubbles that the crop cuts or nearly cuts, and that a detector may rightly drop.
const edgePx = 12

// Add scores the detections of one frame. For each detection it returns the bubble
// that it matches; nil if there is none, or if that bubble is near the edge.
func (s *Score) Add(crop image.Rectangle, truth []Bubble, detections []shape.Outline) []*Bubble {
	seen := make([]Seen, len(truth))
	for i, b := range truth {
		seen[i].Outline = b.Outline()
		seen[i].Scored = seen[i].Outline.Pixels().Bounds().In(crop.Inset(edgePx))
	}
	matches := make([]*Bubble, len(detections))
	for _, m := range s.add(seen, detections) {
		bubble := truth[m.A]
		matches[m.B] = &bubble
	}
	return matches
}

// add scores the detections of one frame, and returns the matches of the scored bubbles, in their order. A pair's A is
// the bubble, and its B the detection.
func (s *Score) add(truth []Seen, detections []shape.Outline) []mask.Pair {
	var known, found []mask.Segment
	for _, b := range truth {
		known = append(known, b.Outline.Pixels())
		s.Bubbles += stats.OneIf(b.Scored)
	}
	for _, outline := range detections {
		found = append(found, outline.Pixels())
	}
	const leastOverlap = 0.5
	var candidates []mask.Pair
	for _, pair := range mask.Pairs(known, found) {
		if !truth[pair.A].Scored {
			pair.Overlap-- // ranks last, so that it takes no detection from a scored bubble that it touches
		} else if pair.Overlap < leastOverlap {
			continue
		}
		candidates = append(candidates, pair)
	}
	matches := mask.OneToOne(candidates)
	s.False += len(detections) - len(matches)
	matches = slices.DeleteFunc(matches, func(m mask.Pair) bool { return !truth[m.A].Scored })
	slices.SortFunc(matches, func(a, b mask.Pair) int { return cmp.Compare(a.A, b.A) })
	for _, m := range matches {
		s.addFound(truth[m.A].Outline, detections[m.B])
	}
	return matches
}

// addFound adds the errors of a detection to the sums.
func (s *Score) addFound(truth, detection shape.Outline) {
	s.Found++
	truePixels := truth.Pixels()
	s.sDelta += float64(truePixels.Differing(detection.Pixels())) / float64(truePixels.Area())
	got, want := detection.Measure(), truth.Measure()
	s.centroid += math.Hypot(got.X-want.X, got.Y-want.Y)
	s.diameter += got.Radius()/want.Radius() - 1
}

// RecallPct is the share of the bubbles that were found.
func (s Score) RecallPct() float64 { return 100 * float64(s.Found) / float64(s.Bubbles) }

// SDeltaPct is the mean area between the true and the found outline, over the true area.
func (s Score) SDeltaPct() float64 { return 100 * s.sDelta / float64(s.Found) }

// CentroidPx is the mean distance between the true and the found centre.
func (s Score) CentroidPx() float64 { return s.centroid / float64(s.Found) }

// DiameterBiasPct is the mean error of the diameter, with its sign.
func (s Score) DiameterBiasPct() float64 { return 100 * s.diameter / float64(s.Found) }

func (s Score) String() string {
	return fmt.Sprintf(`bubbles found    %d of %d (%.1f%%)
false bubbles    %d
centre error     %.2f px
diameter bias    %+.1f%%
outline error    %.1f%% of the area`,
		s.Found, s.Bubbles, s.RecallPct(), s.False, s.CentroidPx(), s.DiameterBiasPct(), s.SDeltaPct())
}

// A row matches an event of its kind within these limits.
const (
	eventFrames    = 4 // two bubbles that touch look like one for about so long
	eventDiameters = 2 // about as far as a bubble rises in those frames
)

// An EventScore compares the rows of the table events with the truth of one or more films.
// An event that is not scored may be found or missed at no cost.
type EventScore struct {
	Events   int // the true events that are scored
	Found    int // those of them that a row matches
	Invented int // the rows that match no event
}

// AddFilm scores the rows of one film. A row matches at most one event, and an event at most one row.
func (s *EventScore) AddFilm(truth []Event, rows []table.Event) {
	var candidates []mask.Pair
	for i, e := range truth {
		if e.Scored {
			s.Events++
		}
		for j, row := range rows {
			framesOff := math.Abs(float64(row.Frame) - float64(e.Frame))
			diametersOff := math.Hypot(row.XPx-e.X, row.YPx-e.Y) * PixelSizeMM / e.DiameterMM
			if row.Kind == e.Kind && framesOff <= eventFrames && diametersOff <= eventDiameters {
				candidates = append(candidates, mask.Pair{A: i, B: j, Overlap: -diametersOff})
			}
		}
	}
	matches := mask.OneToOne(candidates)
	s.Invented += len(rows) - len(matches)
	for _, m := range matches {
		if truth[m.A].Scored {
			s.Found++
		}
	}
}

// FoundPct is the share of the events that were found; NaN if there are none.
func (s EventScore) FoundPct() float64 { return 100 * float64(s.Found) / float64(s.Events) }

func (s EventScore) String() string {
	return fmt.Sprintf("%d of %d events found, %d invented", s.Found, s.Events, s.Invented)
}
