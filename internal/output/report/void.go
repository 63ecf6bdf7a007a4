package report

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

const (
	// usualCellMM stands in for the side of a single cell, which has no neighbour to tell it.
	usualCellMM = 2
	// leastColumnShare is the share of the fullest column's gas below which a column has about the colour of 0.
	leastColumnShare = 1.0 / rampSteps
)

// A gasMap is a sequence's rows of the table void: void fractions if there are any, and else paths through gas.
type gasMap struct {
	cells               grid
	title, axis, column string
}

// newGasMap returns nil if no cell has a value.
func newGasMap(cells []table.VoidCell) *gasMap {
	if !slices.ContainsFunc(cells, func(c table.VoidCell) bool { return c.GasMM != nil }) {
		return nil
	}
	m := &gasMap{cells: gridOf(cells), title: "Gas", axis: "mean path through gas (mm)", column: "gas_mm"}
	isFraction := slices.ContainsFunc(cells, func(c table.VoidCell) bool { return c.Fraction != nil })
	if isFraction {
		m.title, m.axis, m.column = "Void fraction", "void fraction (%)", "void_fraction_pct"
	}
	for _, c := range cells {
		if c.Fraction != nil {
			m.cells.add(c.XMM, c.YMM, 100**c.Fraction)
		} else if c.GasMM != nil && !isFraction {
			m.cells.add(c.XMM, c.YMM, *c.GasMM)
		}
	}
	return m
}

// gridOf returns an empty grid whose bins are the cells. Their side is the usual step between their centres.
func gridOf(cells []table.VoidCell) grid {
	var xs, ys, steps []float64
	for _, c := range cells {
		xs, ys = append(xs, c.XMM), append(ys, c.YMM)
	}
	for _, centres := range [][]float64{xs, ys} {
		slices.Sort(centres)
		for i, centre := range centres[1:] {
			if centre > centres[i] {
				steps = append(steps, centre-centres[i])
			}
		}
	}
	sideMM := stats.MedianOr(steps, usualCellMM)
	return newGrid(xs[0]-sideMM/2, ys[0]-sideMM/2, sideMM, sideMM)
}

// trimmed leaves out the columns at each side that hold next to no gas, unless none holds any. A column's mean
// decides, since noise lifts some single cells everywhere.
func (m *gasMap) trimmed() grid {
	g := m.cells
	columns := g.joined(func(b bin) bin { return bin{column: b.column} })
	least := columns.most(total.mean) * leastColumnShare
	first, last := columns.columns(func(t total) bool { return t.mean() > least })
	if first <= last {
		g.bins = maps.Clone(g.bins)
		maps.DeleteFunc(g.bins, func(b bin, _ total) bool { return b.column < first || b.column > last })
	}
	return g
}

// voidMap colours each cell by its gas. The summary must have a map of the gas.
func (s *summary) voidMap(sidePx, maxBins int) chart {
	g := s.gas.trimmed().coarsened(maxBins)
	c := s.gridMap(g, sidePx, total.mean, s.gas.axis, s.gas.column)
	c.name, c.title = "void", s.gas.title
	c.note = fmt.Sprintf("The mean over the film, from the pixels, in cells of %.2g mm. White is unseen.", g.widthMM)
	return c
}

// profileChart draws the mean of each row of cells against its height.
func (m *gasMap) profileChart(maxPoints int) chart {
	rows := m.cells.joined(func(b bin) bin { return bin{row: b.row} })
	var curve plotter.XYs
	for _, row := range rows.sorted() {
		_, bottomMM := rows.corner(row)
		curve = append(curve, plotter.XY{X: bottomMM + rows.heightMM/2, Y: rows.bins[row].mean()})
	}
	c := chart{
		name:    m.column + " against height",
		title:   m.title,
		note:    "The mean over the film and across the crop, without the unseen cells.",
		plot:    newPlot(heightAxis, m.axis),
		numbers: newCSVTable(heightColumn, "mean_"+m.column),
	}
	if rowsEach := exact.CeilDiv(len(curve), maxPoints); rowsEach > 1 {
		c.note += fmt.Sprintf(" A point is the mean of %d rows of cells.", rowsEach)
	}
	curve = coarsen(curve, maxPoints)
	for _, point := range curve {
		c.numbers.add(point.X, point.Y)
	}
	addLine(c.plot, curve, blue)
	c.plot.Y.Min = min(c.plot.Y.Min, 0)
	widen(&c.plot.Y, leastColourRange)
	return c
}
