package associate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A path's evidence takes each frame's noise for new, and for as fine as the frame's grain. A beam that breathes
// has noise that is wide, and lasts. Decoys show that: copies of the path at other places and at other times,
// where there is no clear bubble.

// The response to a dome is the mean of a square within it, less that of a square around it.
const (
	innerRadii, outerRadii = 0.7, 1.6 // half the sides of those squares
	responseShare          = 0.55     // of a blurred dome's amplitude
)

// isLikeDecoys reports whether a path is too weak for what its decoys show of the noise.
func (f *follower) isLikeDecoys(p *estimate.Path) bool {
	const (
		decoys = 24 // of each kind; they give their scatter to a quarter
		// Decoys that scatter by less than minExcess times the grain's noise say nothing new. A path that is
		// free to choose its way through such noise reaches less than minSigmas of their scatter.
		minExcess, minSigmas = 1.6, 7
		// The multiples of these numbers spread evenly over a square (Roberts's sequence).
		acrossStep, downStep = 0.7548776662466927, 0.5698402909980532
	)
	nodes := wholeNodes(p)
	if len(nodes) == 0 || f.clearPaths[p] {
		return false
	}
	var elsewhere, atOtherTimes scatter
	for i := 1.0; i <= decoys; i++ {
		elsewhere.add(f.decoyResponse(nodes, float64(i*acrossStep), float64(i*downStep), 0))
		atOtherTimes.add(f.decoyResponse(nodes, 0, 0, int(i*float64(len(f.Frames))/(decoys+1))))
	}
	response := responseShare * p.Typical.Amplitude()
	return slices.ContainsFunc([]scatter{elsewhere, atOtherTimes}, func(s scatter) bool {
		if len(s.sizes) < decoys/2 {
			return false
		}
		// A median leaves out the decoys that meet a faint bubble.
		deviation := stats.MADToSigma * stats.Median(s.sizes)
		return deviation > minExcess*stats.Median(s.errors) && response < minSigmas*deviation
	})
}

// wholeNodes returns those of a path whose pixels show the whole bubble.
func wholeNodes(p *estimate.Path) []*estimate.Node {
	return slices.DeleteFunc(slices.Clone(p.Own()), func(n *estimate.Node) bool { return !n.IsFitted() || n.IsCut() })
}

// pathsBeyondDoubt returns the paths that have a clear detection in a third of their frames, at a size at which
// the frames have measured their own noise.
func (f *follower) pathsBeyondDoubt(matched map[*estimate.Node]*estimate.Detection) map[*estimate.Path]bool {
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

// A scatter holds the sizes of some decoys' responses, and their standard errors in the grain's noise.
type scatter struct{ sizes, errors []float64 }

// add takes a decoy's mean response and its variance, which is 0 if the decoy is hardly seen.
func (s *scatter) add(response, variance float64) {
	if variance > 0 {
		s.sizes, s.errors = append(s.sizes, math.Abs(response)), append(s.errors, math.Sqrt(variance))
	}
}

// decoyResponse returns the mean response along some nodes that are moved by shares of the picture's sides, and
// by so many frames. What leaves the film comes in again at its other side. Only clear bubbles are passed
// over, since noise that fills the picture has many other paths.
func (f *follower) decoyResponse(nodes []*estimate.Node, across, down float64, later int) (mean, variance float64) {
	isBubble := func(p *estimate.Path) bool { return f.clearPaths[p] || p == nodes[0].Path }
	count := 0.0
	for _, n := range nodes {
		fr := f.Frames[(slices.Index(f.Frames, n.Frame)+later)%len(f.Frames)]
		width, height := float64(fr.Width), float64(fr.Height)
		x := math.Mod(n.Terms[model.TermX]+float64(across*width), width)
		y := math.Mod(n.Terms[model.TermY]+float64(down*height), height)
		if isNearBubble(fr, x, y, 2*n.Size, isBubble) {
			continue
		}
		inner, isSeen := f.PatchAt(fr, x, y, innerRadii*n.Size)
		if outer, _ := f.PatchAt(fr, x, y, outerRadii*n.Size); isSeen {
			mean += inner.Contrast - outer.Contrast
			variance += float64(inner.Noise * inner.Noise)
			count++
		}
	}
	if 2*count < float64(len(nodes)) {
		return 0, 0
	}
	return mean / count, variance / (count * count)
}
