package associate

import (
	"context"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/search"
)

// findFaint searches the pixels that no bubble explains, and adds a path for each bubble that it finds.
func (f *follower) findFaint(ctx context.Context) {
	// A strong path hides the weaker ones that it meets, so those come in a later round.
	const maxRounds = 4
	cell := f.cellSide()
	for round := range maxRounds {
		found, err := search.Search(ctx, f.searchedFilm(cell))
		if err != nil || found.Sensitivity == nil { // Follow returns the context's error
			break
		}
		if round == 0 || found.Threshold <= f.threshold {
			f.threshold, f.sensitivity = found.Threshold, found.Sensitivity
			f.sensitivity.Scale(float64(cell * f.Grid.Bin))
		}
		if f.addFound(found.Paths, cell, f.threshold)+f.addFound(found.Pieces, cell, f.threshold/2) == 0 {
			break
		}
		f.learnRise()
		f.LearnDepthPrior()
		f.grow(ctx)
	}
	if f.sensitivity == nil {
		f.sensitivity = f.sensitivityOfSingleFrames()
	}
}

func (f *follower) sensitivityOfSingleFrames() *search.Sensitivity {
	fr := f.Frames[len(f.Frames)/2]
	s := search.OfSingleFrames(f.TypicalRadius(), f.UsualRise()*f.Exposure(), f.minSignificance, fr.ContrastNoise)
	s.Scale(float64(f.Grid.Bin))
	return s
}

// cellSide returns the side of the search's cells, in pixels.
func (f *follower) cellSide() int {
	// With more cells in a typical radius, a path would have more moves, each dearer, and no more signal.
	const maxRadiusCells = 5
	side := 1
	for f.TypicalRadius()/float64(side) > maxRadiusCells {
		side *= 2
	}
	return side
}

func (f *follower) searchedFilm(cell int) search.Film {
	// maxStepsPerFrame bounds the work on a film that is mostly gaps.
	const maxStepsPerFrame = 1000
	first, last := f.Frames[0].Number, f.Frames[len(f.Frames)-1].Number
	return search.Film{
		Steps:    int(min((last-first)/f.Step+1, int64(maxStepsPerFrame*len(f.Frames)))),
		Radius:   f.TypicalRadius() / float64(cell),
		Rise:     f.UsualRise() / float64(cell),
		Exposure: f.Exposure(),
		Read: func(step int, contrast, weights *imaging.Plane) bool {
			fr := f.FrameAt(first + int64(step)*f.Step)
			if fr != nil {
				f.readUnexplained(fr, contrast, weights, cell)
			}
			return fr != nil
		},
	}
}

// readUnexplained sets the cells of a frame, with no weight where a bubble is known.
func (f *follower) readUnexplained(fr *estimate.Frame, contrast, weights *imaging.Plane, cell int) {
	fr.BinContrast(contrast, weights, cell)
	mask := func(n *estimate.Node) { f.mask(n, weights, cell) }
	for _, n := range fr.Nodes {
		if !n.Absent {
			mask(n)
		}
	}
	// A weak detection is more likely a faint bubble's best frame than a bubble that is known.
	const clearFactor = 2
	for _, s := range fr.Found {
		if s.Unassigned && (!s.Reported || s.Significance > clearFactor*f.minSignificance) {
			mask(s.Node)
		}
	}
}

// mask clears the weights of the cells that a node's blurred dome reaches.
func (f *follower) mask(n *estimate.Node, weights *imaging.Plane, cell int) {
	const rim = 0.25 // beyond the ellipse, in radii
	probe := &estimate.Node{Size: float64(rim*n.Size) + float64(f.Smear(n)/2)}
	if f.IsBright { // even the lobes and the halo of such a bubble would pass for faint ones
		const haloSigmas = 2
		_, haloSigma := f.Halo()
		probe.Size += n.Reach - float64(n.Width()/2) + float64(haloSigmas*haloSigma)
	}
	square := n.Square(n.Reach + probe.Size + float64(cell))
	cells := image.Rectangle{square.Min.Div(cell), square.Max.Div(cell)}.Intersect(weights.Bounds())
	for y := cells.Min.Y; y < cells.Max.Y; y++ {
		for x := cells.Min.X; x < cells.Max.X; x++ {
			probe.Terms[model.TermX] = cellCentre(float64(x), cell)
			probe.Terms[model.TermY] = cellCentre(float64(y), cell)
			if n.Gap(probe) < 0 {
				weights.Row(y)[x] = 0
			}
		}
	}
}

// cellCentre turns a coordinate in cells into one in pixels.
func cellCentre(coordinate float64, cell int) float64 {
	return float64((coordinate+0.5)*float64(cell)) - 0.5
}

// addFound fits the paths of a search, and keeps those that pass a threshold. It returns their number.
func (f *follower) addFound(found []search.Path, cell int, threshold float64) (adopted int) {
	for _, candidate := range found {
		p := f.AddPath(f.nodesAlong(candidate, cell))
		for range 2 { // a round dome in the middle of a cell is far from the fit's end
			f.AdjustWhole([]*estimate.Path{p})
		}
		if !f.isBubble(p, threshold) {
			f.Remove(p)
			continue
		}
		first, end, _ := strongestRun(evidences(p))
		f.Retreat(p, estimate.Later, len(p.Own())-end)
		f.Retreat(p, estimate.Earlier, first)
		adopted++
	}
	return adopted
}

// nodesAlong returns round domes along a search's path, with the steps of its cells smoothed away.
func (f *follower) nodesAlong(found search.Path, cell int) (nodes []*estimate.Node) {
	for i := range found.Points {
		reach := min(i, len(found.Points)-1-i, 1)
		n := &estimate.Node{Number: f.Frames[0].Number + int64(found.First+i)*f.Step}
		for _, p := range found.Points[i-reach : i+reach+1] {
			n.Terms[model.TermX] += cellCentre(p.X, cell) / float64(2*reach+1)
			n.Terms[model.TermY] += cellCentre(p.Y, cell) / float64(2*reach+1)
		}
		n.Terms[model.TermSize] = exact.Log(found.Radius * float64(cell))
		n.SetAmplitude(max(found.Contrast, estimate.LeastContrast))
		nodes = append(nodes, n)
	}
	return nodes
}

// evidences returns the evidence of each node of a track; 0 for a node without pixels.
func evidences(p *estimate.Path) []float64 {
	all := make([]float64, len(p.Own()))
	for i, n := range p.Own() {
		if n.IsFitted() {
			all[i] = n.Evidence()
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
	estimate.EachFitted(f.UsualPaths(), func(n *estimate.Node) { rises = append(rises, -n.VY) })
	if len(rises) > 0 {
		f.RisePx = stats.Median(rises) * float64(f.Grid.Bin) / float64(f.Step)
	}
}

// isBubble reports whether a path's pixels show a bubble, with more evidence than a threshold.
func (f *follower) isBubble(p *estimate.Path, threshold float64) bool {
	_, _, evidence := strongestRun(evidences(p))
	isShallow := f.HasOddDepth(p) && f.ExcessDepth(p) < -maxLogShortfall
	isShaped := !isShallow && math.Abs(p.Typical[model.TermFlat]) < maxElongation
	return evidence > threshold && p.Typical.Amplitude() >= f.limits.MinContrast && isShaped
}
