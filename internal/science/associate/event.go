package associate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file tells merges and splits from bubbles that pass each other. A split is a merge backward in time.

// A pair is the paths of two bubbles that may make up a third.
type pair = [2]*estimate.Path

// imbalance returns how far the gas of two paths is from that of a third, in the logarithm. It is infinite
// unless the two together match roughly, and better than either alone.
func imbalance(whole *estimate.Path, parts pair) float64 {
	gas, a, b := whole.Typical[model.TermGas], parts[0].Typical[model.TermGas], parts[1].Typical[model.TermGas]
	together := math.Abs(exact.Log(exact.Exp(a)+exact.Exp(b)) - gas)
	if together <= min(math.Abs(a-gas), math.Abs(b-gas), roughGasTolerance) {
		return together
	}
	return math.Inf(1)
}

// bestPair returns the two of some paths whose gas is most nearly that of another; nil if none match.
func bestPair(whole *estimate.Path, near []*estimate.Path) (best *pair) {
	least := math.Inf(1)
	for i, a := range near {
		for _, b := range near[:i] {
			if miss := imbalance(whole, pair{a, b}); miss < least {
				best, least = &pair{a, b}, miss
			}
		}
	}
	return best
}

// loosePairFor returns the two loose ends that run, towards a side, into the beginning of a path and have
// its gas between them; nil if there are none. The ends may have run a few frames too far.
func (f *follower) loosePairFor(whole *estimate.Path, s estimate.Side) *pair {
	first := whole.Inward(s.Other(), 0)
	var near []*estimate.Path
	for _, p := range f.Paths {
		overrun := int(s.Sign()*(p.Inward(s, 0).Number-first.Number)/f.Step) + 1
		inReach := -estimate.Overhang < overrun && overrun <= astraySteps && overrun < len(p.Own())
		if p != whole && inReach && f.isLoose(p, s) && p.Inward(s, overrun-1).Touches(first) {
			near = append(near, p)
		}
	}
	return bestPair(whole, near)
}

// meet lets two paths run, towards a side, into the beginning of a third.
func (f *follower) meet(whole *estimate.Path, s estimate.Side, parts pair) move {
	return func() bool {
		for _, p := range parts {
			f.endBefore(p, s, whole.Inward(s.Other(), 0).Number)
			p.Closed[s] = false
		}
		f.AdjustWhole([]*estimate.Path{whole, parts[0], parts[1]})
		f.decideEvent(whole, s, parts)
		return true
	}
}

// absorb takes the path of a node, which a loose end touches, for one that has run on through a merge with
// the end's bubble.
func (f *follower) absorb(p *estimate.Path, s estimate.Side, host *estimate.Node) move {
	return func() bool {
		head, whole := f.divide(host, s)
		if head == nil || len(p.Own()) == 1 {
			return false
		}
		f.Retreat(p, s, 1)
		f.AdjustWhole([]*estimate.Path{head, whole})
		parts := pair{p, head}
		return !math.IsInf(imbalance(whole, parts), 1) && f.meet(whole, s, parts)()
	}
}

// decideEvent decides whether a path that two others run into is one body, or the two in front of each
// other. It fits the path's first frames both ways. In the frames that two bubbles explain better,
// the path gives way to them.
func (f *follower) decideEvent(whole *estimate.Path, s estimate.Side, parts pair) {
	nodes := make([]*estimate.Node, min(len(whole.Own()), eventFrames))
	for i := range nodes {
		nodes[i] = whole.Inward(s.Other(), i)
	}
	apart, gain := changePoint(f.gainsOfOneBody(nodes, s, parts))
	isOneBody := len(nodes)-apart >= minMergedFrames && gain > minEventGain
	if !isOneBody || !f.areSingleBubbles(whole, parts[0], parts[1]) {
		for _, p := range parts {
			f.withdraw(p, s, len(nodes))
		}
		if gain <= minEventGain {
			apart = len(nodes)
		}
		f.Retreat(whole, s.Other(), apart)
		return
	}
	f.Retreat(whole, s.Other(), apart)
	e := &estimate.Event{Side: s, Whole: nodes[apart]}
	for i, p := range parts {
		f.Retreat(p, s, len(nodes)-apart)
		confirm(p)
		p.Closed[s] = true
		e.Parts[i] = p.Inward(s, 0)
		e.Parts[i].Event = e
	}
	whole.Closed[s.Other()] = true
	e.Whole.Event = e
}

// gainsOfOneBody grows two paths through the frames of some nodes, in their place. It returns for each
// frame by how much χ² the node explains it better.
func (f *follower) gainsOfOneBody(nodes []*estimate.Node, s estimate.Side, parts pair) []float64 {
	gains := make([]float64, len(nodes))
	wereAbsent := make([]bool, len(nodes))
	for i, n := range nodes {
		if n.IsFitted() {
			gains[i] = -f.Misfit(n)
		}
		wereAbsent[i], n.Absent = n.Absent, true
	}
	grown := make([][2]*estimate.Node, len(nodes))
	for i := range nodes {
		for k, p := range parts {
			grown[i][k] = f.Advance(p, s)
		}
		f.AdjustAround(grown[i][:]...)
	}
	for i, n := range nodes {
		if n.Frame != nil && !wereAbsent[i] {
			gains[i] += f.Misfit(n) + parts[0].TypicalChiSquared(grown[i][0]) + parts[1].TypicalChiSquared(grown[i][1])
		}
	}
	for i, n := range nodes {
		n.Absent = wereAbsent[i]
	}
	return gains
}

// changePoint returns the index from which on one body explains the frames, and its gain in those.
func changePoint(gains []float64) (index int, gain float64) {
	due := mergedGainShare * max(stats.Median(slices.Clone(gains)), 0)
	index = len(gains)
	var sum, highest float64
	for i := len(gains) - 1; i >= 0; i-- {
		sum += gains[i]
		if net := sum - float64(due*float64(len(gains)-i)); net > highest {
			index, highest, gain = i, net, sum
		}
	}
	return index, gain
}

// areSingleBubbles reports whether each of some paths is as deep for its width as one bubble would be.
func (f *follower) areSingleBubbles(paths ...*estimate.Path) bool {
	return !slices.ContainsFunc(paths, f.HasOddDepth)
}

// dissolveUnsoundEvents takes from some paths, which are fitted from end to end, the events whose three
// tracks are no single bubbles or do not keep the gas.
func (f *follower) dissolveUnsoundEvents(paths []*estimate.Path) {
	for _, p := range paths {
		for _, s := range bothSides {
			if e := p.Inward(s, 0).Event; e != nil && !f.isSound(e) {
				e.Dissolve()
			}
		}
	}
}

func (f *follower) isSound(e *estimate.Event) bool {
	whole, a, b := e.Whole.Path, e.Parts[0].Path, e.Parts[1].Path
	tolerance := gasSigmas * gasSpread(whole.GasError(), max(a.GasError(), b.GasError()))
	return e.Whole.IsFitted() && imbalance(whole, pair{a, b}) < tolerance && f.areSingleBubbles(whole, a, b)
}

// gasSpread returns how far two measurements of the same gas differ, given their standard errors.
func gasSpread(errorA, errorB float64) float64 {
	return exact.Hypot(gasWobble, exact.Hypot(errorA, errorB))
}
