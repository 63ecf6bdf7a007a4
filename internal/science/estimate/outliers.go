package estimate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A detection's misfit is the χ² of its frame's ellipse and gas against its track's: six terms.
const (
	usualMisfit = 5.35 // the median of that χ²
	// oddMisfit is a multiple of the median that is passed by chance once in 3,000 detections.
	oddMisfit = 4.7
	// A detection is no odder than its neighbour unless its misfit is runFactor times as large.
	runFactor = 3
	// A weight that changes by less than notableChange moves no track noticeably.
	notableChange = 0.2
)

// downweightOutliers lowers the weight of the frames that disagree with the rest of their track, such as
// those of half a bubble, or of two seen as one. Such frames would bend the track around them.
// It reports whether any weight has changed much.
func (p *Path) downweightOutliers(priors *spreads) (changed bool) {
	singles := make([]*single, len(p.nodes))
	misfits := make([]float64, len(p.nodes))
	var all []float64
	for i, n := range p.nodes {
		// On the nozzle the priors are too loose to say what a frame should show.
		if !n.isLinearised() || n.IsCut() || n.equations.isCoupled() || n.OnNozzle {
			continue
		}
		if s, ok := n.equations.alone(priors); ok {
			singles[i] = &s
			for k := range model.TermLobes {
				miss := s.Terms[k] - n.Terms[k]
				misfits[i] += miss * miss / s.variances[k]
			}
		}
		all = append(all, misfits[i])
	}
	if len(all) == 0 {
		return false
	}
	// Where most detections disagree, or several in a row, it is the priors that are wrong.
	usual := max(stats.Median(all), usualMisfit)
	mostGas := mostGasOfOne(singles)
	for i := Overhang; i < len(misfits)-Overhang; i++ {
		limit := max(oddMisfit*usual, runFactor*misfits[i-1], runFactor*misfits[i+1])
		share := limit / max(misfits[i], limit)
		weight := float64(share * share)
		if singles[i] != nil && singles[i].Terms[model.TermGas] > mostGas {
			weight = min(weight, pairWeight)
		}
		changed = changed || math.Abs(weight-p.nodes[i].weight()) > notableChange
		p.nodes[i].lostWeight = 1 - weight
	}
	return changed
}

// pairWeight is that of a detection of two bubbles. Its centre is off by some ten standard errors.
const pairWeight = 0.01

// mostGasOfOne returns the gas beyond which a detection holds another bubble too, since a bubble
// keeps its volume. The singles may be nil. It is infinite if they are too few to tell.
func mostGasOfOne(singles []*single) float64 {
	const (
		minDetections = 7
		// The excess must be of so many deviations of the track's own scatter, and so large a logarithm.
		sigmas, minExcess = 3, 0.2
	)
	var gases []float64
	for _, s := range singles {
		if s != nil {
			gases = append(gases, s.Terms[model.TermGas])
		}
	}
	if len(gases) < minDetections {
		return math.Inf(1)
	}
	median := stats.Median(gases)
	scatter := (median - stats.Quantile(gases, 0.25)) / stats.QuartileSigmas
	return median + max(sigmas*scatter, minExcess)
}
