package audit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A figure is one of the measured columns of the table audit. Each is a ratio of two sums over the rows.
type figure int

const (
	foundShare figure = iota
	outlineError
	volumeBias
	aspectBias
	riseBias
	placeCoverage
	riseCoverage
	aspectCoverage
	volumeCoverage
	zigzagGain // from here on the figures are no percentages
	aspectGain
	harmonicGain // of the first harmonic; those of the others follow

	figureCount = harmonicGain + lastHarmonic - firstHarmonic + 1
)

// cellsOf returns where each figure and its standard error stand in a row.
func cellsOf(r *table.AuditSize) [figureCount]struct{ value, standardError **float64 } {
	return [...]struct{ value, standardError **float64 }{
		foundShare:       {&r.FoundPct, &r.FoundErrorPct},
		outlineError:     {&r.SDeltaPct, &r.SDeltaErrorPct},
		volumeBias:       {&r.VolumeBiasPct, &r.VolumeBiasErrorPct},
		aspectBias:       {&r.AspectBiasPct, &r.AspectBiasErrorPct},
		riseBias:         {&r.RiseBiasPct, &r.RiseBiasErrorPct},
		placeCoverage:    {&r.PlaceCoveragePct, &r.PlaceCoverageErrorPct},
		riseCoverage:     {&r.RiseCoveragePct, &r.RiseCoverageErrorPct},
		aspectCoverage:   {&r.AspectCoveragePct, &r.AspectCoverageErrorPct},
		volumeCoverage:   {&r.VolumeCoveragePct, &r.VolumeCoverageErrorPct},
		zigzagGain:       {&r.ZigzagGain, &r.ZigzagGainError},
		aspectGain:       {&r.AspectGain, &r.AspectGainError},
		harmonicGain:     {&r.Harmonic2Gain, &r.Harmonic2GainError},
		harmonicGain + 1: {&r.Harmonic3Gain, &r.Harmonic3GainError},
		harmonicGain + 2: {&r.Harmonic4Gain, &r.Harmonic4GainError},
		harmonicGain + 3: {&r.Harmonic5Gain, &r.Harmonic5GainError},
		harmonicGain + 4: {&r.Harmonic6Gain, &r.Harmonic6GainError},
	}
}

// A ratio is a quotient of two sums. The zero ratio has no value.
type ratio struct{ Sum, Weight float64 }

func (r *ratio) add(sum, weight float64) {
	r.Sum, r.Weight = r.Sum+float64(sum), r.Weight+float64(weight)
}

// count adds a case to a share.
func (r *ratio) count(holds bool) { r.add(float64(stats.OneIf(holds)), 1) }

func (r ratio) value() float64 { return r.Sum / r.Weight }

// pool returns the ratio over some bubbles, and its standard error. The rows of one bubble err together, so the error
// is that of a ratio estimator over clusters, and counts bubbles.
func pool(bubbles []ratio) (value, standardError float64) {
	var total ratio
	for _, b := range bubbles {
		total.add(b.Sum, b.Weight)
	}
	squares := 0.0
	for _, b := range bubbles {
		departure := b.Sum - float64(total.value()*b.Weight)
		squares += float64(departure * departure)
	}
	count := float64(len(bubbles))
	return total.value(), math.Sqrt(squares*count/(count-1)) / total.Weight
}

// rowOf sums up the trials of one size.
func rowOf(diameterMM float64, trials []Trial) table.AuditSize {
	const leastBubbles = 3 // fewer do not show their own scatter
	row := table.AuditSize{DiameterMM: diameterMM, Drawn: int64(len(trials))}
	for i, cells := range cellsOf(&row) {
		var bubbles []ratio
		for _, t := range trials {
			if t.Figures[i].Weight > 0 {
				bubbles = append(bubbles, t.Figures[i])
			}
		}
		if len(bubbles) < leastBubbles {
			continue
		}
		value, standardError := pool(bubbles)
		if figure(i).isShare() {
			// Bubbles that all fare alike have no scatter. By Laplace's rule, the share is still so uncertain.
			standardError = max(standardError, 1/float64(len(bubbles)+2))
		}
		if figure(i) < zigzagGain {
			value, standardError = 100*value, 100*standardError
		}
		*cells.value, *cells.standardError = &value, &standardError
	}
	return row
}

// isShare reports whether the figure counts cases.
func (f figure) isShare() bool {
	return slices.Contains([]figure{foundShare, placeCoverage, riseCoverage, aspectCoverage, volumeCoverage}, f)
}
