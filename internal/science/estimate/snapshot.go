package estimate

import (
	"slices"
)

// A Snapshot is a copy of a fitter's paths, to compare with or to go back to. The zero value is ready for
// Save, and keeps its memory from call to call.
type Snapshot struct {
	paths []savedPath
	// nodes are those of all paths, one path after another. copies has their values, and ofCopies points
	// to those.
	nodes    []*Node
	copies   []Node
	ofCopies []*Node
	// inFrames has the nodes of each of the fitter's frames.
	inFrames [][]*Node
}

// A savedPath is a path as it was.
type savedPath struct {
	Path          // its nodes are the copies
	live  *Path   // the path itself
	nodes []*Node // the nodes themselves
}

// Save sets a snapshot to the present paths. An earlier snapshot then no longer holds.
func (f *Fitter) Save(s *Snapshot) {
	f.lineariser.savedCalls, f.lineariser.sinceSave = f.lineariser.calls, nil
	s.paths, s.nodes, s.copies, s.ofCopies = s.paths[:0], s.nodes[:0], s.copies[:0], s.ofCopies[:0]
	for _, p := range f.Paths {
		s.nodes = append(s.nodes, p.nodes...)
	}
	for _, n := range s.nodes {
		s.copies = append(s.copies, *n)
	}
	for i := range s.copies {
		s.ofCopies = append(s.ofCopies, &s.copies[i])
	}
	first := 0
	for _, p := range f.Paths {
		end := first + len(p.nodes)
		saved := savedPath{*p, p, s.nodes[first:end]}
		saved.Path.nodes = s.ofCopies[first:end]
		s.paths = append(s.paths, saved)
		first = end
	}
	if s.inFrames == nil {
		s.inFrames = make([][]*Node, len(f.Frames))
	}
	for i, fr := range f.Frames {
		s.inFrames[i] = append(s.inFrames[i][:0], fr.Nodes...)
	}
}

// Restore undoes all changes to the paths since a snapshot. Paths and nodes keep their addresses.
func (f *Fitter) Restore(s *Snapshot) {
	c := &f.lineariser
	c.unused, c.sinceSave = append(c.unused, c.sinceSave...), c.sinceSave[:0]
	for _, p := range f.Paths {
		p.nodes = nil // so a path that was added since is gone
	}
	f.Paths = f.Paths[:0]
	for _, saved := range s.paths {
		*saved.live = saved.Path
		saved.live.nodes = slices.Clone(saved.nodes)
		f.Paths = append(f.Paths, saved.live)
	}
	for i, n := range s.nodes {
		*n = s.copies[i]
	}
	for i, fr := range f.Frames {
		fr.Nodes = append(fr.Nodes[:0], s.inFrames[i]...)
		for _, found := range fr.Found {
			found.Unassigned = true
		}
		for _, n := range fr.Nodes {
			if n.Seed != nil {
				n.Seed.Unassigned = false
			}
		}
	}
}

// Forget ends the use of a snapshot, so that the fit need not keep the equations that it holds.
func (f *Fitter) Forget(s *Snapshot) {
	clear(s.copies)
	c := &f.lineariser
	c.savedCalls, c.sinceSave, c.unused = 0, nil, nil
}

// Changes returns the paths that differ from a snapshot: copies of them as they were, and the paths that
// there are now.
func (f *Fitter) Changes(s *Snapshot) (before, after []*Path) {
	isSame := map[*Path]bool{}
	for i := range s.paths {
		saved := &s.paths[i]
		if slices.EqualFunc(saved.Path.nodes, saved.live.nodes, isSameNode) {
			isSame[saved.live] = true
		} else {
			before = append(before, &saved.Path)
		}
	}
	return before, slices.DeleteFunc(slices.Clone(f.Paths), func(p *Path) bool { return isSame[p] })
}

// Rebuilt returns the paths that are new since a snapshot, or have other nodes or events than they had.
func (f *Fitter) Rebuilt(s *Snapshot) []*Path {
	isKept := map[*Path]bool{}
	hasSameEvent := func(a, b *Node) bool { return a.Event == b.Event }
	for _, saved := range s.paths {
		nodes := saved.live.nodes
		isKept[saved.live] = slices.Equal(saved.nodes, nodes) && slices.EqualFunc(saved.Path.nodes, nodes, hasSameEvent)
	}
	return slices.DeleteFunc(slices.Clone(f.Paths), func(p *Path) bool { return isKept[p] })
}

func isSameNode(a, b *Node) bool {
	return a.Terms == b.Terms && a.Number == b.Number && a.Absent == b.Absent && a.Event == b.Event
}

// fittedIn returns the copies of the nodes that were fitted in a frame.
func (s *Snapshot) fittedIn(fr *Frame) (nodes []*Node) {
	for i := range s.paths {
		if n := s.paths[i].NodeAt(fr.Number); n != nil && n.IsFitted() {
			nodes = append(nodes, n)
		}
	}
	return nodes
}
