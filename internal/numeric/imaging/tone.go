package imaging

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// Rescale stretches p to [0, 1]. A constant plane becomes black.
func (w *Workspace) Rescale(p *Plane) {
	low, high := p.Range()
	scale := 1 / (high - low)
	if math.IsInf(float64(scale), 0) {
		scale = 0
	}
	p.Affine(p, low, scale)
}

// SCTMM is soft colour tone map masking: with p rescaled to x, it becomes
// x·max(x − 1 + x^compression, 0), rescaled.
func (w *Workspace) SCTMM(p *Plane, compression float64) {
	w.Rescale(p)
	w.line = resized(w.line, p.W)
	for y := range p.H {
		row := p.Row(y)
		if compression == 0.5 {
			kernel.Root(w.line, row) // much faster than a power
		} else {
			for x, v := range row {
				w.line[x] = float32(exact.Pow(float64(v), compression))
			}
		}
		kernel.SoftMask(row, row, w.line)
	}
	w.Rescale(p)
}

// otsuBins is the size of the histogram, as for the 8-bit images that the method is usually run on.
const otsuBins = 256

// Otsu returns the threshold that best splits the pixels of p into two classes
// (Otsu 1979). The bright class is above the threshold.
func (w *Workspace) Otsu(p *Plane) float32 {
	low, high := p.Range()
	scale := otsuBins / (high - low)
	if math.IsInf(float64(scale), 0) {
		return high
	}
	counts := p.histogram(low, scale)
	total, moment := p.W*p.H, 0
	for bin, n := range counts {
		moment += n * bin
	}

	// The best split has the greatest variance between the classes.
	var dark, darkMoment, split int
	best := 0.0
	for bin, n := range counts[:otsuBins-1] {
		dark += n
		darkMoment += n * bin
		bright := total - dark
		gap := float64(moment-darkMoment)/float64(bright) - float64(darkMoment)/float64(dark)
		if between := float64(dark) * float64(bright) * gap * gap; between > best {
			best = between
			split = bin
		}
	}
	return low + float32(split+1)/scale
}

// histogram counts each pixel v in the bin ⌊(v − low)·scale⌋.
// The greatest pixel may fall one beyond the last bin, and is counted in the last.
func (p *Plane) histogram(low, scale float32) (counts [otsuBins]int) {
	// Neighbours tend to share a bin; with four tallies they do not wait for each other.
	var tallies [4][otsuBins + 1]int32
	for y := range p.H {
		for x, v := range p.Row(y) {
			tallies[x&3][int((v-low)*scale)]++
		}
	}
	for bin := range otsuBins + 1 {
		n := tallies[0][bin] + tallies[1][bin] + tallies[2][bin] + tallies[3][bin]
		counts[min(bin, otsuBins-1)] += int(n)
	}
	return counts
}
