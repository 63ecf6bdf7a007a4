package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A sighting's discord is the χ² of its frame's ellipse and gas against its track's: six terms.
const (
	usualDiscord = 5.35 // the median of that χ²
	// oddDiscord is over the median, and is passed by chance once in 3,000 sightings.
	oddDiscord = 4.7
	// A sighting is no odder than its neighbour unless its discord is runFactor times as large.
	runFactor = 3
	// A trust that changes by less than notableChange moves no track noticeably.
	notableChange = 0.2
)

// doubt lowers the trust in the sightings that disagree with the rest of their track, such as half
// of a bubble, or two bubbles seen as one. They would else bend the track in the frames around them.
// It reports whether any trust has changed much.
func (p *path) doubt(priors *spreads) (changed bool) {
	singles := make([]*single, len(p.nodes))
	discords := make([]float64, len(p.nodes))
	var all []float64
	for i, n := range p.nodes {
		if !n.isFitted() || n.evidence == nil || n.evidence.isCut() || n.evidence.isCoupled() {
			continue
		}
		if s, ok := n.evidence.alone(priors); ok {
			singles[i] = &s
			for k := range termLobes {
				miss := s.terms[k] - n.terms[k]
				discords[i] += miss * miss / s.variances[k]
			}
		}
		all = append(all, discords[i])
	}
	if len(all) == 0 {
		return false
	}
	// Where most sightings disagree, or several in a row, it is the priors that are wrong.
	usual := max(imaging.Quantile(all, 0.5), usualDiscord)
	mostGas := mostGasOfOne(singles)
	for i := overhang; i < len(discords)-overhang; i++ {
		limit := max(oddDiscord*usual, runFactor*discords[i-1], runFactor*discords[i+1])
		share := limit / max(discords[i], limit)
		trust := float64(share * share)
		if singles[i] != nil && singles[i].terms[termGas] > mostGas {
			trust = min(trust, pairTrust)
		}
		changed = changed || math.Abs(trust-p.nodes[i].trust()) > notableChange
		p.nodes[i].distrust = 1 - trust
	}
	return changed
}

// pairTrust is the trust in a sighting of two bubbles. Its centre is off by some ten standard errors.
const pairTrust = 0.01

// mostGasOfOne returns the gas beyond which a sighting holds another bubble too, since a bubble
// keeps its volume. The singles may be nil. It is infinite if they are too few to tell.
func mostGasOfOne(singles []*single) float64 {
	const (
		minSightings = 7
		// The excess must be of so many deviations of the track's own scatter, and so large a logarithm.
		sigmas, minExcess = 3, 0.2
		lowQuartileSigmas = 0.6745 // how far a Gaussian's lower quartile lies below its median
	)
	var gases []float64
	for _, s := range singles {
		if s != nil {
			gases = append(gases, s.terms[termGas])
		}
	}
	if len(gases) < minSightings {
		return math.Inf(1)
	}
	median := imaging.Quantile(gases, 0.5)
	scatter := (median - imaging.Quantile(gases, 0.25)) / lowQuartileSigmas
	return median + max(sigmas*scatter, minExcess)
}
