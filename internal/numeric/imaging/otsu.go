package imaging

import "math"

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
