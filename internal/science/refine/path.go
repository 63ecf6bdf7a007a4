package refine

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// overhang is the number of nodes that a path has beyond each end of its track. The priors carry
// the track on into them, so that the velocity at an end is found as it is anywhere else.
const overhang = 2

// A path is a track while it is found and fitted.
type path struct {
	nodes []*node // with the overhang
	// typical is the median of each term. It is the prior where the pixels leave a term open.
	typical model.Terms
	// closed says of each end that it will not grow any further.
	closed [2]bool
	// settled says that nothing has moved the path since it was fitted from end to end.
	settled bool
}

// A side is one of a path's two ends, and the direction of time in which that end grows.
type side int

const (
	earlier side = iota
	later
)

func (s side) other() side { return 1 - s }

// sign returns 1 for the side that grows forward in time, and −1 for the other.
func (s side) sign() int64 { return int64(2*s - 1) }

// own returns the nodes of the track itself, without the overhang.
func (p *path) own() []*node { return p.nodes[overhang : len(p.nodes)-overhang] }

// inward returns the node that lies so many steps from an end: 0 is the end itself, and −1 the
// first of the overhang.
func (p *path) inward(s side, steps int) *node {
	if s == earlier {
		return p.nodes[overhang+steps]
	}
	return p.nodes[len(p.nodes)-1-overhang-steps]
}

// addPath starts a path from some nodes, in the order of their frames. Straight lines fill the gaps,
// where the bubble counts as absent for now.
func (f *follower) addPath(known []*node) *path {
	p := &path{nodes: []*node{known[0]}}
	for i, to := range known[1:] {
		from := known[i]
		for number := from.number + f.step; number < to.number; number += f.step {
			between := onLine(from, to, number)
			between.absent = true
			p.nodes = append(p.nodes, between)
		}
		p.nodes = append(p.nodes, to)
	}
	for _, n := range p.nodes {
		n.path = p
		f.enter(n)
	}
	for range overhang {
		f.lengthen(p, earlier)
		f.lengthen(p, later)
	}
	f.update(p.whole())
	p.learnTypical()
	f.paths = append(f.paths, p)
	return p
}

// onLine returns a node with the shape of one node, and a place on the line from it through another.
func onLine(from, to *node, number int64) *node {
	n := &node{Terms: from.Terms, number: number, path: from.path}
	if to != from {
		share := float64(number-from.number) / float64(to.number-from.number)
		n.Terms[model.TermX] += float64(share * (to.Terms[model.TermX] - from.Terms[model.TermX]))
		n.Terms[model.TermY] += float64(share * (to.Terms[model.TermY] - from.Terms[model.TermY]))
	}
	n.measure()
	return n
}

// lengthen adds a node beyond the outermost one of a side.
func (f *follower) lengthen(p *path, s side) {
	outer := p.inward(s, -overhang)
	number := outer.number + s.sign()*f.step
	var added *node
	if len(p.nodes) > 1 {
		added = onLine(outer, p.inward(s, 1-overhang), number)
	} else {
		added = onLine(outer, outer, number)
		added.Terms[model.TermY] -= float64(float64(s.sign()) * f.usualRise())
	}
	if s == earlier {
		p.nodes = slices.Insert(p.nodes, 0, added)
	} else {
		p.nodes = append(p.nodes, added)
	}
}

// advance makes the first node of the overhang a tentative node of the track, and returns it.
func (f *follower) advance(p *path, s side) *node {
	f.lengthen(p, s)
	n := p.inward(s, 0)
	n.tentative = true
	f.enter(n)
	f.update(p.around(n))
	return n
}

// retreat takes so many nodes off an end. It removes a path that has none left.
func (f *follower) retreat(p *path, s side, count int) {
	if count >= len(p.own()) {
		f.remove(p)
		return
	}
	for i := range count {
		p.inward(s, i).leave()
	}
	if s == earlier {
		p.nodes = p.nodes[count:]
	} else {
		p.nodes = p.nodes[:len(p.nodes)-count]
	}
}

