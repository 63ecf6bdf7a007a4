package activities

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// A stray is a detection that no other frame confirms, and that is best explained as no bubble.
const (
	// Noise passes fit.min_significance now and then, but not by strayMargin standard deviations.
	strayMargin = 2
	// Noise gives one such detection in 50 to 100 frames. If there is more than one in
	// framesPerStray, they are faint bubbles that show only now and then.
	framesPerStray = 15
	// A fragment touches a bubble that is so many times as significant.
	fragmentRatio = 3
	// minConfirmingFrames is the fewest frames in which a bubble can be expected to show twice.
	minConfirmingFrames = 3
)

// markStrays marks the chains of one detection that are noise, or a fragment of another bubble.
func (s refineStage) markStrays(frames []track.Frame) {
	if len(frames) < minConfirmingFrames {
		return
	}
	var weak []*chain
	for _, frame := range frames {
		for _, d := range frame.Detections {
			lone := d.Source.(*detection)
			if len(lone.chain.detections) > 1 {
				continue
			}
			lone.chain.stray = slices.ContainsFunc(frame.Detections, func(other track.Detection) bool {
				return lone.isFragmentOf(other.Source.(*detection))
			})
			if *lone.Significance < s.minSignificance+strayMargin {
				weak = append(weak, lone.chain)
			}
		}
	}
	if len(weak) <= 1+len(frames)/framesPerStray {
		for _, c := range weak {
			c.stray = true
		}
	}
}

func (d *detection) isFragmentOf(other *detection) bool {
	touches := exact.Hypot(d.XMM-other.XMM, d.YMM-other.YMM) < (d.DiameterMM+other.DiameterMM)/2
	return touches && len(other.chain.detections) > 1 && *other.Significance > fragmentRatio**d.Significance
}
