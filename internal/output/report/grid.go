package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// A grid adds up values in equal rectangles of the crop. It holds only the bins that have a value.
type grid struct {
	leftMM, bottomMM  float64 // the corner of the bin in column 0 and row 0
	widthMM, heightMM float64 // of a bin
	bins              map[bin]total
}

type bin struct{ column, row int }

func compareBins(a, b bin) int {
	return cmp.Or(cmp.Compare(a.column, b.column), cmp.Compare(a.row, b.row))
}

// A total is of the values in a bin.
type total struct {
	sum   float64
	count int
}

func (t total) plus(other total) total { return total{t.sum + other.sum, t.count + other.count} }
func (t total) mean() float64          { return t.sum / float64(t.count) }

func newGrid(leftMM, bottomMM, widthMM, heightMM float64) grid {
	return grid{leftMM, bottomMM, widthMM, heightMM, map[bin]total{}}
}

func (g grid) add(xMM, yMM, value float64) {
	b := bin{
		column: int(math.Floor((xMM - g.leftMM) / g.widthMM)),
		row:    int(math.Floor((yMM - g.bottomMM) / g.heightMM)),
	}
	g.bins[b] = g.bins[b].plus(total{value, 1})
}

// corner returns a bin's lower left corner.
func (g grid) corner(b bin) (xMM, yMM float64) {
	return g.leftMM + float64(b.column)*g.widthMM, g.bottomMM + float64(b.row)*g.heightMM
}

// sorted returns the bins by column and row. Sums in that order do not differ from run to run.
func (g grid) sorted() []bin { return slices.SortedFunc(maps.Keys(g.bins), compareBins) }

// most returns the greatest value of any bin, or 0 if none is positive.
func (g grid) most(value func(total) float64) (most float64) {
	for _, t := range g.bins {
		most = max(most, value(t))
	}
	return most
}

// columns returns the first and the last column with a bin that counts. If none counts, first exceeds last.
func (g grid) columns(counts func(total) bool) (first, last int) {
	first, last = math.MaxInt, math.MinInt
	for b, t := range g.bins {
		if counts(t) {
			first, last = min(first, b.column), max(last, b.column)
		}
	}
	return first, last
}

// joined returns a grid in which each bin's total is added to the bin that to gives.
func (g grid) joined(to func(bin) bin) grid {
	joined := newGrid(g.leftMM, g.bottomMM, g.widthMM, g.heightMM)
	for _, b := range g.sorted() {
		joined.bins[to(b)] = joined.bins[to(b)].plus(g.bins[b])
	}
	return joined
}

// coarsened joins each two by two bins, until at most maxBins are left.
func (g grid) coarsened(maxBins int) grid {
	for len(g.bins) > maxBins {
		g = g.joined(func(b bin) bin { return bin{column: b.column >> 1, row: b.row >> 1} }) // a shift rounds down
		g.widthMM, g.heightMM = 2*g.widthMM, 2*g.heightMM
	}
	return g
}
