package refine

import (
	"context"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// usualThreshold is about what a search finds its threshold to be. It holds in a film too short for one.
const usualThreshold = 20

// findFaint searches the pixels that no bubble explains, and adds a path for each bubble that it finds.
func (f *follower) findFaint(ctx context.Context) error {
	// A strong path hides the weaker ones that it meets, so those come in a later round.
	const maxRounds = 4
	cell := f.cellSide()
	for round := range maxRounds {
		found, err := search.Search(ctx, f.searchedFilm(cell))
		if err != nil {
			return err
		}
		if found.Sensitivity == nil {
			break
		}
		if round == 0 || found.Threshold <= f.threshold {
			f.threshold, f.sensitivity = found.Threshold, found.Sensitivity
			f.sensitivity.Scale(float64(cell * f.Grid.Bin))
		}
		if f.addFound(found.Paths, cell) == 0 {
			break
		}
		f.learnRise()
		f.learnDepthPrior()
		if err := f.grow(ctx); err != nil {
			return err
		}
	}
	if f.sensitivity == nil {
		f.sensitivity = f.sensitivityOfSingleFrames()
	}
	return nil
}

func (f *follower) sensitivityOfSingleFrames() *search.Sensitivity {
	fr := f.frames[len(f.frames)/2]
	noise := func(radius float64) float64 { return fr.UsualNoise(radius) / fr.unit }
	s := search.OfSingleFrames(f.typicalRadius(), f.usualRise()*f.exposure(), f.MinSignificance, noise)
	s.Scale(float64(f.Grid.Bin))
	return s
}

// cellSide returns the side of the search's cells, in pixels.
func (f *follower) cellSide() int {
	// With more cells in a typical radius, a path would have more moves, each dearer, and no more signal.
	const maxRadiusCells = 5
	side := 1
	for f.typicalRadius()/float64(side) > maxRadiusCells {
		side *= 2
	}
	return side
}

func (f *follower) searchedFilm(cell int) search.Film {
	// maxStepsPerFrame bounds the work on a film that is mostly gaps.
	const maxStepsPerFrame = 1000
	first, last := f.frames[0].number, f.frames[len(f.frames)-1].number
	return search.Film{
		Steps:    int(min((last-first)/f.step+1, int64(maxStepsPerFrame*len(f.frames)))),
		Radius:   f.typicalRadius() / float64(cell),
		Rise:     f.usualRise() / float64(cell),
		Exposure: f.exposure(),
		Read: func(step int, contrast, weights *imaging.Plane) bool {
			fr := f.byNumber[first+int64(step)*f.step]
			if fr != nil {
				f.readUnexplained(fr, contrast, weights, cell)
			}
			return fr != nil
		},
	}
}

// readUnexplained sets the cells of a frame, with no weight where a bubble is known.
func (f *follower) readUnexplained(fr *frame, contrast, weights *imaging.Plane, cell int) {
	fr.Bin(contrast, weights, cell)
	noise := float64(fr.Noise[0]) / fr.unit
	contrast.Affine(contrast, float32(fr.Level), float32(1/fr.unit))
	weights.Affine(weights, 0, float32(1/noise))
	mask := func(n *node) { f.mask(n, weights, cell) }
	for _, n := range fr.nodes {
		if !n.absent {
			mask(n)
		}
	}
	// A weak detection is more likely a faint bubble's best frame than a bubble that is known.
	const clearFactor = 2
	for _, s := range fr.detections {
		if s.unassigned && (!s.Reported || s.Significance > clearFactor*f.MinSignificance) {
			mask(s.node)
		}
	}
}

// mask clears the weights of the cells that a node's blurred dome reaches.
func (f *follower) mask(n *node, weights *imaging.Plane, cell int) {
	const rim = 0.25 // beyond the ellipse, in radii
	probe := &node{size: float64(rim*n.size) + float64(f.smear(n)/2)}
	square := n.square(n.reach + probe.size + float64(cell))
	cells := image.Rectangle{square.Min.Div(cell), square.Max.Div(cell)}.Intersect(weights.Bounds())
	for y := cells.Min.Y; y < cells.Max.Y; y++ {
		for x := cells.Min.X; x < cells.Max.X; x++ {
			probe.Terms[model.TermX] = cellCentre(float64(x), cell)
			probe.Terms[model.TermY] = cellCentre(float64(y), cell)
			if n.gap(probe) < 0 {
				weights.Row(y)[x] = 0
			}
		}
	}
}

// cellCentre turns a coordinate in cells into one in pixels.
func cellCentre(coordinate float64, cell int) float64 {
	return float64((coordinate+0.5)*float64(cell)) - 0.5
}

// addFound fits the paths of a search, and keeps those that are bubbles. It returns their number.
func (f *follower) addFound(found []search.Path, cell int) (adopted int) {
	for _, candidate := range found {
		p := f.addPath(f.nodesAlong(candidate, cell))
		f.adjustWhole([]*path{p}, 2*maxPasses)
		if !f.isBubble(p) {
			f.remove(p)
			continue
		}
		first, end, _ := strongestRun(p.evidences())
		f.retreat(p, later, len(p.own())-end)
		f.retreat(p, earlier, first)
		adopted++
	}
	return adopted
}

// nodesAlong returns round domes along a search's path, with the steps of its cells smoothed away.
func (f *follower) nodesAlong(found search.Path, cell int) (nodes []*node) {
	for i := range found.Points {
		reach := min(i, len(found.Points)-1-i, 1)
		n := &node{number: f.frames[0].number + int64(found.First+i)*f.step}
		for _, p := range found.Points[i-reach : i+reach+1] {
			n.Terms[model.TermX] += cellCentre(p.X, cell) / float64(2*reach+1)
			n.Terms[model.TermY] += cellCentre(p.Y, cell) / float64(2*reach+1)
		}
		n.Terms[model.TermSize] = exact.Log(found.Radius * float64(cell))
		n.SetAmplitude(max(found.Contrast, leastContrast))
		nodes = append(nodes, n)
	}
	return nodes
}

// evidences returns the evidence of each node of a track; 0 for a node without pixels.
func (p *path) evidences() []float64 {
	all := make([]float64, len(p.own()))
	for i, n := range p.own() {
		if n.isFitted() {
			all[i] = n.evidence()
		}
	}
	return all
}

// strongestRun returns the run of successive nodes with the highest sum of evidence, and that sum.
func strongestRun(evidences []float64) (first, end int, highest float64) {
	start, sum := 0, 0.0
	for i, evidence := range evidences {
		sum += evidence
		if sum <= 0 {
			start, sum = i+1, 0
		}
		if sum > highest {
			first, end, highest = start, i+1, sum
		}
	}
	return first, end, highest
}

// learnRise takes the usual rise from the paths, once those of the faint bubbles are among them.
func (f *follower) learnRise() {
	var rises []float64
	eachFitted(f.paths, func(n *node) { rises = append(rises, -n.vy) })
	if len(rises) > 0 {
		f.RisePx = stats.Median(rises) * float64(f.Grid.Bin) / float64(f.step)
	}
}

// isBubble reports whether a path's pixels show a bubble, whatever the single frames have said.
func (f *follower) isBubble(p *path) bool {
	const maxElongation = 0.7 // an aspect ratio of 4, which only a wave of the surface has
	_, _, evidence := strongestRun(p.evidences())
	// The light that a strong bubble spreads, and its afterglow, are far shallower than a bubble.
	const maxLogShortfall = 0.7
	isShallow := f.depthPrior.rejects(p) && p.depth().Value() < f.depthPrior.mean-maxLogShortfall
	isShaped := !isShallow && math.Abs(p.typical[model.TermFlat]) < maxElongation
	return evidence > f.threshold && p.typical.Amplitude() >= f.Limits.MinContrast && isShaped
}
