package gauge

import (
	"image"
	"iter"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A grid is the shape of an image's cells, which lie in a slice in reading order.
type grid struct{ columns, rows int }

// unknown is the value of a cell that is unlit, saturated or left out.
var unknown = float32(math.NaN())

// cellsOf yields the cells of a rectangle that lie in the grid.
func (g grid) cellsOf(r image.Rectangle) iter.Seq[int] {
	return func(yield func(int) bool) {
		for y := max(r.Min.Y, 0); y < min(r.Max.Y, g.rows); y++ {
			for x := max(r.Min.X, 0); x < min(r.Max.X, g.columns); x++ {
				if !yield(y*g.columns + x) {
					return
				}
			}
		}
	}
}

// around returns the square that reaches so many cells from a cell.
func (g grid) around(cell, reach int) image.Rectangle {
	x, y := cell%g.columns, cell/g.columns
	return image.Rect(x-reach, y-reach, x+reach+1, y+reach+1)
}

// pick returns a copy of the values in a rectangle.
func (g grid) pick(cells []float32, r image.Rectangle) (values []float32) {
	for i := range g.cellsOf(r) {
		values = append(values, cells[i])
	}
	return values
}

// smooth returns the frames with each known cell replaced by the mean of the known among its 3 × 3 cells.
func (g grid) smooth(frames [][]float32) (smoothed [][]float32) {
	for _, cells := range frames {
		means := slices.Clone(cells)
		for i, own := range cells {
			if !imaging.Finite(own) {
				continue
			}
			var sum, count float32
			for near := range g.cellsOf(g.around(i, 1)) {
				if imaging.Finite(cells[near]) {
					sum += cells[near]
					count++
				}
			}
			means[i] = sum / count
		}
		smoothed = append(smoothed, means)
	}
	return smoothed
}

// overFrames returns a statistic of each cell's known values. The statistic may reorder them.
func overFrames(frames [][]float32, statistic func([]float32) float32) []float32 {
	all := make([]float32, len(frames[0]))
	values := make([]float32, len(frames))
	for i := range all {
		for f, cells := range frames {
			values[f] = cells[i]
		}
		all[i] = ofKnown(values, statistic)
	}
	return all
}

// ofKnown returns a statistic of the known values, or unknown if there are none. It overwrites the values.
func ofKnown(values []float32, statistic func([]float32) float32) float32 {
	known := slices.DeleteFunc(values, func(v float32) bool { return !imaging.Finite(v) })
	if len(known) == 0 {
		return unknown
	}
	return statistic(known)
}

func quantileOfKnown(values []float32, q float64) float32 {
	return ofKnown(values, func(known []float32) float32 { return stats.Quantile(known, q) })
}

// lowerQuartile is a level that bubbles hardly raise, even where they cover half of the values.
func lowerQuartile(values []float32) float32 { return stats.Quantile(values, 0.25) }

func mean(values []float32) float32 { return float32(stats.Mean(values)) }

// logRatio returns ln(a/b), or NaN unless both are above 0.
func logRatio(a, b float32) float64 {
	if !(a > 0 && b > 0) {
		return math.NaN()
	}
	return exact.Log(float64(a) / float64(b))
}

// divide divides each frame by its beam.
func divide(frames [][]float32, beams []float32) {
	for f, cells := range frames {
		for i := range cells {
			cells[i] /= beams[f]
		}
	}
}
