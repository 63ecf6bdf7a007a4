package associate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A path's evidence takes each frame's noise for new, and for as fine as the frame's grain. A beam that breathes
// has noise that is wide, and lasts. Decoys show that: copies of the path at other places and at other times.

// The response to a dome is the mean of a square within it, less that of a square around it.
const (
	innerRadii, outerRadii = 0.7, 1.6 // half the sides of those squares
	responseShare          = 0.55     // of a blurred dome's amplitude
)

const (
	// decoys counts those of each kind, which give their scatter to a quarter.
	decoys = 24
	// A path that is free to choose its way through such noise reaches less than freeSigmas of the decoys'
	// scatter. A path that rises as a bubble does has less choice.
	freeSigmas, risingSigmas = 7, 3.5
)

// isLikeDecoys reports whether a path is too weak for what its decoys show of the noise.
func (f *follower) isLikeDecoys(p *estimate.Path) bool {
	if rises(p) {
		return f.decoySigmas(p) < risingSigmas
	}
	return f.decoySigmas(p) < freeSigmas
}

// countFaintInPattern returns Doubts.FaintInPattern. A changing pattern shows in a path's decoys, or as other
// paths that are not reported and take a share of its pixels.
func (f *follower) countFaintInPattern(reported []*estimate.Path) (count int64) {
	const minTouchedShare = 0.25 // of the nodes; a crowd's scraps touch far fewer
	for _, p := range f.Paths {
		if !rises(p) || f.clearPaths[p] || !f.Wants(p.Own()[0].Number) {
			continue
		}
		touched := 0
		for _, n := range p.Own() {
			isTouched := false
			n.EachTouching(func(other *estimate.Node) {
				isTouched = isTouched || !rises(other.Path) && !slices.Contains(reported, other.Path)
			})
			touched += stats.OneIf(isTouched)
		}
		if float64(touched) > minTouchedShare*float64(len(p.Own())) || f.decoySigmas(p) < freeSigmas {
			count++
		}
	}
	return count
}

// decoySigmas returns how far a path stands out from its decoys, in their standard deviations.
func (f *follower) decoySigmas(p *estimate.Path) float64 {
	// The multiples of these numbers spread evenly over a square (Roberts's sequence).
	const acrossStep, downStep = 0.7548776662466927, 0.5698402909980532
	nodes := wholeNodes(p)
	if len(nodes) == 0 || f.clearPaths[p] {
		return math.Inf(1)
	}
	var elsewhere, atOtherTimes scatter
	for i := 1.0; i <= decoys; i++ {
		elsewhere = elsewhere.withMeanOf(f.decoy(nodes, float64(i*acrossStep), float64(i*downStep), 0))
		atOtherTimes = atOtherTimes.withMeanOf(f.decoy(nodes, 0, 0, int(i*float64(len(f.Frames))/(decoys+1))))
	}
	own := responseShare * p.Typical.Amplitude()
	return min(elsewhere.sigmasOf(own), atOtherTimes.sigmasOf(own))
}

// rises reports whether a path ends far above where it begins, and gets there at a bubble's pace.
func rises(p *estimate.Path) bool {
	const minRadii, minRadiiPerStep = 6, 0.3
	first, last := p.Inward(estimate.Earlier, 0), p.Inward(estimate.Later, 0)
	radii := (first.Terms[model.TermY] - last.Terms[model.TermY]) / p.Typical.Radius()
	return radii > max(minRadii, minRadiiPerStep*float64(len(p.Own())))
}

// wholeNodes returns those of a path whose pixels show the whole bubble.
func wholeNodes(p *estimate.Path) []*estimate.Node {
	return slices.DeleteFunc(slices.Clone(p.Own()), func(n *estimate.Node) bool { return !n.IsFitted() || n.IsCut() })
}

// pathsBeyondDoubt returns the paths that have a clear detection in a third of their frames, at a size at which
// the frames have measured their own noise.
func (f *follower) pathsBeyondDoubt(matched detectionsByNode) map[*estimate.Path]bool {
	const clearFactor, maxRadii = 1.7, 2
	paths := map[*estimate.Path]bool{}
	for _, p := range f.Paths {
		nodes, clearNodes := wholeNodes(p), 0
		for _, n := range nodes {
			clearNodes += stats.OneIf(matched[n] != nil && matched[n].Significance > clearFactor*f.minSignificance)
		}
		paths[p] = 3*clearNodes > len(nodes) && p.Typical.Radius() < maxRadii*f.TypicalRadius()
	}
	return paths
}

// A response is that of a decoy, with its variance in the grain's noise.
type response struct{ value, variance float64 }

// A scatter is the responses of some decoys.
type scatter []response

// withMeanOf adds the mean of one decoy's frames, if it has any.
func (s scatter) withMeanOf(frames scatter) scatter {
	if len(frames) == 0 {
		return s
	}
	var mean response
	count := float64(len(frames))
	for _, r := range frames {
		mean.value += r.value / count
		mean.variance += r.variance / (count * count)
	}
	return append(s, mean)
}

// sigmasOf returns a value in standard deviations of the decoys. It is infinite if they say nothing new.
func (s scatter) sigmasOf(value float64) float64 {
	const minExcess = 1.6 // over the grain's noise, which chance does not give so many decoys
	if len(s) < decoys/2 {
		return math.Inf(1)
	}
	var sizes, errors []float64
	for _, r := range s {
		sizes, errors = append(sizes, math.Abs(r.value)), append(errors, math.Sqrt(r.variance))
	}
	// A median leaves out the decoys that meet a faint bubble.
	deviation := stats.MADToSigma * stats.Median(sizes)
	if deviation <= minExcess*stats.Median(errors) {
		return math.Inf(1)
	}
	return value / deviation
}

// decoy returns the responses along some nodes that are moved by shares of the picture's sides, and by so many
// frames; none if most are not seen. What leaves the film comes in again at its other side.
//
// A decoy passes over clear bubbles, since even their residuals can be as strong as a faint bubble.
func (f *follower) decoy(nodes []*estimate.Node, across, down float64, later int) (frames scatter) {
	isPassedOver := func(p *estimate.Path) bool { return f.clearPaths[p] || p == nodes[0].Path }
	for _, n := range nodes {
		fr := f.Frames[(slices.Index(f.Frames, n.Frame)+later)%len(f.Frames)]
		width, height := float64(fr.Width), float64(fr.Height)
		x := math.Mod(n.Terms[model.TermX]+float64(across*width), width)
		y := math.Mod(n.Terms[model.TermY]+float64(down*height), height)
		if isNearBubble(fr, x, y, 2*n.Size, isPassedOver) {
			continue
		}
		if r, isSeen := f.responseAt(fr, x, y, n.Size); isSeen {
			frames = append(frames, r)
		}
	}
	if 2*len(frames) < len(nodes) {
		return nil
	}
	return frames
}

// responseAt returns a frame's response to a dome of some radius. The bubbles that rise are subtracted, so that a
// chain does not pass for noise. Other paths stay, since noise that fills the picture has many.
func (f *follower) responseAt(fr *estimate.Frame, x, y, radius float64) (r response, isSeen bool) {
	inner, isSeen := f.PatchAt(fr, x, y, innerRadii*radius)
	if !isSeen {
		return response{}, false
	}
	outer, _ := f.PatchAt(fr, x, y, outerRadii*radius)
	ofBubbles := f.BubblesContrastAt(fr, x, y, innerRadii*radius, rises) -
		f.BubblesContrastAt(fr, x, y, outerRadii*radius, rises)
	return response{inner.Contrast - outer.Contrast - ofBubbles, inner.Noise * inner.Noise}, true
}
