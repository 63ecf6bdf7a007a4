package search

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// choose returns the paths above a threshold, the strongest first. Several speeds and starts lead to
// the same bubble, so a path that meets a stronger one is left out.
func (b *filterBank) choose(trellises []*trellis, threshold float64) (paths []Path) {
	var ends []*link
	for _, t := range trellises {
		ends = append(ends, t.ends...)
	}
	slices.SortStableFunc(ends, func(a, b *link) int { return cmp.Compare(b.total, a.total) })
	taken := make([][]Point, b.Steps)
	for _, end := range ends {
		if float64(end.total) <= threshold {
			break
		}
		if b.meets(end, taken) {
			continue
		}
		p := b.trace(end)
		for i, point := range p.Points {
			taken[p.First+i] = append(taken[p.First+i], point)
		}
		paths = append(paths, p)
	}
	return paths
}

func (l *link) point() Point { return Point{float64(l.x), float64(l.y)} }

// meets reports whether a path comes within a typical radius of a point of the same frame.
func (b *filterBank) meets(end *link, taken [][]Point) bool {
	for l := end; l != nil; l = l.before {
		near := func(p Point) bool { return exact.Hypot(p.X-float64(l.x), p.Y-float64(l.y)) < b.Radius }
		if slices.ContainsFunc(taken[l.step], near) {
			return true
		}
	}
	return false
}

// trace returns the path to a link, with the size of the filter that responds most along it.
func (b *filterBank) trace(end *link) (p Path) {
	var sums [len(filterRadii)]float64
	for l := end; l != nil; l = l.before {
		p.First = int(l.step)
		p.Points = append(p.Points, l.point())
		for i, sigmas := range l.sigmas {
			sums[i] += float64(sigmas)
		}
	}
	slices.Reverse(p.Points)
	best := slices.Index(sums[:], slices.Max(sums[:]))
	f := &b.filters[best]
	response := sums[best] / float64(len(p.Points)) * f.noise / b.usualWeight
	p.Radius = f.radius
	p.Contrast = response / model.GaussianPeak(f.radius, f.wholeWidth(), b.blur())
	return p
}
