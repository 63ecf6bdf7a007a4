package refine

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// A chain is detections that seem to show one bubble, in the order of their frames.
type chain []*detection

// link joins the reported detections into chains, and sets the step and the usual rise. A frame that
// does not count still tells the step.
func (f *follower) link(frames []Frame) []chain {
	linked := make([]track.Frame, len(frames))
	for i, given := range frames {
		linked[i].Number = given.Number
		if fr := f.byNumber[given.Number]; fr != nil {
			linked[i].Detections = f.linkable(fr)
		}
	}
	linking := track.Chains(linked, track.Settings{MaxGapFrames: f.MaxGapFrames})
	f.step = linking.Step
	f.RisePx = cmp.Or(linking.Rise, f.RisePx)
	chains := make([]chain, len(linking.Chains))
	for i, links := range linking.Chains {
		for _, link := range links {
			chains[i] = append(chains[i], link.Source.(*detection))
		}
	}
	return chains
}

// linkable returns a frame's reported detections as package track takes them, in raw pixels.
func (f *follower) linkable(fr *frame) (all []track.Detection) {
	for _, s := range fr.detections {
		if s.Reported {
			x, y := f.Grid.Raw(s.Centre())
			diameter := 2 * s.size * float64(f.Grid.Bin)
			gas := exact.Exp(s.Terms[model.TermGas])
			all = append(all, track.Detection{X: x, Y: y, Diameter: diameter, Volume: gas, Source: s})
		}
	}
	return all
}

// inward returns the detection that lies so many places from an end.
func (c chain) inward(s side, places int) *detection {
	if s == earlier {
		return c[places]
	}
	return c[len(c)-1-places]
}

// cores returns the pieces of chains that surely show one bubble, and are long enough to tell its course
// and gas. A piece ends at a gap, which a link may have crossed to another bubble, and where the chain
// takes in or lets go another bubble.
func (f *follower) cores(chains []chain) (cores []chain) {
	const minCore = 3
	cuts := f.cuts(chains)
	for _, c := range chains {
		for len(c) > 0 {
			length := 1
			for length < len(c) && !cuts[c[length]] && c[length].number-c[length-1].number <= f.step {
				length++
			}
			if length >= minCore {
				cores = append(cores, c[:length])
			}
			c = c[length:]
		}
	}
	return cores
}

// dropOddPaths removes the paths that are too deep or too shallow for one bubble. Their detections are
// unassigned again, until other paths grow through them.
func (f *follower) dropOddPaths() {
	f.learnDepthPrior()
	for _, p := range slices.Clone(f.paths) {
		if f.depthPrior.rejects(p) {
			f.remove(p)
		}
	}
}

// A chainPosition is where in its chain a detection is.
type chainPosition struct {
	chain chain
	index int
}

// cuts returns the detections that begin a new piece. Where one chain ends against another, and the
// other's gas rises, the two bubbles have become one detection. The same holds backward in time.
func (f *follower) cuts(chains []chain) map[*detection]bool {
	const stepsAhead = 2 // the frame in which two bubbles meet often has no detection of either
	places := map[*detection]chainPosition{}
	for _, c := range chains {
		for i, s := range c {
			places[s] = chainPosition{c, i}
		}
	}
	cuts := map[*detection]bool{}
	for _, c := range chains {
		for _, s := range []side{earlier, later} {
			for steps := int64(1); steps <= stepsAhead; steps++ {
				for _, other := range f.detectionsAhead(c, s, steps) {
					if cut := places[other].gasStep(s); cut != nil {
						cuts[cut] = true
					}
				}
			}
		}
	}
	return cuts
}

// detectionsAhead returns the reported detections that a chain's bubble would touch, if it went on for
// some steps.
func (f *follower) detectionsAhead(c chain, s side, steps int64) (touched []*detection) {
	const baseline = 3 // detections over which the velocity is taken
	end := c.inward(s, 0)
	fr := f.byNumber[end.number+s.sign()*steps*f.step]
	if fr == nil || len(c) == 1 {
		return nil
	}
	due := onLine(end.node, c.inward(s, min(baseline, len(c)-1)).node, fr.number)
	for _, other := range fr.detections {
		if other.Reported && due.touches(other.node) {
			touched = append(touched, other)
		}
	}
	return touched
}

// gasStep looks near a position for a rise of the chain's gas towards one side. It returns the later of
// the two detections between which the gas steps; nil if the gas is steady.
func (p chainPosition) gasStep(s side) (cut *detection) {
	const (
		reach, compared = 2, 3 // detections from the position, and on each side of a step
		minStep         = 0.12 // in the logarithm; a bubble's own wobble seems to change its gas by less
		// A detection's gas is good to about errorFactor over its significance.
		sigmas, errorFactor = 2, 1.5
	)
	c := p.chain
	greatest := 0.0
	for i := max(p.index-reach, 1); i <= min(p.index+reach, len(c)-1); i++ {
		before, after := c[max(i-compared, 0):i], c[i:min(i+compared, len(c))]
		step := float64(float64(s.sign()) * (after.logGas() - before.logGas()))
		// Of the places at which the medians step alike, the step is where two neighbours differ.
		sharpness := step + float64(float64(s.sign())*(c[i].Terms[model.TermGas]-c[i-1].Terms[model.TermGas]))
		if step > max(minStep, sigmas*errorFactor/c[i].Significance) && sharpness > greatest {
			cut, greatest = c[i], sharpness
		}
	}
	return cut
}

// logGas returns the median of a chain's term gas.
func (c chain) logGas() float64 {
	gases := make([]float64, len(c))
	for i, s := range c {
		gases[i] = s.Terms[model.TermGas]
	}
	return stats.Median(gases)
}

// addChains starts a path from each chain, and fits those paths.
func (f *follower) addChains(chains []chain) {
	var paths []*path
	for _, c := range chains {
		nodes := make([]*node, len(c))
		for i, s := range c {
			s.unassigned = false
			nodes[i] = &node{Terms: s.Terms, number: s.number, seed: s}
		}
		paths = append(paths, f.addPath(nodes))
	}
	if f.learnedFrom == 0 {
		f.learn()
	}
	f.adjustWhole(paths, maxPasses)
	f.fillGaps(paths)
}

// fillGaps fits the nodes in the gaps of some paths to their pixels, unless the evidence rules the bubble out.
func (f *follower) fillGaps(paths []*path) {
	for _, p := range paths {
		for _, n := range p.own() {
			if n.absent && n.frame != nil {
				n.absent = false
				f.linearise([]*node{n})
				n.absent = n.evidence() < absentEvidence
			}
		}
	}
}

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
