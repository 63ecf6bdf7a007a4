package phantom

import (
	"fmt"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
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
		bubble := truth[m.bubble]
		matches[m.detection] = &bubble
	}
	return matches
}

// A match is the indices of a scored bubble and of its detection.
type match struct{ bubble, detection int }

// add scores the detections of one frame. Each bubble in turn takes the first free detection that fits it.
func (s *Score) add(truth []Seen, detections []shape.Outline) (matches []match) {
	s.False += len(detections)
	taken := make([]bool, len(detections))
	for bubble, b := range truth {
		pixels := b.Outline.Pixels()
		if b.Scored {
			s.Bubbles++
		}
		for i, outline := range detections {
			found := outline.Pixels()
			shared := found.Overlap(pixels)
			union := found.Area() + pixels.Area() - shared
			if taken[i] || shared == 0 || b.Scored && 2*shared < union {
				continue
			}
			taken[i] = true
			s.False--
			if b.Scored {
				matches = append(matches, match{bubble: bubble, detection: i})
				s.Found++
				got, want := outline.Measure(), b.Outline.Measure()
				s.sDelta += float64(union-shared) / float64(pixels.Area())
				s.centroid += math.Hypot(got.X-want.X, got.Y-want.Y)
				s.diameter += got.Radius()/want.Radius() - 1
			}
			break
		}
	}
	return matches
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
