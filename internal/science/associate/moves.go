package associate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

// This file has the moves that start, end and relink paths.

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

// drop removes a path, and gives its pixels to the bubbles that it has touched.
func (f *follower) drop(p *estimate.Path) move { return f.trim(p, estimate.Later, len(p.Own())) }

// trim takes so many nodes off an end.
func (f *follower) trim(p *estimate.Path, s estimate.Side, count int) move {
	return func() bool {
		f.withdraw(p, s, count)
		return true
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

// closestApproaches returns, for each smaller bubble that a path passes through, the two nodes that lie nearest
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
			i := slices.IndexFunc(pairs, func(nodes [2]*estimate.Node) bool { return nodes[1].Path == other.Path })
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
