package associate

import (
	"context"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file proposes moves where a better set of paths is likely. The objective alone decides on them.

var bothSides = []estimate.Side{estimate.Later, estimate.Earlier}

// improve takes moves until none raises the objective.
func (f *follower) improve(ctx context.Context, chains []chain) {
	f.dissolveUnsoundEvents(f.Paths)
	reviewed := map[*estimate.Path]bool{}   // since they, or the paths that they touch, last changed
	tried := map[*estimate.Detection]bool{} // as the first of a new path
	gained := 0.0                           // since the priors were learned
	take := func(moves []move) {
		rebuilt, gain := f.takeBest(moves)
		gained += gain
		for _, p := range rebuilt {
			delete(reviewed, p)
			for _, n := range p.Own() {
				n.EachTouching(func(other *estimate.Node) { delete(reviewed, other.Path) })
			}
		}
	}
	for range maxMoveRounds {
		for _, p := range slices.Clone(f.Paths) {
			if reviewed[p] || ctx.Err() != nil {
				continue
			}
			reviewed[p] = true
			for _, propose := range f.proposers() {
				if !p.IsGone() {
					take(propose(p))
				}
			}
		}
		f.eachUnexplained(chains, func(piece chain) {
			if !tried[piece[0]] && ctx.Err() == nil {
				tried[piece[0]] = true
				take(f.births(piece))
			}
		})
		if gained > searchAgainGain {
			f.findFaint(ctx)
		}
		if gained > learnAgainGain {
			f.LearnAgain()
			f.fitAll()
			gained = 0
		}
		f.AdjustWhole(f.Unsettled())
	}
}

// proposers returns the functions that give a path's moves. The moves of one function compete.
func (f *follower) proposers() []func(*estimate.Path) []move {
	return []func(*estimate.Path) []move{
		func(p *estimate.Path) []move { return f.movesAtEnd(p, estimate.Later) },
		func(p *estimate.Path) []move { return f.movesAtEnd(p, estimate.Earlier) },
		f.movesOfWhole,
	}
}

// movesAtEnd returns the moves that could give a loose end a cause, or its bubble back.
func (f *follower) movesAtEnd(p *estimate.Path, s estimate.Side) []move {
	if s == estimate.Earlier && p.Inward(s, 0).OnNozzle {
		moves := []move{f.trim(p, s, 1), f.succeed(p)}
		for count := 1; count < astraySteps; count++ {
			moves = append(moves, f.feed(p, count))
		}
		return moves
	}
	if !f.isLoose(p, s) {
		return nil
	}
	moves := []move{f.regrow(p, s, 0), f.regrow(p, s, astraySteps)}
	for _, other := range f.Paths {
		if other == p {
			continue
		}
		if couldBeSame(p, other) {
			moves = append(moves, f.relinks(p, s, other)...)
		}
		if host := other.NodeAt(p.Inward(s, 0).Number); host != nil && host.Touches(p.Inward(s, 0)) {
			moves = append(moves, f.untangle(p, s, host), f.absorb(p, s, host))
		}
	}
	if pair := f.loosePairFor(p, s.Other()); pair != nil {
		moves = append(moves, f.meet(p, s.Other(), *pair))
	}
	return moves
}

// couldBeSame reports whether the gas of two paths could be that of one bubble.
func couldBeSame(a, b *estimate.Path) bool {
	grows := func(p *estimate.Path) bool { return p.Inward(estimate.Later, 0).OnNozzle }
	return grows(a) || grows(b) || math.Abs(a.Typical[model.TermGas]-b.Typical[model.TermGas]) < maxGasMistake
}

// movesOfWhole returns the moves that doubt a path itself: to drop it, to cut it, or to swap it with another.
func (f *follower) movesOfWhole(p *estimate.Path) (moves []move) {
	isLoose := f.isLoose(p, estimate.Earlier) || f.isLoose(p, estimate.Later)
	companions := companionsOf(p)
	if isLoose || len(p.Own()) <= overlapSteps || f.HasOddDepth(p) || len(companions) > 0 {
		moves = append(moves, f.drop(p))
	}
	for _, companion := range companions {
		moves = append(moves, f.unite(p, companion))
	}
	jumps := f.Jumps(p)
	if worst := slices.Index(jumps, slices.Max(jumps)); jumps[worst] > doubtfulJump && len(jumps) > 1 {
		before := max(worst, 1) // counts the nodes before the jump
		moves = append(moves, f.cut(p.Own()[before], 0), f.cut(p.Own()[before], astraySteps/2))
		if before < overlapSteps {
			moves = append(moves, f.trim(p, estimate.Earlier, before))
		}
	}
	// Bubbles that fill the depth cannot hide each other.
	if !f.AreFlat() && (f.courseCost(p) > doubtfulCost*float64(len(p.Own())) || f.HasOddDepth(p)) {
		moves = append(moves, f.halve(p))
	}
	for _, nodes := range closestApproaches(p) {
		moves = append(moves, f.swap(nodes[0], nodes[1]))
	}
	return moves
}
