package activities

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A stray is a detection that no other frame confirms, and that is best explained as no bubble.
const (
	// Noise passes fit.min_significance now and then, but not by strayMargin standard deviations.
	strayMargin = 2
	// Noise gives one such detection in 50 to 100 frames. If there is more than one in
	// framesPerStray, they are faint bubbles that show only now and then.
	framesPerStray = 15
	// minConfirmingFrames is the fewest frames in which a bubble can be expected to show twice.
	minConfirmingFrames = 3
)

// markStrays marks the chains of one detection that are noise, or a fragment of another bubble.
func (s refineStage) markStrays(chains []*chain, frames int) {
	if frames < minConfirmingFrames {
		return
	}
	var weak []*chain
	for _, c := range chains {
		if len(c.detections) > 1 {
			continue
		}
		lone := c.detections[0]
		c.stray = slices.ContainsFunc(chains, func(other *chain) bool { return other != c && other.overlaps(lone) })
		if !c.stray && *lone.Significance < s.minSignificance+strayMargin {
			weak = append(weak, c)
		}
	}
	if len(weak) <= 1+frames/framesPerStray {
		for _, c := range weak {
			c.stray = true
		}
	}
}

// overlaps reports whether the bubble of a chain of several detections overlaps another detection,
// in that one's frame. In a gap, the bubble is taken to move in a straight line.
func (c *chain) overlaps(d *detection) bool {
	first, last := c.detections[0], c.detections[len(c.detections)-1]
	if first == last || d.Frame < first.Frame || d.Frame > last.Frame {
		return false
	}
	before := c.lastUpTo(d.Frame)
	x, y := before.XMM, before.YMM
	if before.Frame < d.Frame {
		after := c.detections[slices.Index(c.detections, before)+1]
		share := float64(d.Frame-before.Frame) / float64(after.Frame-before.Frame)
		x += float64(share * (after.XMM - x))
		y += float64(share * (after.YMM - y))
	}
	return exact.Hypot(d.XMM-x, d.YMM-y) < (d.DiameterMM+before.DiameterMM)/2
}
