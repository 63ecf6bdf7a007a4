package associate

import (
	"context"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file proposes moves where a better set of paths is likely. The objective alone decides on them.

var bothSides = []estimate.Side{estimate.Later, estimate.Earlier}

// improve takes moves until none raises the objective.
func (f *follower) improve(ctx context.Context, chains []chain) {
	f.dissolveUnsoundEvents(f.Paths)
	reviewed := map[*estimate.Path]bool{}   // since they last changed
	tried := map[*estimate.Detection]bool{} // as the first of a new path
	gained := 0.0                           // since the priors were learned
	take := func(moves []move) {
		rebuilt, gain := f.takeBest(moves)
		gained += gain
		for _, p := range rebuilt {
			delete(reviewed, p)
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
		if gained > relearnGain {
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
		return []move{f.feed(p, 1), f.feed(p, 2), f.feed(p, 3), f.trim(p, s, 1), f.succeed(p)}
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
	if f.cost(p) > doubtfulCost*float64(len(p.Own())) || f.HasOddDepth(p) {
		moves = append(moves, f.halve(p))
	}
	for _, pair := range closestApproaches(p) {
		moves = append(moves, f.swap(pair[0], pair[1]))
	}
	return moves
}

// births returns the moves that start a path from some detections, or two paths if they show two bubbles as one.
func (f *follower) births(piece chain) []move {
	one := func() bool {
		f.addChains([]chain{piece})
		return true
	}
	if len(piece) == 1 {
		return []move{one}
	}
	return []move{one, func() bool { return one() && f.halve(f.Paths[len(f.Paths)-1])() }}
}

// drop removes a path, and lets the loose ends that it has touched grow into its pixels.
func (f *follower) drop(p *estimate.Path) move {
	return func() bool {
		f.withdraw(p, estimate.Later, len(p.Own()))
		return true
	}
}

// halve takes a path for two bubbles that travel together, and puts them side by side along its longer axis.
func (f *follower) halve(p *estimate.Path) move {
	return func() bool {
		var halves [2][]*estimate.Node
		var lastX, lastY float64
		for _, n := range p.Own() {
			x, y := n.LongerAxis()
			if float64(x*lastX)+float64(y*lastY) < 0 {
				x, y = -x, -y
			}
			lastX, lastY = x, y
			for i, sign := range []float64{1, -1} {
				half := &estimate.Node{Number: n.Number}
				half.Terms[model.TermX] = n.Terms[model.TermX] + float64(sign*halfOffset*n.Size*x)
				half.Terms[model.TermY] = n.Terms[model.TermY] + float64(sign*halfOffset*n.Size*y)
				half.Terms[model.TermSize] = n.Terms[model.TermSize] - math.Ln2/3
				half.Terms[model.TermFlat] = max(p.Typical[model.TermFlat], 0)
				half.Terms[model.TermGas] = n.Terms[model.TermGas] - math.Ln2
				halves[i] = append(halves[i], half)
			}
		}
		f.replace(p, halves[:]...)
		return true
	}
}

// companionsOf returns the larger paths that overlap a path in most of its frames.
func companionsOf(p *estimate.Path) (companions []*estimate.Path) {
	shared := map[*estimate.Path]int{}
	for _, n := range p.Own() {
		n.EachTouching(func(other *estimate.Node) {
			if n.Distance(other) > other.Size || other.Path.Typical[model.TermGas] < p.Typical[model.TermGas] {
				return
			}
			if shared[other.Path]++; shared[other.Path] == len(p.Own())/2+1 {
				companions = append(companions, other.Path)
			}
		})
	}
	return companions
}

// unite takes a path and its companion for one bubble, which has the gas of both. It undoes halve.
func (f *follower) unite(p, companion *estimate.Path) move {
	return func() bool {
		ratio := exact.Exp(p.Typical[model.TermGas] - companion.Typical[model.TermGas])
		for _, n := range companion.Own() {
			setGas(n, n.Terms[model.TermGas]+exact.Log(1+ratio))
			if own := p.NodeAt(n.Number); own != nil && own.Touches(n) {
				for _, term := range []int{model.TermX, model.TermY} {
					n.Terms[term] += (own.Terms[term] - n.Terms[term]) * ratio / (1 + ratio)
				}
			}
		}
		f.Remove(p)
		f.replace(companion, termsOf(companion.Own()))
		return true
	}
}

// termsOf returns new nodes with the numbers and terms of some.
func termsOf(nodes []*estimate.Node) (copies []*estimate.Node) {
	for _, n := range nodes {
		copies = append(copies, &estimate.Node{Number: n.Number, Terms: n.Terms})
	}
	return copies
}

// replace removes a path, and fits new paths in its place.
func (f *follower) replace(p *estimate.Path, nodes ...[]*estimate.Node) {
	f.Remove(p)
	var added []*estimate.Path
	for _, own := range nodes {
		added = append(added, f.AddPath(own))
	}
	for range 2 { // the new paths have far to go
		f.AdjustWhole(added)
	}
}

// trim takes so many nodes off an end.
func (f *follower) trim(p *estimate.Path, s estimate.Side, count int) move {
	return func() bool {
		f.withdraw(p, s, count)
		return true
	}
}

// succeed starts the nozzle's next bubble where a path has left the nozzle, unless another path begins there.
// One dome would else stretch over both bubbles.
func (f *follower) succeed(p *estimate.Path) move {
	return func() bool {
		start := p.Own()[0]
		left := slices.IndexFunc(p.Own(), func(n *estimate.Node) bool { return n.Distance(start) > n.Size/2 })
		if left < 0 {
			return false
		}
		var nodes []*estimate.Node
		for i, n := range p.Own()[left:min(left+astraySteps, len(p.Own()))] {
			next := &estimate.Node{Number: n.Number, Terms: start.Terms}
			setGas(next, p.Typical[model.TermGas]-float64(feedStep*float64(astraySteps-i)))
			if n.Frame == nil || isNearBubble(n.Frame, p, next.Terms[model.TermX], next.Terms[model.TermY], 0) {
				return false
			}
			nodes = append(nodes, next)
		}
		f.AdjustWhole([]*estimate.Path{p, f.AddPath(nodes)})
		return true
	}
}

// setGas gives a node another term gas, and the size that goes with it.
func setGas(n *estimate.Node, gas float64) {
	n.Terms[model.TermSize] += (gas - n.Terms[model.TermGas]) / 3
	n.Terms[model.TermGas] = gas
}

// feed begins a path so many frames earlier on its nozzle, where its bubble has had less gas.
func (f *follower) feed(p *estimate.Path, count int) move {
	return func() bool {
		for range count {
			terms := p.Inward(estimate.Earlier, 0).Terms
			if !f.hasRoomFor(p.Inward(estimate.Earlier, -1)) {
				return false
			}
			n := f.Advance(p, estimate.Earlier)
			n.Terms, n.Tentative = terms, false
			setGas(n, terms[model.TermGas]-feedStep)
			f.AdjustAround(n)
		}
		return p.Inward(estimate.Earlier, 0).OnNozzle
	}
}

// regrow takes so many nodes off an end, and lets the end grow again.
func (f *follower) regrow(p *estimate.Path, s estimate.Side, count int) move {
	return func() bool {
		if count >= len(p.Own()) {
			return false
		}
		f.reopen(p, s, count)
		return true
	}
}

// reopen takes so many nodes off an end, and opens the end. It removes a path that has no node left.
func (f *follower) reopen(p *estimate.Path, s estimate.Side, count int) {
	p.Closed[s] = false
	f.withdraw(p, s, count)
}

// cut parts a path before a node, takes so many nodes off both new ends, and lets the ends grow again.
func (f *follower) cut(n *estimate.Node, count int) move {
	return func() bool {
		head, tail := f.divide(n, estimate.Later)
		f.reopen(head, estimate.Later, count)
		f.reopen(tail, estimate.Earlier, count)
		f.AdjustWhole(slices.DeleteFunc([]*estimate.Path{head, tail}, (*estimate.Path).IsGone))
		return true
	}
}

// divide parts a path on its way towards a side, so that the tail begins with a node. The head is nil if
// the path begins with that node.
func (f *follower) divide(first *estimate.Node, s estimate.Side) (head, tail *estimate.Path) {
	p := first.Path
	switch {
	case first == p.Inward(s.Other(), 0):
		return nil, p
	case s == estimate.Later:
		return p, f.Divide(first)
	}
	return f.Divide(p.Own()[slices.Index(p.Own(), first)+1]), p
}

// relinks returns the moves by which a loose end goes on with the nodes of another path: from where that path
// begins, or from where the end is or may have gone astray.
func (f *follower) relinks(p *estimate.Path, s estimate.Side, other *estimate.Path) (moves []move) {
	end, begin := p.Inward(s, 0), other.Inward(s.Other(), 0)
	stepsOn := func(n *estimate.Node) int { return int(s.Sign() * (n.Number - end.Number) / f.Step) }
	var firsts []*estimate.Node
	if steps := stepsOn(begin); -overlapSteps < steps && steps <= f.maxGapFrames+1 {
		firsts = append(firsts, begin)
	}
	for _, steps := range []int64{1, 1 - astraySteps} {
		if n := other.NodeAt(end.Number + s.Sign()*steps*f.Step); n != nil && n != begin {
			firsts = append(firsts, n)
		}
	}
	for _, first := range firsts {
		steps := stepsOn(first)
		if 1-steps >= len(p.Own()) || stepsOn(other.Inward(s, 0)) <= 0 {
			continue
		}
		due := p.Inward(s, max(-steps, -1))
		if steps > 1 {
			due = estimate.OnLine(end, due, first.Number)
		}
		if due.Distance(first) < maxRelinkRadii*max(end.Size, first.Size) {
			moves = append(moves, f.relink(p, s, first))
		}
	}
	return moves
}

// relink makes a path go on at a side with a node of another path, and with those that follow. What the
// other path had before that node grows again, unless it has only shared the path's bubble.
func (f *follower) relink(p *estimate.Path, s estimate.Side, first *estimate.Node) move {
	return func() bool {
		head, tail := f.divide(first, s)
		f.endBefore(p, s, first.Number)
		f.Join(p, s, tail)
		if head == nil {
			return true
		}
		shared := 0
		for shared < len(head.Own()) && isSameBubble(head.Inward(s, shared), p) {
			shared++
		}
		f.reopen(head, s, shared)
		f.AdjustWhole(slices.DeleteFunc([]*estimate.Path{p, head}, (*estimate.Path).IsGone))
		return true
	}
}

// isSameBubble reports whether a node's centre lies within a path's bubble.
func isSameBubble(n *estimate.Node, p *estimate.Path) bool {
	other := p.NodeAt(n.Number)
	return other != nil && n.Distance(other) < other.Size
}

// endBefore shortens or lengthens a path so that, towards a side, it ends in the frame before a number.
func (f *follower) endBefore(p *estimate.Path, s estimate.Side, number int64) {
	for s.Sign()*(number-p.Inward(s, 0).Number) <= 0 {
		f.Retreat(p, s, 1)
	}
	for s.Sign()*(number-p.Inward(s, -1).Number) > 0 {
		f.Advance(p, s).Tentative = false
	}
}

// untangle takes out the nodes around a loose end, from its path and from the one that it touches. The ends
// that this leaves grow through the place together, each with its own velocity.
func (f *follower) untangle(p *estimate.Path, s estimate.Side, host *estimate.Node) move {
	return func() bool {
		if astraySteps >= len(p.Own()) {
			return false
		}
		f.reopen(p, s, astraySteps)
		head, tail := f.divide(host, s)
		f.reopen(tail, s.Other(), astraySteps)
		if head != nil {
			f.reopen(head, s, astraySteps)
		}
		return true
	}
}

// closestApproaches returns, for each later path that a path passes through, the two nodes that lie nearest
// to each other. Both paths go on at both sides of those nodes.
func closestApproaches(p *estimate.Path) (pairs [][2]*estimate.Node) {
	isInner := func(n *estimate.Node) bool {
		return n != n.Path.Inward(estimate.Earlier, 0) && n != n.Path.Inward(estimate.Later, 0)
	}
	for _, n := range p.Own() {
		n.EachTouching(func(other *estimate.Node) {
			if n.Distance(other) > max(n.Size, other.Size) || !isInner(n) || !isInner(other) {
				return
			}
			if n.Size < other.Size || !couldBeSame(p, other.Path) {
				return
			}
			i := slices.IndexFunc(pairs, func(pair [2]*estimate.Node) bool { return pair[1].Path == other.Path })
			if i < 0 {
				pairs = append(pairs, [2]*estimate.Node{n, other})
			} else if n.Distance(other) < pairs[i][0].Distance(pairs[i][1]) {
				pairs[i] = [2]*estimate.Node{n, other}
			}
		})
	}
	return pairs
}

// swap lets two paths exchange what follows from two of their nodes on.
func (f *follower) swap(a, b *estimate.Node) move {
	return func() bool {
		headA, tailA := f.divide(a, estimate.Later)
		headB, tailB := f.divide(b, estimate.Later)
		f.Join(headA, estimate.Later, tailB)
		f.Join(headB, estimate.Later, tailA)
		return true
	}
}
