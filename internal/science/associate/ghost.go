package associate

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file compares a path with its surroundings, to tell bubbles from other things that last.

// sideDirections counts the directions in which a node's surroundings are looked at.
const sideDirections = 8

// surroundings are the patches at a node's centre, and in each direction around it.
type surroundings struct {
	centre estimate.Patch
	sides  [sideDirections]*estimate.Patch // nil where nothing is seen, or another bubble lies
}

// eachSurroundings passes those of some nodes from all along a path.
func (f *follower) eachSurroundings(p *estimate.Path, use func(*estimate.Node, surroundings)) {
	const (
		maxNodes              = 12       // more would only cost time
		sideRadii, patchRadii = 1.8, 0.4 // a patch at a side clears the blurred rim
	)
	for i := 0; i < len(p.Own()); i += 1 + len(p.Own())/maxNodes {
		n := p.Own()[i]
		if !n.IsFitted() || n.IsCut() {
			continue
		}
		x, y := n.Centre()
		centre, isSeen := f.PatchAt(n.Frame, x, y, patchRadii*n.Size)
		if !isSeen {
			continue
		}
		around := surroundings{centre: centre}
		for k := range around.sides {
			sin, cos := exact.SincosOfTurns(float64(k) / sideDirections)
			sideX, sideY := x+float64(sideRadii*n.Size*cos), y+float64(sideRadii*n.Size*sin)
			patch, isSeen := f.PatchAt(n.Frame, sideX, sideY, patchRadii*n.Size)
			if isSeen && !isNearBubble(n.Frame, sideX, sideY, patchRadii*n.Size, allBut(p)) {
				around.sides[k] = &patch
			}
		}
		use(n, around)
	}
}

// isNearBubble reports whether the bubble of a path that counts comes within a distance of a place in a frame.
func isNearBubble(fr *estimate.Frame, x, y, distance float64, counts func(*estimate.Path) bool) bool {
	place := &estimate.Node{Terms: model.Terms{model.TermX: x, model.TermY: y}, Size: distance}
	return slices.ContainsFunc(fr.Nodes, func(n *estimate.Node) bool {
		return !n.Absent && n.Gap(place) < 0 && counts(n.Path)
	})
}

// allBut returns a test that passes every path but one.
func allBut(p *estimate.Path) func(*estimate.Path) bool {
	return func(other *estimate.Path) bool { return other != p }
}

// isGhost reports whether a path goes nowhere, and the raw frames do not show its bubble.
//
// A ghost is a place where the frames are brighter than their background for a while: the beam's pattern has
// wandered, an edge flickers, or the background holds something dark that has not yet come or has gone.
func (f *follower) isGhost(p *estimate.Path) bool {
	// The raw frames must be brighter at the centre than on every side, by minShare of the bubble's height.
	// They must not be so by more than maxShare on average, or the bright spot is the background's.
	const minShare, maxShare = 0.35, 2
	if len(f.Frames) < minConfirmingFrames || p.Travels() {
		return false
	}
	var shares [sideDirections][]float64
	f.eachSurroundings(p, func(n *estimate.Node, around surroundings) {
		for k, side := range around.sides {
			if side != nil {
				height := around.centre.Divisor * n.Amplitude()
				shares[k] = append(shares[k], (around.centre.Raw()-side.Raw())/height)
			}
		}
	})
	var means []float64
	for _, ofSide := range shares {
		if len(ofSide) > 0 {
			means = append(means, stats.Mean(ofSide))
		}
	}
	return len(means) > 0 && (slices.Min(means) < minShare || stats.Mean(means) > maxShare)
}

// standsAmongGhosts reports whether a path stands, as several others do that are about as strong and are no bubbles.
// A pattern that fills the picture gives so many paths that one of them passes the tests of single paths.
func (f *follower) standsAmongGhosts(p *estimate.Path) bool {
	const minGhosts, minShare = 3, 0.5 // of the path's amplitude
	if !p.Stands() {
		return false
	}
	ghosts := 0
	for _, other := range f.Paths {
		isAlike := other.Stands() && other.Typical.Amplitude() > minShare*p.Typical.Amplitude()
		ghosts += stats.OneIf(isAlike && (f.isGhost(other) || f.isLikeDecoys(other)))
	}
	return ghosts >= minGhosts
}

// liesOnStillRidge reports whether, in frames without a background, a node's bubble would also be found at most
// other times, as on the shoulder of a beam's soft edge. The pixels there say nothing of the bubble.
func (f *follower) liesOnStillRidge(n *estimate.Node) bool {
	const samples, minFound = 8, 6 // frames; a dense chain covers a place in half of them
	if n.Frame.Scenery != nil || len(f.Frames) < samples {
		return false
	}
	found := 0
	for i := range samples {
		fr := f.Frames[i*len(f.Frames)/samples]
		own := n.Path.NodeAt(fr.Number)
		rests := own != nil && own.Seed != nil && own.Touches(n) // the frame has detected the bubble itself there
		found += stats.OneIf(!rests && f.EvidenceIn(fr, n) > 0)
	}
	return found >= minFound
}

// couldBeBlemish reports whether a path hardly moves from the first frame to the last, in frames that have no
// background. Nothing then tells its bubble from a bright place of the vessel.
func (f *follower) couldBeBlemish(p *estimate.Path) bool {
	const (
		minFrames       = 8    // a bubble may rest on the nozzle for fewer
		maxRadiiPerStep = 0.15 // a fifth of a usual rise
	)
	first, last := p.Inward(estimate.Earlier, 0), p.Inward(estimate.Later, 0)
	lasts := len(f.Frames) >= minFrames && first.Frame == f.Frames[0] && last.Frame == f.Frames[len(f.Frames)-1]
	isSlow := first.Distance(last) < maxRadiiPerStep*p.Typical.Radius()*float64(len(p.Own()))
	return lasts && isSlow && first.Frame.Scenery == nil && !f.believesStill
}

// isFringe reports whether a path runs, in most of its frames, beside something that moves and is darker than
// the path's bubble is bright. X-rays draw a bright fringe around a particle, and a dome can be fitted to that.
func (f *follower) isFringe(p *estimate.Path) bool {
	const darkSigmas = 4
	var all, beside int
	f.eachSurroundings(p, func(n *estimate.Node, around surroundings) {
		isDark := func(side *estimate.Patch) bool {
			return side != nil && -side.Contrast > max(n.Amplitude()/2, darkSigmas*side.Noise)
		}
		all++
		beside += stats.OneIf(n.Frame.Scenery != nil && slices.ContainsFunc(around.sides[:], isDark))
	})
	return 2*beside > all
}
