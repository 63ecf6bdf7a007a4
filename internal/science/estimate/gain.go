package estimate

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file gives the terms by which package associate compares two sets of paths.

// A PixelGain is how much better the frames are explained than at a snapshot.
type PixelGain struct {
	// ChiSquared is the fall of the pixels' χ².
	ChiSquared float64
	// Detections counts how many fewer detections are left without a path.
	Detections int
}

// PixelGain compares the frames' models with those at a snapshot. before and after are its Changes.
func (f *Fitter) PixelGain(s *Snapshot, before, after []*Path) (gain PixelGain) {
	isChanged := map[*Frame]bool{}
	EachFitted(slices.Concat(before, after), func(n *Node) { isChanged[n.Frame] = true })
	for _, fr := range f.Frames {
		if !isChanged[fr] {
			continue
		}
		oldNodes, newNodes := s.fittedIn(fr), fr.fittedNodes()
		oldBubbles, newBubbles := fr.withUnexplained(oldNodes), fr.withUnexplained(newNodes)
		gain.Detections += len(oldBubbles) - len(oldNodes) - (len(newBubbles) - len(newNodes))
		for _, w := range f.windowsOf(slices.Concat(missingFrom(newBubbles, oldBubbles), missingFrom(oldBubbles, newBubbles))) {
			gain.ChiSquared += f.chiSquared(w, oldBubbles) - f.chiSquared(w, newBubbles)
		}
	}
	return gain
}

func (fr *Frame) fittedNodes() []*Node {
	return slices.DeleteFunc(slices.Clone(fr.Nodes), func(n *Node) bool { return n.Absent })
}

// withUnexplained returns some fitted nodes of a frame, and the detections that they would leave unexplained.
func (fr *Frame) withUnexplained(nodes []*Node) []*Node {
	all := slices.Clone(nodes)
	for _, found := range fr.Found {
		if !slices.ContainsFunc(nodes, func(n *Node) bool { return n.Seed == found || n.claims(found) }) {
			all = append(all, found.Node)
		}
	}
	return all
}

// missingFrom returns those of some bubbles that have no equal among others.
func missingFrom(others, bubbles []*Node) []*Node {
	const negligibleMove = 0.002 // in radii; under a tenth of a clear bubble's standard error
	return slices.DeleteFunc(slices.Clone(bubbles), func(n *Node) bool {
		return slices.ContainsFunc(others, func(other *Node) bool {
			isClose := n.Distance(other) < negligibleMove*n.Size
			return isClose && outlineMove(&n.Terms, &other.Terms) < negligibleMove
		})
	})
}

// A window is the pixels around some bubbles of one frame.
type window struct {
	image.Rectangle
	around *Node // one of the bubbles, whose size says which noise counts
}

// windowOf returns the pixels of a node's blurred dome, and so many radii around it.
func (f *Fitter) windowOf(n *Node, margin float64) window {
	return window{n.Square(n.Reach + float64(margin*n.Size)).Intersect(n.Frame.Bounds()), n}
}

// windowsOf returns windows that hold some bubbles of one frame, and do not overlap.
func (f *Fitter) windowsOf(bubbles []*Node) (windows []window) {
	const margin = 0.8 // in radii: the motion blur, and enough background for the plane
	for _, n := range bubbles {
		w := f.windowOf(n, margin)
		overlaps := func(other window) bool { return w.Overlaps(other.Rectangle) }
		for slices.ContainsFunc(windows, overlaps) {
			i := slices.IndexFunc(windows, overlaps)
			w.Rectangle = w.Union(windows[i].Rectangle)
			windows = slices.Delete(windows, i, i+1)
		}
		windows = append(windows, w)
	}
	return windows
}

// Misfit returns the χ² of the pixels around a node's place, under the bubbles that its frame now has.
// The node need not be one of them.
func (f *Fitter) Misfit(n *Node) float64 {
	const margin = 1.5 // in radii, enough for two bubbles in the place of one
	var bubbles []*Node
	n.Frame.eachBubble(func(*Node) bool { return true }, func(b *Node) { bubbles = append(bubbles, b) })
	return f.chiSquared(f.windowOf(n, margin), bubbles)
}

// UsualSignificance returns the median of the nodes' gas over its standard error in one frame; 0 without nodes.
func (f *Fitter) UsualSignificance() float64 {
	var informations []float64
	EachFitted(f.Paths, func(n *Node) {
		if n.isLinearised() {
			informations = append(informations, n.equations.gasInformation())
		}
	})
	return math.Sqrt(max(stats.MedianOr(informations, 0), 0))
}

// PriorChiSquared returns how far a path departs from what the fit expects of a bubble: a smooth course, a
// steady shape and gas, and the depth of the film's other bubbles.
func (f *Fitter) PriorChiSquared(p *Path) (sum float64) {
	f.factored.part = p.whole()
	f.factored.eachConstraint(f.priors, func(c *constraint, miss float64, _ int) {
		sum += float64(c.information * miss * miss)
	})
	for _, n := range p.Own() {
		if f.depthPrior.isKnown() && n.IsFitted() && !n.OnNozzle {
			miss := n.Depth() - f.depthPrior.mean
			sum += float64(f.depthPrior.information(p) * miss * miss)
		}
		if n.needsTypical() {
			sum += p.TypicalChiSquared(n)
		}
	}
	p.eachLossOnNozzle(func(_ int, chiSquared float64) { sum += chiSquared })
	return sum
}

// WorstJump returns the node at which a path departs most from a smooth course and a steady shape and gas;
// nil if chance explains every departure. The node is not the path's first.
func (f *Fitter) WorstJump(p *Path) (worst *Node) {
	const chance = 20 // in χ²: more than the fit leaves at one node in a thousand
	jumps := make([]float64, len(p.nodes))
	f.factored.part = p.whole()
	f.factored.eachConstraint(f.priors, func(c *constraint, miss float64, _ int) {
		jumps[c.last-c.reach/2] += float64(c.information * miss * miss)
	})
	p.eachLossOnNozzle(func(i int, chiSquared float64) { jumps[Overhang+i] += chiSquared })
	highest := float64(chance)
	for i, n := range p.Own()[1:] {
		if jump := jumps[Overhang+1+i]; jump > highest {
			worst, highest = n, jump
		}
	}
	return worst
}

// eachLossOnNozzle passes what counts against each node on the nozzle for having less gas than an earlier
// one. A bubble only gains gas there, so such a path has stayed behind for the nozzle's next bubble.
func (p *Path) eachLossOnNozzle(use func(index int, chiSquared float64)) {
	const spread = 0.1 // of the logarithm of a fitted node's gas
	fullest := 0.0
	for i, n := range p.Own() {
		if n.OnNozzle {
			gas := exact.Exp(n.Terms[model.TermGas])
			fullest = max(fullest, gas)
			loss := exact.Log(fullest/gas) / spread
			use(i, float64(loss*loss))
		}
	}
}
