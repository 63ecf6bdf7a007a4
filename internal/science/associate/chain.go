package associate

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// A chain is detections that seem to show one bubble, in the order of their frames.
type chain []*estimate.Detection

// link joins the reported detections into chains, and sets the step and the usual rise. A frame that
// does not count still tells the step.
func (f *follower) link(frames []estimate.Input) []chain {
	linked := make([]track.Frame, len(frames))
	for i, given := range frames {
		linked[i].Number = given.Number
		if fr := f.FrameAt(given.Number); fr != nil {
			linked[i].Detections = f.linkable(fr, func(found *estimate.Detection) bool { return found.Reported })
		}
	}
	linking := track.Chains(linked, track.Settings{MaxGapFrames: f.maxGapFrames})
	f.Step = linking.Step
	f.RisePx = cmp.Or(linking.Rise, f.RisePx)
	chains := make([]chain, len(linking.Chains))
	for i, links := range linking.Chains {
		for _, link := range links {
			chains[i] = append(chains[i], link.Source.(*estimate.Detection))
		}
	}
	return chains
}

// linkable returns some of a frame's detections as package track takes them: in raw pixels of
// the vessel.
func (f *follower) linkable(fr *estimate.Frame, wanted func(*estimate.Detection) bool) (all []track.Detection) {
	for _, s := range fr.Found {
		if wanted(s) {
			x, y := s.Centre()
			x, y = f.Grid.Raw(x-fr.Shift.X, y-fr.Shift.Y)
			diameter := 2 * s.Size * float64(f.Grid.Bin)
			gas := exact.Exp(s.Terms[model.TermGas])
			all = append(all, track.Detection{X: x, Y: y, Diameter: diameter, Volume: gas, Source: s})
		}
	}
	return all
}

// inward returns the detection that lies so many places from an end.
func (c chain) inward(s estimate.Side, places int) *estimate.Detection {
	if s == estimate.Earlier {
		return c[places]
	}
	return c[len(c)-1-places]
}

// cores returns the pieces of chains that surely show one bubble, and are long enough to tell its course
// and gas. A piece ends at a gap, which a link may have crossed to another bubble, and where the chain
// takes in or lets go another bubble.
func (f *follower) cores(chains []chain) (cores []chain) {
	cuts := f.cuts(chains)
	for _, c := range chains {
		for len(c) > 0 {
			length := 1
			for length < len(c) && !cuts[c[length]] && c[length].Number-c[length-1].Number <= f.Step {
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

// addCores starts a path from each core of some chains. It leaves out those that are too deep or too
// shallow for one bubble, so that other paths can grow through their pixels.
func (f *follower) addCores(chains []chain) {
	f.addChains(f.cores(chains))
	f.LearnDepthPrior()
	for _, p := range slices.Clone(f.Paths) {
		if f.HasOddDepth(p) {
			f.Remove(p)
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
func (f *follower) cuts(chains []chain) map[*estimate.Detection]bool {
	const stepsAhead = 2 // the frame in which two bubbles meet often has no detection of either
	places := map[*estimate.Detection]chainPosition{}
	for _, c := range chains {
		for i, s := range c {
			places[s] = chainPosition{c, i}
		}
	}
	cuts := map[*estimate.Detection]bool{}
	for _, c := range chains {
		for _, s := range []estimate.Side{estimate.Earlier, estimate.Later} {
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
func (f *follower) detectionsAhead(c chain, s estimate.Side, steps int64) (touched []*estimate.Detection) {
	const baseline = 3 // detections over which the velocity is taken
	end := c.inward(s, 0)
	fr := f.FrameAt(end.Number + s.Sign()*steps*f.Step)
	if fr == nil || len(c) == 1 {
		return nil
	}
	due := estimate.OnLine(end.Node, c.inward(s, min(baseline, len(c)-1)).Node, fr.Number)
	for _, other := range fr.Found {
		if other.Reported && due.Touches(other.Node) {
			touched = append(touched, other)
		}
	}
	return touched
}

// gasStep looks near a position for a rise of the chain's gas towards one side. It returns the later of
// the two detections between which the gas steps; nil if the gas is steady.
func (p chainPosition) gasStep(s estimate.Side) (cut *estimate.Detection) {
	const (
		reach, compared = 2, 3 // detections from the position, and on each side of a step
		// A detection's gas is good to about errorFactor over its significance.
		errorFactor = 1.5
	)
	c := p.chain
	greatest := 0.0
	for i := max(p.index-reach, 1); i <= min(p.index+reach, len(c)-1); i++ {
		before, after := c[max(i-compared, 0):i], c[i:min(i+compared, len(c))]
		step := float64(float64(s.Sign()) * (after.logGas() - before.logGas()))
		// Of the places at which the medians step alike, the step is where two neighbours differ.
		sharpness := step + float64(float64(s.Sign())*(c[i].Terms[model.TermGas]-c[i-1].Terms[model.TermGas]))
		if step > gasSigmas*max(gasWobble, errorFactor/c[i].Significance) && sharpness > greatest {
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
	var paths []*estimate.Path
	for _, c := range chains {
		nodes := make([]*estimate.Node, len(c))
		for i, s := range c {
			nodes[i] = &estimate.Node{Terms: s.Terms, Number: s.Number, Seed: s}
		}
		paths = append(paths, f.AddPath(nodes))
	}
	if !f.HasLearned() {
		f.Learn()
	}
	f.AdjustWhole(paths)
	f.fillGaps(paths)
}

// eachUnexplained passes the runs of the chains' detections that no path explains by then.
func (f *follower) eachUnexplained(chains []chain, use func(chain)) {
	for _, c := range chains {
		for len(c) > 0 {
			length := 0
			for length < len(c) && c[length].IsUnexplained() {
				length++
			}
			if length > 0 {
				use(c[:length])
			}
			c = c[min(length+1, len(c)):]
		}
	}
}
