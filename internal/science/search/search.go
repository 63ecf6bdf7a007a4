package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Film is the frames that are searched.
type Film struct {
	// Steps counts the frames, with the missing ones.
	Steps int
	// Read sets a frame's contrast: each cell over the frame's level, less 1. It sets the weights to
	// one over each cell's noise, and to 0 where nothing new can be seen. It returns false for a
	// missing frame.
	Read func(step int, contrast, weights *imaging.Plane) bool
	// Radius is that of a typical bubble.
	Radius float64
	// Rise is how far the known bubbles rise in a step; 0 if there are none.
	Rise float64
	// Exposure is the exposure time, in steps.
	Exposure float64
}

// A Path is where a faint bubble may have been.
type Path struct {
	First    int     // the step of the first point
	Points   []Point // one for each step
	Radius   float64 // a guess
	Contrast float64 // likewise, at the centre
	Evidence float64 // less the cost of the path's moves
}

// A Point is a place in a frame.
type Point struct{ X, Y float64 }

// Result are the outcome of a search.
type Result struct {
	// Paths have passed the threshold, and do not meet. The strongest is first. A strong bubble may
	// also give a short path along its rim, which only a fit can tell from another bubble.
	Paths []Path
	// Pieces have passed half of the threshold, and that of Gaussian noise. In a crowd, the known bubbles hide
	// so much of a faint one that the search sees only such a piece, which a fit may then follow further.
	Pieces []Path
	// Threshold is the evidence that a path needs.
	Threshold float64
	// Sensitivity says what the search could have found. It is nil if the film allowed no search.
	Sensitivity *Sensitivity
}

// MinFrames is the fewest frames in which what moves can be told from what stands still.
const MinFrames = 8

// Search returns the paths of the bubbles that a film shows.
func Search(ctx context.Context, film Film) (Result, error) {
	filters, ok := newFilterBank(film)
	if !ok {
		return Result{}, nil
	}
	threshold := leastThreshold(filters.cells() * film.Steps)
	var bright, dark []*trellis
	shared := newTransitions(filters.size)
	for _, speed := range speeds(film, filters.size.Y) {
		bright = append(bright, newTrellis(filters.size, speed, shared))
		dark = append(dark, newTrellis(filters.size, speed, shared))
	}
	var brightCells, darkCells evidence
	for step := range film.Steps {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		filters.setEvidence(step, &brightCells, &darkCells)
		for i := range bright {
			bright[i].advance(step, &brightCells, threshold)
			dark[i].advance(step, &darkCells, threshold-darkMargin)
		}
	}
	for _, t := range dark {
		for _, end := range t.ends {
			threshold = max(threshold, float64(end.total)+darkMargin)
		}
	}
	all := filters.choose(bright, max(threshold/2, leastThreshold(filters.cells()*film.Steps)))
	passed := 0
	for passed < len(all) && all[passed].Evidence > threshold {
		passed++
	}
	return Result{all[:passed], all[passed:], threshold, filters.sensitivity(threshold)}, nil
}

// darkMargin is how far a path must beat the best path of dark spots. No bubble is dark, so that
// path shows what this film's noise can do. Noise passes its own best by so much once in 50 films.
const darkMargin = 4

// leastThreshold returns the threshold under Gaussian noise, for paths that can begin in so many
// cells. From one cell, noise gathers the evidence e with a probability below exp(−e) (Ville).
func leastThreshold(starts int) float64 {
	const falseAlarms = 0.01 // in one search, at most
	return exact.Log(float64(starts) / falseAlarms)
}

// speeds returns the rises in a step that are tried, in a frame of so many rows.
func speeds(film Film, rows int) (all []float64) {
	const (
		ratio = 1.6 // between two speeds; the moves of one reach halfway to the next
		// The speeds lie between these multiples of the radius, or up to beyond that of the known bubbles.
		slowest, fastest = 0.2, 3.5
		minStepsInView   = 4 // a bubble that is gone sooner has no path to speak of
	)
	limit := min(max(fastest*film.Radius, ratio*film.Rise), float64(rows)/minStepsInView)
	for speed := slowest * film.Radius; speed < limit; speed *= ratio {
		all = append(all, speed)
	}
	return all
}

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
	p.Radius, p.Evidence = f.radius, float64(end.total)
	p.Contrast = response / model.GaussianPeak(f.radius, f.wholeWidth(), b.blur())
	return p
}
