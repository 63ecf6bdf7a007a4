package mask

import (
	"cmp"
	"slices"
)

// A Pair is two things from two lists that may be the same, such as a known bubble and a measured one.
type Pair struct {
	A, B int // their indices
	// Overlap ranks the pairs. For two segments it is the pixels that they share, over those of their union.
	Overlap float64
}

// Pairs returns all pairs of segments from two lists that share a pixel.
func Pairs(a, b []Segment) (pairs []Pair) {
	for i, s := range a {
		for j, t := range b {
			if shared := s.Overlap(t); shared > 0 {
				pairs = append(pairs, Pair{i, j, float64(shared) / float64(s.Area()+t.Area()-shared)})
			}
		}
	}
	return pairs
}

// OneToOne takes the pairs by falling overlap, and drops each that shares an index with one already taken.
// It reorders its argument.
func OneToOne(pairs []Pair) (taken []Pair) {
	slices.SortStableFunc(pairs, func(p, q Pair) int { return cmp.Compare(q.Overlap, p.Overlap) })
	for _, p := range pairs {
		if !slices.ContainsFunc(taken, func(q Pair) bool { return q.A == p.A || q.B == p.B }) {
			taken = append(taken, p)
		}
	}
	return taken
}

// Differing counts the pixels that only one of two segments has.
func (s Segment) Differing(t Segment) int { return s.Area() + t.Area() - 2*s.Overlap(t) }
