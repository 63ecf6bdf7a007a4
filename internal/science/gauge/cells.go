package gauge

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file turns an image's pixels into cells.

// transmission returns an image's cells, less the dark and over the flat. It counts the saturated cells in saturated.
func (m *Meter) transmission(raw *imaging.Plane, saturated []int) []float32 {
	const maxPixelShare = 0.1 // so many pixels at the ceiling take a twentieth of the noise from a cell's mean
	cells := m.bin(raw)
	for i, open := range m.flat {
		cells[i] /= open
	}
	m.saturation.Find(raw)
	counts := make([]int, len(cells))
	for _, run := range m.saturation.Pixels {
		y := run.Y - m.corner.Y
		if y < 0 || y >= m.rows*m.cellPx {
			continue
		}
		for x := max(run.X0-m.corner.X, 0); x < min(run.X1-m.corner.X, m.columns*m.cellPx); x++ {
			counts[y/m.cellPx*m.columns+x/m.cellPx]++
		}
	}
	for i, count := range counts {
		if float64(count) > maxPixelShare*float64(m.cellPx*m.cellPx) {
			cells[i] = unknown
			saturated[i]++
		}
	}
	return cells
}

// unlitShare of the usual light is too little to measure by.
const unlitShare = 0.1

// litCells returns the cells of a flat, which are unknown where the beam does not reach.
func (m *Meter) litCells(flat *imaging.Plane) []float32 {
	const brightQuantile = 0.9 // the beam fills at least a tenth of the view
	cells := m.bin(flat)
	least := unlitShare * quantileOfKnown(slices.Clone(cells), brightQuantile)
	for i, light := range cells {
		if !(light > max(least, 0)) {
			cells[i] = unknown
		}
	}
	return cells
}

// bin returns the mean of each cell of an image, less the dark and without gamma spots.
func (m *Meter) bin(raw *imaging.Plane) []float32 {
	cells := make([]float32, m.columns*m.rows)
	pixels := make([]float32, 0, m.cellPx*m.cellPx)
	noDark := make([]float32, m.cellPx)
	for i := range cells {
		left, top := m.corner.X+i%m.columns*m.cellPx, m.corner.Y+i/m.columns*m.cellPx
		pixels = pixels[:0]
		for y := top; y < top+m.cellPx; y++ {
			dark := noDark
			if m.images.Dark != nil {
				dark = m.images.Dark.Row(y)[left:]
			}
			for x, v := range raw.Row(y)[left:][:m.cellPx] {
				if light := v - dark[x]; imaging.Finite(light) {
					pixels = append(pixels, light)
				}
			}
		}
		cells[i] = meanWithoutSpots(pixels)
	}
	return cells
}

// meanWithoutSpots drops the pixels that lie far above the rest, by the rest's own scatter. A median would need
// no limit, but lies below the mean of few neutrons. It overwrites the pixels.
func meanWithoutSpots(pixels []float32) float32 {
	// This is 4.8 standard deviations of Gaussian noise, and can still be reached by one of 16 pixels.
	const maxMeanDeviations = 6
	for {
		mean := stats.Mean(pixels)
		var deviations, highest float64
		for _, v := range pixels {
			deviation := float64(v) - mean
			deviations += math.Abs(deviation)
			if deviation > highest {
				highest = deviation
			}
		}
		limit := maxMeanDeviations * deviations / float64(len(pixels))
		if !(highest > limit) {
			return float32(mean)
		}
		pixels = slices.DeleteFunc(pixels, func(v float32) bool { return float64(v)-mean > limit })
	}
}
