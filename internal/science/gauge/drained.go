package gauge

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file compares the drained vessel with the film. The grid covers the whole frame.

const (
	// unknownBeam is the standard change of a beam between two recordings that nothing compares.
	unknownBeam = 0.05
	// maxBeamError is twice what the dry cells show if the beam's profile tilts by some percent.
	maxBeamError = 0.02
	// maxWetShare of the liquid's cells may be as dark in the drained vessel: walls, a nozzle or a puddle.
	maxWetShare = 0.2

	emptyKey = "vessel.empty"
)

func (m *Meter) readDrained() (Reading, warning.Warning) {
	saturated := make([]int, len(m.saturated))
	drained := m.transmission(m.images.Drained, saturated)
	film := overFrames(m.smooth(m.frames), lowerQuartile)
	liquid, dry := m.sortCells(film, m.smooth([][]float32{drained})[0], saturated)

	clipped := where(liquid, func(i int) bool { return saturated[i] > 0 })
	if exceeds(clipped, liquid, maxSaturatedShare) {
		return Reading{}, refuse("the drained vessel is saturated in %d%% of the liquid's area; give vessel.empty "+
			"images of a shorter exposure", 100*len(clipped)/len(liquid)).
			WithKey(emptyKey).At(m.placeOf(clipped[len(clipped)/2]))
	}
	m.evenOutBeam(film, liquid, dry)
	beam, beamError := 0.0, unknownBeam
	if len(dry) > 0 {
		beam, beamError = middleAndError(logRatios(drained, overFrames(m.frames, mean), dry))
		if beamError > maxBeamError {
			return Reading{}, refuse("walls and air differ between the drained vessel and the film; give " +
				"vessel.empty images of the same vessel in the same place, and not of the open beam").WithKey(emptyKey)
		}
	}

	levels := m.withoutBubbles(m.frames, liquid).levels
	smoothed := m.smooth([][]float32{drained, levels})
	gains := logRatios(smoothed[0], smoothed[1], liquid)
	if len(gains) == 0 {
		return Reading{}, notDrained()
	}
	// A cell is still wet if it has gained less than half of what the best drained ones have.
	const drainedQuantile = 0.9
	halfway := (beam + stats.Quantile(gains, drainedQuantile)) / 2
	gainOf := func(i int) float64 { return logRatio(smoothed[0][i], smoothed[1][i]) }
	wet := where(liquid, func(i int) bool { return gainOf(i) < halfway })
	emptied := where(liquid, func(i int) bool { return gainOf(i) >= halfway })
	gain, scatter := middleAndError(logRatios(smoothed[0], smoothed[1], emptied))
	r := m.reading(Drained, gain-beam, scatter, beamError)
	switch {
	case len(emptied) == 0 || !r.isClear():
		return Reading{}, notDrained()
	case exceeds(wet, liquid, maxWetShare):
		x, y := m.placeOf(wet[len(wet)/2])
		return Reading{}, refuse("the drained vessel still holds liquid in %d%% of the liquid's area, as at x = %.0f, "+
			"y = %.0f px; give vessel.empty images of the vessel without any", 100*len(wet)/len(liquid), x, y).
			WithKey(emptyKey).At(x, y)
	}
	return r, warning.Warning{}
}

func notDrained() warning.Warning {
	return refuse("the drained vessel is not clearly brighter than the film's liquid; give vessel.empty images of " +
		"the vessel without liquid, under the film's beam and exposure").WithKey(emptyKey)
}

// sortCells returns the crop's cells that hold liquid in the film, and the frame's cells that hold none: air, thin
// walls and the headspace. Both keep away from the border between them, which the screen's halo blurs.
func (m *Meter) sortCells(film, drained []float32, saturated []int) (liquid, dry []int) {
	const (
		// Neither shading nor, without a flat, the beam's profile makes liquid so much brighter than other liquid.
		maxShading, maxProfile = 1.2, 1.5
		minDryShare            = 0.005 // of the frame; fewer cells may be a blemish or a standing bubble
	)
	crop := m.cellsWithin(m.Crop)
	level := m.liquidLevel(film, drained, saturated, crop)
	spread := float32(maxShading)
	if m.flat == nil {
		spread = maxProfile
	}
	isBright := func(i int) bool { return film[i] > spread*level }
	isInterior := func(i int) bool {
		for near := range m.cellsOf(m.around(i, (m.diameter()+1)/2)) {
			if imaging.Finite(film[near]) && isBright(near) != isBright(i) {
				return false
			}
		}
		return true
	}
	for i := range film {
		switch {
		case !isInterior(i):
		case !isBright(i) && film[i] > level/spread && image.Pt(i%m.columns, i/m.columns).In(crop):
			liquid = append(liquid, i)
		case isBright(i) && m.saturated[i] == 0 && drained[i] > 0:
			dry = append(dry, i)
		}
	}
	if float64(len(dry)) < minDryShare*float64(len(film)) {
		return liquid, nil
	}
	return liquid, dry
}

// liquidLevel returns the film's level in the tenth of the crop that draining brightens most. That is liquid even
// in a crop that is mostly air.
func (m *Meter) liquidLevel(film, drained []float32, saturated []int, crop image.Rectangle) float32 {
	const topTenth = 0.9
	unlit := unlitShare * quantileOfKnown(m.pick(drained, crop), topTenth)
	gains := slices.Repeat([]float32{unknown}, len(film))
	var levels []float32
	for i := range m.cellsOf(crop) {
		if drained[i] > unlit && film[i] > 0 {
			gains[i] = drained[i] / film[i]
		}
	}
	least := quantileOfKnown(slices.Clone(gains), topTenth)
	for i := range m.cellsOf(crop) {
		if gains[i] >= least || saturated[i] > 0 {
			levels = append(levels, film[i])
		}
	}
	// Saturated cells may be air, which is brighter than the liquid.
	return quantileOfKnown(levels, 1-topTenth)
}

// evenOutBeam brings all frames to their mean beam, as the dry cells show it or else the liquid between the bubbles.
func (m *Meter) evenOutBeam(usual []float32, liquid, dry []int) {
	cells, statistic := dry, stats.InterquartileMean[float32]
	if len(dry) == 0 {
		cells, statistic = liquid, lowerQuartile
	}
	var beams []float32
	shares := make([]float32, len(cells))
	for _, frame := range m.frames {
		for n, i := range cells {
			shares[n] = frame[i] / usual[i]
		}
		beams = append(beams, ofKnown(shares, statistic))
	}
	meanBeam := ofKnown(slices.Clone(beams), mean)
	for f := range beams {
		beams[f] /= meanBeam
	}
	divide(m.frames, beams)
}

// logRatios returns ln(a/b) in those of some cells in which both are known.
func logRatios(a, b []float32, cells []int) (all []float64) {
	for _, i := range cells {
		if ratio := logRatio(a[i], b[i]); !math.IsNaN(ratio) {
			all = append(all, ratio)
		}
	}
	return all
}

func where(cells []int, holds func(int) bool) []int {
	return slices.DeleteFunc(slices.Clone(cells), func(i int) bool { return !holds(i) })
}

func exceeds(part, whole []int, share float64) bool {
	return float64(len(part)) > share*float64(len(whole))
}
