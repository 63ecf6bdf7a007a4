package estimate

import (
	"image"
	"math"
	"slices"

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
//
// modelError is the share of a bubble's image that no dome follows. It counts as noise, or a needless dome would
// gain more from a clear bubble's lumps than a real one from a faint bubble.
func (f *Fitter) PixelGain(s *Snapshot, before, after []*Path, modelError float64) (gain PixelGain) {
	isChanged := map[*Frame]bool{}
	EachFitted(slices.Concat(before, after), func(n *Node) { isChanged[n.Frame] = true })
	for _, fr := range f.Frames {
		if !isChanged[fr] {
			continue
		}
		oldNodes, newNodes := s.fittedIn(fr), fr.fittedNodes()
		oldBubbles, newBubbles := fr.withUnexplained(oldNodes), fr.withUnexplained(newNodes)
		gain.Detections += len(oldBubbles) - len(oldNodes) - (len(newBubbles) - len(newNodes))
		moved := slices.Concat(missingFrom(newBubbles, oldBubbles), missingFrom(oldBubbles, newBubbles))
		for _, w := range f.windowsOf(moved) {
			was, oldSignal := f.chiSquared(w, oldBubbles)
			is, newSignal := f.chiSquared(w, newBubbles)
			gain.ChiSquared += (was - is) / (1 + float64(modelError*modelError*max(oldSignal, newSignal)))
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

// EvidenceIn returns the evidence of any frame for a node's bubble as it is, as if that were the only one.
func (f *Fitter) EvidenceIn(fr *Frame, n *Node) float64 {
	moved := *n
	moved.Frame = fr
	alone := []*Node{&moved}
	w := f.windowsOf(alone)[0]
	without, _ := f.chiSquared(w, nil)
	with, _ := f.chiSquared(w, alone)
	return (without - with) / 2
}

// Misfit returns the χ² of the pixels around a node's place, under the bubbles that its frame now has.
// The node need not be one of them.
func (f *Fitter) Misfit(n *Node) float64 {
	const margin = 1.5 // in radii, enough for two bubbles in the place of one
	var bubbles []*Node
	n.Frame.EachBubble(func(b *Node) { bubbles = append(bubbles, b) })
	misfit, _ := f.chiSquared(f.windowOf(n, margin), bubbles)
	return misfit
}

// Jumps returns, for each node of a track, the χ² by which the path departs there from a smooth course and a
// steady shape and gas.
func (f *Fitter) Jumps(p *Path) []float64 {
	jumps := make([]float64, len(p.Own()))
	f.factored.part = p.whole()
	f.factored.eachConstraint(f.priors, func(c *constraint, miss float64, _ int) {
		middle := c.last - c.reach/2 - Overhang
		jumps[min(max(middle, 0), len(jumps)-1)] += float64(c.information * miss * miss)
	})
	// A bubble on the nozzle only gains gas, so a path that loses some has stayed behind for the next bubble.
	const lossSpread = 0.1 // of the logarithm of a fitted node's gas
	fullest := math.Inf(-1)
	for i, n := range p.Own() {
		if n.OnNozzle {
			fullest = max(fullest, n.Terms[model.TermGas])
			loss := (fullest - n.Terms[model.TermGas]) / lossSpread
			jumps[i] += float64(loss * loss)
		}
	}
	return jumps
}

// ShapeChiSquared returns how far a path departs from the depth of the film's other bubbles and, where its
// pixels leave the shape open, from its own typical shape.
func (f *Fitter) ShapeChiSquared(p *Path) (sum float64) {
	for _, n := range p.Own() {
		if f.depthPrior.isKnown() && n.IsFitted() && !n.OnNozzle {
			miss := n.Depth() - f.depthPrior.mean
			sum += float64(f.depthPrior.information(p) * miss * miss)
		}
		if n.needsTypical() {
			sum += p.TypicalChiSquared(n)
		}
	}
	return sum
}
