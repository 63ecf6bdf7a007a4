package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// resolveMeetings decides what becomes of the tips that reach a frame in which other paths begin. It
// returns the tips that have yet to grow into that frame.
func (f *follower) resolveMeetings(tips []*tip) (left []*tip) {
	s, number := tips[0].side, tips[0].next().number
	newcomers := f.beginningIn(number, s)
	for _, whole := range newcomers {
		if pair := pairFor(whole, tips); pair != nil {
			f.decideEvent(whole, *pair)
		}
	}
	isDue := func(t *tip) bool { return !t.isGone() && !t.closed[s] && t.next().number == number }
	for _, m := range matches(tips, f.beginningIn(number, s)) {
		if isDue(m.tip) && !m.next.isGone() {
			junction := m.tip.end()
			f.join(m.tip.path, s, m.next)
			m.tip.confirm()
			f.adjustAround(junction)
		}
	}
	return slices.DeleteFunc(tips, func(t *tip) bool { return !isDue(t) })
}

// beginningIn returns the paths whose first node, on the way towards a side, is in a frame. It leaves
// out those that begin with an event.
func (f *follower) beginningIn(number int64, s side) (paths []*path) {
	fr := f.byNumber[number]
	if fr == nil {
		return nil
	}
	for _, n := range fr.nodes {
		if n == n.path.inward(s.other(), 0) && !n.atEvent {
			paths = append(paths, n.path)
		}
	}
	return paths
}

// maxImbalance is how far the gas of two bubbles may be from that of the one which they make up, in
// the logarithm. Two that overlap fit one dome only roughly.
const maxImbalance = 0.3

// imbalance returns how far the gas of two paths is from that of a third. It is infinite unless the
// two together match better than either alone.
func imbalance(whole, a, b *path) float64 {
	return gasImbalance(whole.typical[model.TermGas], a.typical[model.TermGas], b.typical[model.TermGas])
}

// gasImbalance is imbalance for three values of the term gas. It is infinite too if any is NaN.
func gasImbalance(whole, a, b float64) float64 {
	together := math.Abs(exact.Log(exact.Exp(a)+exact.Exp(b)) - whole)
	alone := min(math.Abs(a-whole), math.Abs(b-whole))
	if together <= min(alone, maxImbalance) {
		return together
	}
	return math.Inf(1)
}

// pairFor returns the two tips that run into the beginning of a path, and have its gas between them;
// nil if there are none.
func pairFor(whole *path, tips []*tip) *[2]*tip {
	first := whole.inward(tips[0].side.other(), 0)
	near := slices.DeleteFunc(slices.Clone(tips), func(t *tip) bool {
		return t.closed[t.side] || t.next().number != first.number || t.next().gap(first) > 0
	})
	return bestPair(whole, near)
}

// bestPair returns the two tips whose gas is most nearly that of a path; nil if none match.
func bestPair(whole *path, near []*tip) (best *[2]*tip) {
	least := math.Inf(1)
	for i, a := range near {
		for _, b := range near[:i] {
			if miss := imbalance(whole, a.path, b.path); miss < least {
				best, least = &[2]*tip{a, b}, miss
			}
		}
	}
	return best
}

// A match is a tip, and a path that could be its continuation.
type match struct {
	tip  *tip
	next *path
	cost float64
}

// matches returns the ways in which tips could go on with newcomers, the likeliest first.
func matches(tips []*tip, newcomers []*path) (all []match) {
	const maxCost = 16 // a χ² of five terms
	for _, t := range tips {
		for _, next := range newcomers {
			if cost := t.joinCost(next); cost < maxCost && !t.dividesInto(next, newcomers) {
				all = append(all, match{t, next, cost})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b match) int { return cmp.Compare(a.cost, b.cost) })
	return all
}

// joinCost returns the χ² of a path's beginning against where a tip is due, how fast, and with how much gas.
func (t *tip) joinCost(next *path) float64 {
	// These spreads are of two ends that are both uncertain.
	const (
		placeSpread, speedSpread = 0.3, 0.25 // in radii
		gasSpread                = 0.07
	)
	due, first := t.next(), next.inward(t.side.other(), 0)
	radius := float64((due.size + first.size) / 2)
	misses := []float64{
		due.distance(first) / (placeSpread * radius * math.Sqrt(float64(1+t.misses))),
		t.gasMiss(next) / exact.Hypot(gasSpread, exact.Hypot(t.gasError(), next.gasError())),
	}
	if len(t.own()) > 1 && len(next.own()) > 1 {
		misses = append(misses, exact.Hypot(t.end().vx-first.vx, t.end().vy-first.vy)/(speedSpread*radius))
	}
	cost := 0.0
	for _, miss := range misses {
		cost += float64(miss * miss)
	}
	return cost
}

// gasError returns about the standard error of a path's typical gas.
func (p *path) gasError() float64 {
	// A free size, and the choice of the frames in which a faint bubble shows, widen the error so much.
	const widening = 3
	information := leastInformation
	for _, n := range p.own() {
		if n.isLinearised() {
			information += n.equations.gasInformation()
		}
	}
	return widening / math.Sqrt(information)
}

// dividesInto reports whether a tip's gas is rather that of a path and another newcomer together.
// The growth from the other side will then tell whether the bubble has split.
func (t *tip) dividesInto(next *path, newcomers []*path) bool {
	return slices.ContainsFunc(newcomers, func(other *path) bool {
		overlaps := t.next().gap(other.inward(t.side.other(), 0)) < 0
		return other != next && overlaps && !math.IsInf(imbalance(t.path, next, other), 1)
	})
}