func (f *follower) remove(p *path) {
	for _, n := range p.own() {
		n.leave()
	}
	f.forget(p)
}

func (f *follower) forget(p *path) {
	f.paths = slices.DeleteFunc(f.paths, func(other *path) bool { return other == p })
	p.nodes = nil
}

// isGone reports whether a path was removed, or has become a part of another.
func (p *path) isGone() bool { return p.nodes == nil }

// join makes a path go on, at one side, with the nodes of the next, which begins there.
func (f *follower) join(p *path, s side, next *path) {
	first, second := p, next
	if s == earlier {
		first, second = next, p
	}
	p.nodes = slices.Concat(first.nodes[:len(first.nodes)-overhang], second.nodes[overhang:])
	p.closed[s] = next.closed[s]
	for _, n := range p.nodes {
		n.path, n.tentative = p, false
	}
	f.forget(next)
	f.update(p.whole())
	p.learnTypical()
}

// divide ends a path before its node i, and returns a new path with the rest.
func (f *follower) divide(p *path, i int) (rest *path) {
	rest = &path{nodes: slices.Clone(p.nodes[i:]), typical: p.typical, closed: p.closed}
	p.nodes = p.nodes[:i]
	for _, n := range rest.nodes {
		n.path = rest
	}
	for range overhang {
		f.lengthen(p, later)
		f.lengthen(rest, earlier)
	}
	f.update(p.whole())
	f.update(rest.whole())
	f.paths = append(f.paths, rest)
	return rest
}

// lag returns when a place in the fitted image is exposed, in steps after the first rows.
func (f *follower) lag(x, y float64) float64 {
	return f.Shutter.Lag(f.Grid.Raw(x, y)) / float64(f.step)
}

// usualRise returns Options.RisePx in pixels for each step.
func (f *follower) usualRise() float64 { return f.RisePx * float64(f.step) / float64(f.Grid.Bin) }

// update brings what follows from the terms up to date, in and around a part of a path.
func (f *follower) update(moved part) {
	p := moved.path
	for _, n := range moved.free() {
		n.time = float64(n.number-f.frames[0].number)/float64(f.step) + f.lag(n.Centre())
		n.measure()
	}
	for i := max(moved.first-overhang, overhang); i < min(moved.end+overhang, len(p.nodes)-overhang); i++ {
		n := p.nodes[i]
		n.vx, n.vy = 0, -f.usualRise()
		if len(p.own()) > 1 {
			n.vx, n.vy = p.weighCentres(i, p.slopeWeights(i))
		}
	}
	const restingShare = 0.2 // of the usual rise; a free bubble passes it within a frame or two
	p.markOnNozzle(restingShare * f.usualRise())
}

// slopeWeights returns how the nodes from overhang before node i to overhang after it give the
// slope there: that of the polynomial through them. Fewer nodes would understate a quick swerve.
func (p *path) slopeWeights(i int) (weights nodeWeights) {
	nodes := p.nodes[i-overhang:][:len(weights)]
	now := p.nodes[i].time
	for j, at := range nodes {
		if j == overhang {
			continue
		}
		weights[j] = 1 / (at.time - now)
		for k, other := range nodes {
			if k != j && k != overhang {
				weights[j] *= (now - other.time) / (at.time - other.time)
			}
		}
		weights[overhang] -= float64(weights[j])
	}
	return weights
}

// weighCentres returns the weighted sum of the centres around node i.
func (p *path) weighCentres(i int, weights nodeWeights) (x, y float64) {
	for j, weight := range weights {
		n := p.nodes[i-overhang+j]
		x += float64(weight * n.Terms[model.TermX])
		y += float64(weight * n.Terms[model.TermY])
	}
	return x, y
}

// markOnNozzle marks the first nodes of a track, as long as the bubble is slower than a speed.
func (p *path) markOnNozzle(speed float64) {
	onNozzle := len(p.own()) > 1
	for i, n := range p.nodes {
		if overhang <= i && i < len(p.nodes)-overhang {
			onNozzle = onNozzle && exact.Hypot(n.vx, n.vy) < speed
		}
		n.onNozzle = onNozzle
	}
}
