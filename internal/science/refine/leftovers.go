package refine

import "slices"

// A stray is a detection that no other frame confirms, and that is best explained as no bubble.
const (
	// Noise passes fit.min_significance now and then, but not by strayMargin standard deviations.
	strayMargin = 2
	// Noise gives one such detection in 50 to 100 frames. If there is more than one in
	// framesPerStray, they are bubbles that cannot be followed.
	framesPerStray = 15
	// minConfirmingFrames is the fewest frames in which a bubble can be expected to show twice.
	minConfirmingFrames = 3
)

// leftovers returns the pieces of chains that no path explains, and that are neither noise nor a fragment
// of a path's bubble.
func (f *follower) leftovers(chains []chain) (kept []chain) {
	var weak []chain
	for _, c := range chains {
		for _, piece := range c.unexplained() {
			lone := piece[0]
			switch {
			case len(piece) > 1 || len(f.frames) < minConfirmingFrames:
				kept = append(kept, piece)
			case slices.ContainsFunc(lone.frame.nodes, func(n *node) bool { return n.gap(lone.node) < 0 }):
				lone.unassigned = false
			case lone.Significance < f.MinSignificance+strayMargin:
				weak = append(weak, piece)
			default:
				kept = append(kept, piece)
			}
		}
	}
	if len(weak) > 1+len(f.frames)/framesPerStray {
		kept = append(kept, weak...)
	}
	return kept
}

// unexplained returns the runs of a chain's detections that no path explains.
func (c chain) unexplained() (pieces []chain) {
	first := 0
	for i := range len(c) + 1 {
		if i < len(c) && c[i].unassigned && !c[i].isClaimed() {
			continue
		}
		if i > first {
			pieces = append(pieces, c[first:i])
		}
		first = i + 1
	}
	return pieces
}
