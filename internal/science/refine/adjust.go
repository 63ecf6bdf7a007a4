package refine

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
func (f *follower) adjust(parts []part, passes int, step func(*joint)) {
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

// adjustWhole fits some paths from end to end. It also renews their typical terms and their weights.
func (f *follower) adjustWhole(paths []*path, passes int) {
	parts := make([]part, len(paths))
	for i, p := range paths {
		parts[i] = p.whole()
	}
	f.adjust(parts, passes, func(j *joint) {
		if !j.step(f.priors, f.depthPrior) {
			return // findings reports the failure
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

// unsettled returns the paths that have moved since their last whole fit, or whose neighbours have.
func (f *follower) unsettled() []*path {
	heldStill := func(*node) bool { return false }
	isStale := func(n *node) bool { return n.isFitted() && f.isStale(n, heldStill) }
	return slices.DeleteFunc(slices.Clone(f.paths), func(p *path) bool {
		return p.settled && !slices.ContainsFunc(p.own(), isStale)
	})
}

// adjustAround fits the paths near some nodes, and near the nodes that those touch.
func (f *follower) adjustAround(nodes ...*node) {
	var parts []part
	add := func(n *node) {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.path == n.path }) {
			parts = append(parts, n.path.around(n))
		}
	}
	for _, n := range nodes {
		add(n)
		n.eachTouching(add)
	}
	f.adjust(parts, maxPasses, func(j *joint) { j.step(f.priors, f.depthPrior) })
}

// eachTouching passes the nodes of other paths that share pixels with a node.
func (n *node) eachTouching(use func(*node)) {
	if !n.isFitted() {
		return
	}
	for _, other := range n.frame.nodes {
		if other.isFitted() && n.touches(other) {
			use(other)
		}
	}
}

// refresh linearises the free nodes whose equations are stale, and reports whether there were any.
func (f *follower) refresh(j *joint) (renewed bool) {
	for _, s := range j.systems {
		for _, n := range s.free() {
			if n.isFitted() && f.isStale(n, j.isFree) {
				f.linearise(cluster(n, j.isFree))
				renewed = true
			}
		}
	}
	return renewed
}

// cluster returns a node, and the free nodes that touch it or each other.
func cluster(n *node, isFree func(*node) bool) []*node {
	nodes := []*node{n}
	for i := 0; i < len(nodes); i++ {
		nodes[i].eachTouching(func(other *node) {
			if isFree(other) && !slices.Contains(nodes, other) {
				nodes = append(nodes, other)
			}
		})
	}
	return nodes
}

// A contact is where the parts of two paths touch.
type contact struct {
	a, b  *path
	depth float64 // of the overlap, in pixels
}

// groups sorts parts into those that touch. Where a group would get too large, the slightest contacts
// are left out, and each side is fitted with the other held still.
func groups(parts []part) [][]part {
	members := make([][]part, len(parts))
	groupOf := make(map[*path]int, len(parts))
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
	visited := map[*node]bool{}
	for _, p := range parts {
		for _, n := range p.free() {
			n.eachTouching(func(other *node) {
				if visited[other] {
					all = append(all, contact{other.path, p.path, -n.gap(other)})
				}
			})
			visited[n] = true
		}
	}
	slices.SortStableFunc(all, func(a, b contact) int { return cmp.Compare(b.depth, a.depth) })
	return all
}
