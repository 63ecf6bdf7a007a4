package track

import "github.com/bubblescan/bubblescan/internal/numeric/exact"

// maxPairs bounds the search for the commonest displacement, whose time grows with its square.
const maxPairs = 1500

// A pair is two detections in successive frames that might be one bubble.
type pair struct {
	dx, dy     float64 // the displacement
	similarity float64 // of the volumes: 1 if they are equal, and less the more they differ
}

// commonestDisplacement returns the mode of the displacements between bubbles of similar volume in
// successive frames. In an even chain, the displacement to a neighbouring bubble is nearly as common,
// so shorter and rising displacements are preferred.
func commonestDisplacement(frames []Frame, step int64, diameter float64) (dx, dy float64) {
	// Lengths are in diameters.
	const (
		// Two displacements support each other up to the root of squaredReach apart.
		// A longer reach gathers a scattered mode, and merges it sooner with a rival.
		squaredReach = 0.1
		// lengthPenalty is small, so that length decides only between near equals.
		lengthPenalty = 0.2
		// Sinking up to freeSinking is not penalised: the centre of a bubble at rest jitters.
		freeSinking = 0.1
	)
	pairs := nearbyPairs(frames, step, diameter)
	best := 0.0
	for _, p := range pairs[:min(len(pairs), maxPairs)] {
		support := 0.0
		for _, q := range pairs {
			x, y := (p.dx-q.dx)/diameter, (p.dy-q.dy)/diameter
			nearness := max(1-(float64(x*x)+float64(y*y))/squaredReach, 0)
			support += float64(q.similarity * nearness)
		}
		length := lengthPenalty * exact.Hypot(p.dx, p.dy) / diameter
		sinking := max(p.dy/diameter-freeSinking, 0)
		support /= 1 + length + sinking
		if support > best {
			best = support
			dx, dy = p.dx, p.dy
		}
	}
	return dx, dy
}

// nearbyPairs returns the pairs of frame after frame, until it has maxPairs or more.
func nearbyPairs(frames []Frame, step int64, diameter float64) (pairs []pair) {
	const (
		// reach bounds a displacement, in diameters. A longer one admits faster bubbles,
		// and more pairs that are two different bubbles.
		reach = 4
		// A pair counts half if the logarithms of its volumes differ by halfGrowth.
		halfGrowth = 0.15
	)
	for i := 1; i < len(frames) && len(pairs) < maxPairs; i++ {
		before, after := frames[i-1], frames[i]
		if after.Number-before.Number != step {
			continue
		}
		for _, a := range before.Detections {
			for _, b := range after.Detections {
				dx, dy := b.X-a.X, b.Y-a.Y
				if exact.Hypot(dx, dy) < reach*diameter {
					growth := exact.Log(b.Volume/a.Volume) / halfGrowth
					pairs = append(pairs, pair{dx, dy, 1 / (1 + float64(growth*growth))})
				}
			}
		}
	}
	return pairs
}
