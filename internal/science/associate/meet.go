package associate

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// resolveMeetings decides what becomes of the tips that reach a frame in which other paths begin. It
// returns the tips that have yet to grow into that frame.
func (f *follower) resolveMeetings(tips []*tip) (left []*tip) {
	s, number := tips[0].side, tips[0].next().Number
	isDue := func(t *tip) bool { return t.isOpen() && t.next().Number == number }
	for _, whole := range f.beginningIn(number, s) {
		var near []*estimate.Path
		for _, t := range tips {
			if !whole.IsGone() && isDue(t) && t.next().Gap(whole.Inward(s.Other(), 0)) <= 0 {
				near = append(near, t.Path)
			}
		}
		if parts := bestPair(whole, near); parts != nil {
			f.decideEvent(whole, s, *parts)
		}
	}
	tips = slices.DeleteFunc(tips, func(t *tip) bool { return !isDue(t) })
	for _, m := range matches(tips, f.beginningIn(number, s)) {
		if isDue(m.tip) && !m.next.IsGone() {
			junction := m.tip.end()
			f.Join(m.tip.Path, s, m.next)
			m.tip.evidences, m.tip.misses = nil, 0
			f.AdjustAround(junction)
		}
	}
	return slices.DeleteFunc(tips, func(t *tip) bool { return !isDue(t) })
}

// beginningIn returns the paths whose first node, on the way towards a side, is in a frame. It leaves
// out those that begin with an event.
func (f *follower) beginningIn(number int64, s estimate.Side) (paths []*estimate.Path) {
	fr := f.FrameAt(number)
	if fr == nil {
		return nil
	}
	for _, n := range fr.Nodes {
		if n == n.Path.Inward(s.Other(), 0) && n.Event == nil {
			paths = append(paths, n.Path)
		}
	}
	return paths
}

// A match is a tip, and a path that could be its continuation.
type match struct {
	tip        *tip
	next       *estimate.Path
	chiSquared float64
}

// matches returns the ways in which tips could go on with newcomers, the likeliest first.
func matches(tips []*tip, newcomers []*estimate.Path) (all []match) {
	for _, t := range tips {
		for _, next := range newcomers {
			if miss := t.joinChiSquared(next); miss < maxJoinChiSquared && !t.dividesInto(next, newcomers) {
				all = append(all, match{t, next, miss})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b match) int { return cmp.Compare(a.chiSquared, b.chiSquared) })
	return all
}

// joinChiSquared compares a path's beginning with where a tip is due, how fast, and with how much gas.
func (t *tip) joinChiSquared(next *estimate.Path) (sum float64) {
	due, first := t.next(), next.Inward(t.side.Other(), 0)
	radius := float64((due.Size + first.Size) / 2)
	misses := []float64{
		due.Distance(first) / (placeSpread * radius * math.Sqrt(float64(1+t.misses))),
		t.gasMiss(next) / gasSpread(t.GasError(), next.GasError()),
	}
	if len(t.Own()) > 1 && len(next.Own()) > 1 {
		misses = append(misses, exact.Hypot(t.end().VX-first.VX, t.end().VY-first.VY)/(speedSpread*radius))
	}
	for _, miss := range misses {
		sum += float64(miss * miss)
	}
	return sum
}

// gasMiss returns by how much the gas of a tip's path and that of its continuation disagree, in the
// logarithm. They do not if the earlier of the two is still on the nozzle, and has less.
func (t *tip) gasMiss(next *estimate.Path) float64 {
	before, after := t.Path, next
	if t.side == estimate.Earlier {
		before, after = next, t.Path
	}
	loss := before.Typical[model.TermGas] - after.Typical[model.TermGas]
	if before.Inward(estimate.Later, 0).OnNozzle {
		return max(loss, 0)
	}
	return loss
}

// dividesInto reports whether a tip's gas is rather that of a path and another newcomer together.
// The growth from the other side will then tell whether the bubble has split.
func (t *tip) dividesInto(next *estimate.Path, newcomers []*estimate.Path) bool {
	return slices.ContainsFunc(newcomers, func(other *estimate.Path) bool {
		overlaps := t.next().Gap(other.Inward(t.side.Other(), 0)) < 0
		return other != next && overlaps && !math.IsInf(imbalance(t.Path, pair{next, other}), 1)
	})
}
