package estimate

import (
	"cmp"
	"slices"
)

const (
	// maxPasses bounds how often one fit linearises its model.
	maxPasses = 6
	// maxGroupNodes bounds the memory of one joint fit, at 10 kB for each node.
	maxGroupNodes = 800
)

// adjust fits parts of different paths by Gauss–Newton. Parts that touch are fitted as one group. Each pass
// linearises the group's stale nodes, and then calls step to solve for and move the group.
func (f *Fitter) adjust(parts []part, passes int, step func(*joint)) {
	for _, group := range groups(parts) {
		j := &f.joint
		j.reset(group, len(f.priors))
		for pass := range passes {
			if !f.refresh(j) && pass > 0 {
				break
			}
			step(j)
			for _, moved := range group {
				f.update(moved)
				moved.path.settled = false
			}
		}
	}
}

// AdjustWhole fits some paths from end to end. It also renews their typical terms and their weights.
func (f *Fitter) AdjustWhole(paths []*Path) { f.adjustWhole(paths, maxPasses) }

func (f *Fitter) adjustWhole(paths []*Path, passes int) {
	parts := make([]part, len(paths))
	for i, p := range paths {
		parts[i] = p.whole()
	}
	f.adjust(parts, passes, func(j *joint) {
		if !j.step(f.priors, f.depthPrior) {
			return // Track reports the failure
		}
		reweighted := false
		for i := range j.systems {
			s := &j.systems[i]
			if j.steps == 1 { // the leverages hardly change as the fit settles
				s.learnLeverages(len(f.priors), &f.covariance)
			}
			reweighted = s.path.downweightOutliers(new(f.singleSpreads())) || reweighted
		}
		if reweighted {
			j.step(f.priors, f.depthPrior)
		}
		for _, s := range j.systems {
			s.path.learnTypical()
		}
	})
	for _, p := range paths {
		p.settled = true
	}
}

// Unsettled returns the paths that have moved since their last whole fit, or whose neighbours have.
func (f *Fitter) Unsettled() []*Path {
	heldStill := func(*Node) bool { return false }
	isStale := func(n *Node) bool { return n.IsFitted() && f.isStale(n, heldStill) }
	return slices.DeleteFunc(slices.Clone(f.Paths), func(p *Path) bool {
		return p.settled && !slices.ContainsFunc(p.Own(), isStale)
	})
}

// AdjustAround fits the paths near some nodes, and near the nodes that those touch.
func (f *Fitter) AdjustAround(nodes ...*Node) {
	var parts []part
	add := func(n *Node) {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.path == n.Path }) {
			parts = append(parts, n.Path.around(n))
		}
	}
	for _, n := range nodes {
		add(n)
		n.EachTouching(add)
	}
	f.adjust(parts, maxPasses, func(j *joint) { j.step(f.priors, f.depthPrior) })
}

// EachTouching passes the nodes of other paths that share pixels with a node.
func (n *Node) EachTouching(use func(*Node)) {
	if !n.IsFitted() {
		return
	}
	for _, other := range n.Frame.Nodes {
		if other.IsFitted() && n.Touches(other) {
			use(other)
		}
	}
}

// IsTouched reports whether the bubble of another path touches a node.
func (n *Node) IsTouched() (touched bool) {
	n.EachTouching(func(*Node) { touched = true })
	return touched
}

// Reveal compares an absent node with its pixels, so that it has evidence, and fits it from now on.
func (f *Fitter) Reveal(n *Node) {
	n.Absent = false
	n.Path.settled = false
	f.linearise([]*Node{n})
}

// refresh linearises the free nodes whose equations are stale, and reports whether there were any.
func (f *Fitter) refresh(j *joint) (renewed bool) {
	for _, s := range j.systems {
		for _, n := range s.free() {
			if n.IsFitted() && f.isStale(n, j.isFree) {
				f.linearise(cluster(n, j.isFree))
				renewed = true
			}
		}
	}
	return renewed
}

// cluster returns a node, and the free nodes that touch it or each other.
func cluster(n *Node, isFree func(*Node) bool) []*Node {
	nodes := []*Node{n}
	for i := 0; i < len(nodes); i++ {
		nodes[i].EachTouching(func(other *Node) {
			if isFree(other) && !slices.Contains(nodes, other) {
				nodes = append(nodes, other)
			}
		})
	}
	return nodes
}

// A contact is where the parts of two paths touch.
type contact struct {
	a, b  *Path
	depth float64 // of the overlap, in pixels
}

// groups sorts parts into those that touch. Where a group would get too large, the slightest contacts
// are left out, and each side is fitted with the other held still.
func groups(parts []part) [][]part {
	members := make([][]part, len(parts))
	groupOf := make(map[*Path]int, len(parts))
	sizes := make([]int, len(parts))
	for i, p := range parts {
		members[i], groupOf[p.path], sizes[i] = []part{p}, i, len(p.free())
	}
	for _, c := range contacts(parts) {
		into, from := groupOf[c.a], groupOf[c.b]
		if into == from || sizes[into]+sizes[from] > maxGroupNodes {
			continue
		}
		for _, p := range members[from] {
			groupOf[p.path] = into
		}
		members[into] = append(members[into], members[from]...)
		sizes[into] += sizes[from]
		members[from] = nil
	}
	return slices.DeleteFunc(members, func(group []part) bool { return group == nil })
}

// contacts returns where the free nodes of some parts touch, the deepest first.
func contacts(parts []part) (all []contact) {
	visited := map[*Node]bool{}
	for _, p := range parts {
		for _, n := range p.free() {
			n.EachTouching(func(other *Node) {
				if visited[other] {
					all = append(all, contact{other.Path, p.path, -n.Gap(other)})
				}
			})
			visited[n] = true
		}
	}
	slices.SortStableFunc(all, func(a, b contact) int { return cmp.Compare(b.depth, a.depth) })
	return all
}
