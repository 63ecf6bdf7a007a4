package audit

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/pipeline"
)

// The amount of an audit. It does not grow with the film.
const (
	// leastExcerpts are spread over the film, and hold the default sizes.
	leastExcerpts = 5
	// bubblesPerExcerpt keeps about six drawn bubbles in the paper's crop, most of them small.
	bubblesPerExcerpt = 20
	// leastPerSize tells a share of 90% to about 7 points. Where few sizes leave room, each has up to mostPerSize.
	leastPerSize, mostPerSize = 20, 40

	defaultSizes = leastExcerpts * bubblesPerExcerpt / leastPerSize
	// mostSizes bounds an audit's cost at five times the default's.
	mostSizes = 5 * defaultSizes
)

// diametersKey is the campaign's key of Settings.DiametersMM.
const diametersKey = "audit.diameters_mm"

// Settings are the campaign's keys for an audit.
type Settings struct {
	// DiametersMM are the sizes to draw, as spheres of equal volume; nil to choose them from the film.
	DiametersMM []float64 `json:"diameters_mm,omitempty"`
}

// Check refuses sizes that cannot be drawn in pixels of a size.
func (s Settings) Check(pixelSizeMM float64) error {
	// A smaller bubble has no outline, and no camera's frame holds a larger one.
	const leastPx, mostPx = 1, 4096
	if len(s.DiametersMM) > mostSizes {
		return setting.Errorf(diametersKey, "has %d sizes, and may have %d", len(s.DiametersMM), mostSizes)
	}
	for i, diameterMM := range s.DiametersMM {
		if px := diameterMM / pixelSizeMM; !(leastPx <= px && px <= mostPx) {
			return setting.Errorf(diametersKey, "has %v, which is %.3g pixels; a diameter must come to between "+
				"%d and %d pixels", diameterMM, px, leastPx, mostPx)
		}
		if slices.Index(s.DiametersMM, diameterMM) < i {
			return setting.Errorf(diametersKey, "has %v twice", diameterMM)
		}
	}
	return nil
}

// Excerpts returns how many excerpts the audit takes, of a film of so many frames under a method.
func (s Settings) Excerpts(frameCount int, method string) int {
	sizes := cmp.Or(len(s.DiametersMM), defaultSizes)
	count := max(exact.CeilDiv(sizes*leastPerSize, bubblesPerExcerpt), leastExcerpts)
	if keepsSizesApart(method) {
		const leastForSize = 2 // one in each half of the film
		count = sizes * max(exact.CeilDiv(leastExcerpts, sizes), leastForSize)
	}
	// A short film gives more excerpts, so that its drawn bubbles are no denser.
	const mostRepeats = 4 // a film of under 24 frames is too short for a bubble to cross
	return count * min(max(excerptFrames(method)/max(frameCount, 1), 1), mostRepeats)
}

// keepsSizesApart reports whether each excerpt has drawn bubbles of only one size. The method mrif rescales each frame
// by its brightest bubble, so a large drawn one would hide smaller ones that the film's own do not.
func keepsSizesApart(method string) bool { return method == pipeline.MethodMRIF }

// excerptFrames returns the length of an excerpt. The paper's bubbles cross the crop in 32 frames.
func excerptFrames(method string) int {
	const ofMRIF, ofFit = 72, 96 // mrif has twice as many excerpts, and fit learns anew in each
	if method == pipeline.MethodMRIF {
		return ofMRIF
	}
	return ofFit
}

// sizesIn returns the index in DiametersMM of each bubble that is drawn into an excerpt under a method, the largest
// first. The bubbles of each size are dealt out in turn to the excerpts that may have that size.
func (d Design) sizesIn(excerpt int, method string) (sizes []int) {
	count, excerpts := len(d.DiametersMM), len(d.Excerpts)
	perSize := min(max(leastExcerpts*bubblesPerExcerpt/count, leastPerSize), mostPerSize)
	if keepsSizesApart(method) {
		size, turn := excerpt%count, excerpt/count
		turns := exact.CeilDiv(excerpts-size, count)
		return slices.Repeat([]int{size}, exact.CeilDiv(max(perSize-turn, 0), turns))
	}
	for bubble := excerpt; bubble < perSize*count; bubble += excerpts {
		sizes = append(sizes, bubble/perSize)
	}
	slices.Reverse(sizes)
	return sizes
}
