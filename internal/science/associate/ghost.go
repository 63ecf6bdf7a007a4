package associate

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A ghost is a place where the frames are brighter than their background for a while: the beam's pattern has
// wandered, an edge flickers, or the background holds something dark that has not yet come or has gone. A
// ghost lasts, but it does not travel, and the raw frames show no bubble there against its surroundings.

const (
	// A path goes nowhere if its centre stays within travelRadii of where it begins.
	travelRadii = 3
	// The surroundings are looked at in sideDirections, sideRadii from the centre.
	sideDirections, sideRadii = 8, 1.8
	// The raw frames must be brighter at the centre than on every side, by minRawShare of the bubble's contrast.
	// They must not be so by more than maxRawShare on average, or the bright spot is the background's.
	minRawShare, maxRawShare = 0.35, 2
)

// isGhost reports whether a path goes nowhere, and the raw frames do not show its bubble.
func (f *follower) isGhost(p *estimate.Path) bool {
	own := p.Own()
	travels := func(n *estimate.Node) bool { return n.Distance(own[0]) > travelRadii*p.Typical.Radius() }
	if len(f.Frames) < minConfirmingFrames || slices.ContainsFunc(own, travels) {
		return false
	}
	var shares [sideDirections][]float64 // of each node's contrast
	for _, n := range own {
		if !n.IsFitted() || n.Frame.Scenery == nil || n.IsCut() {
			continue
		}
		x, y := n.Centre()
		centre, isSeen := f.rawAround(n, x, y)
		_, divisor := n.Frame.Scenery.At(model.Grid{Bin: f.Grid.Bin}.Raw(x, y))
		height := divisor * n.Frame.Unit() * n.Amplitude() // of the bubble in the raw frame
		for k := 0; isSeen && k < sideDirections; k++ {
			sin, cos := exact.SincosOfTurns(float64(k) / sideDirections)
			side := &estimate.Node{Terms: n.Terms}
			side.Terms[model.TermX] += float64(sideRadii * n.Size * cos)
			side.Terms[model.TermY] += float64(sideRadii * n.Size * sin)
			isGas := func(other *estimate.Node) bool { return other != n && !other.Absent && other.Gap(side) < 0 }
			if level, ok := f.rawAround(n, side.Terms[model.TermX], side.Terms[model.TermY]); ok && !slices.ContainsFunc(n.Frame.Nodes, isGas) {
				shares[k] = append(shares[k], (centre-level)/height)
			}
		}
	}
	var sides []float64
	for _, all := range shares {
		if len(all) > 0 {
			sides = append(sides, stats.Mean(all))
		}
	}
	return len(sides) > 0 && (slices.Min(sides) < minRawShare || stats.Mean(sides) > maxRawShare)
}

// rawAround returns the mean of a node's frame around a place, with the background multiplied in again. It fails
// if no pixel is seen there.
func (f *follower) rawAround(n *estimate.Node, x, y float64) (level float64, ok bool) {
	const patchRadii = 0.4
	reach := int(math.Round(patchRadii * n.Size))
	patch := image.Rect(-reach, -reach, reach+1, reach+1).Add(image.Pt(int(math.Round(x)), int(math.Round(y))))
	return n.Frame.MeanRaw(patch.Intersect(n.Frame.Bounds()), f.Grid.Bin)
}
