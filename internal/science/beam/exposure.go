package beam

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file tells which darks or flats do not belong with the rest of their set.

// cellsAlong cuts an image into 4 × 4 cells, so that a beam or a sample shows even if it covers only a part.
const cellsAlong = 4

// An Exposure is what a dark or a flat shows of the light that it had, in counts.
type Exposure struct {
	Number int64                            `json:"number"` // of the image within its set
	Levels [cellsAlong * cellsAlong]float32 `json:"levels"` // of the cells, in reading order
	Noise  float32                          `json:"noise"`  // about a pixel's standard deviation
}

// MeasureExposure measures an image whose pixels are in reading order.
func MeasureExposure(number int64, pix []float32, size image.Point) Exposure {
	const samplesAlong = 16 // of a cell, whose level is then known to 7% of the noise
	// Pixels this far apart share little light, and the mean of the middle half of their differences'
	// sizes is about the noise of one.
	const gap = 2
	e := Exposure{Number: number}
	var values, steps []float32
	for cell := range e.Levels {
		values = values[:0]
		for i := range samplesAlong * samplesAlong {
			x := (cell%cellsAlong*samplesAlong + i%samplesAlong) * size.X / (cellsAlong * samplesAlong)
			y := (cell/cellsAlong*samplesAlong + i/samplesAlong) * size.Y / (cellsAlong * samplesAlong)
			row := pix[y*size.X:][:size.X]
			step := row[x] - row[(x+gap)%size.X]
			if imaging.Finite(step) {
				values = append(values, row[x])
				steps = append(steps, max(step, -step))
			}
		}
		e.Levels[cell] = stats.InterquartileMean(values)
	}
	e.Noise = stats.InterquartileMean(steps)
	return e
}

// furthestCell returns the cell in which two exposures differ most, and by how much.
func (e Exposure) furthestCell(other Exposure) (cell int, gap float64) {
	for i, level := range e.Levels {
		if own := math.Abs(float64(level) - float64(other.Levels[i])); own > gap {
			cell, gap = i, own
		}
	}
	return cell, gap
}

// describe compares an exposure with the usual one, in the cell where they differ most.
func (e Exposure) describe(usual Exposure, ifBrighter, ifDarker string) string {
	cell, _ := e.furthestCell(usual)
	likely := ifDarker
	if e.Levels[cell] > usual.Levels[cell] {
		likely = ifBrighter
	}
	return fmt.Sprintf("reads %.4g against %.4g, as with %s", e.Levels[cell], usual.Levels[cell], likely)
}

// The medians of an even number of values.
const (
	lowerMedian = 0.4999
	upperMedian = 0.5
)

// usualExposure returns the lower or the upper median of each figure.
func usualExposure(all []Exposure, quantile float64) (usual Exposure) {
	median := func(figure func(Exposure) float32) float32 {
		var values []float32
		for _, e := range all {
			values = append(values, figure(e))
		}
		return stats.Quantile(values, quantile)
	}
	for cell := range usual.Levels {
		usual.Levels[cell] = median(func(e Exposure) float32 { return e.Levels[cell] })
	}
	usual.Noise = median(func(e Exposure) float32 { return e.Noise })
	return usual
}

// tolerance returns how far an image may lie from the usual one. A set that wavers gets more room, from
// least up to most. Without that bound, a set of two kinds of image would seem to waver.
func tolerance(all []Exposure, usual Exposure, least, most float64) float64 {
	const usualGaps = 6 // four standard deviations, if the beam alone wavers
	var gaps []float64
	for _, e := range all {
		_, gap := e.furthestCell(usual)
		gaps = append(gaps, gap)
	}
	return min(max(usualGaps*stats.Median(gaps), least), most)
}

// StrayDarks returns, by their numbers, why some of a set of darks do not belong. The set is not empty.
func StrayDarks(all []Exposure) map[int64]string {
	// A camera's offset wanders by less than its noise, or by about a hundredth of itself.
	const (
		leastNoises, leastShare = 0.75, 0.01
		mostNoises, mostShare   = 2, 0.03
	)
	usual := usualExposure(all, lowerMedian) // of two darks, the darker is more likely right
	noise, level := float64(usual.Noise), math.Abs(stats.Mean(usual.Levels[:]))
	least := max(leastNoises*noise, leastShare*level)
	most := max(mostNoises*noise, mostShare*level)
	limit := tolerance(all, usual, least, most)
	causes := map[int64]string{}
	for _, e := range all {
		if _, gap := e.furthestCell(usual); gap > limit {
			causes[e.Number] = e.describe(usual, "the beam on or a longer exposure", "a shorter exposure")
		}
	}
	return causes
}

// StrayFlats is StrayDarks for flats.
func StrayFlats(all []Exposure) map[int64]string {
	const (
		// A beam wavers by some percent. A flat that is off by no more only scales the mean.
		leastShare, mostShare = 0.12, 0.2
		// A large offset hides a change of the light in the level. The noise still shows it: twice
		// the light has 1.41 times the noise.
		maxNoiseRatio, minShare = 1.3, 0.02
	)
	usual := usualExposure(all, upperMedian)
	brightest := math.Abs(float64(slices.Max(usual.Levels[:])))
	limit := tolerance(all, usual, leastShare*brightest, mostShare*brightest)
	causes := map[int64]string{}
	for _, e := range all {
		_, gap := e.furthestCell(usual)
		otherNoise := max(e.Noise, usual.Noise) > maxNoiseRatio*min(e.Noise, usual.Noise)
		if gap > limit || otherNoise && gap > minShare*brightest {
			const ifDarker = "a closed shutter, a sample or a shorter exposure"
			causes[e.Number] = e.describe(usual, "a longer exposure", ifDarker)
		}
	}
	return causes
}
