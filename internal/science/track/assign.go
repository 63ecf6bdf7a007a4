package track

import (
	"math"
	"slices"
)

// none stands for a row or column where there is none.
const none = -1

// assign gives each row a column of its own, at the least total cost, by
// shortest augmenting paths (the Hungarian method). There must be a way to do
// so at a finite cost.
func assign(cost [][]float64, columns int) (columnOf []int) {
	a := assignment{
		cost:        cost,
		rowPrice:    make([]float64, len(cost)),
		columnPrice: make([]float64, columns),
		columnOf:    make([]int, len(cost)),
		rowOf:       slices.Repeat([]int{none}, columns),
	}
	for row := range cost {
		a.addRow(row)
	}
	return a.columnOf
}

// An assignment is the cheapest one of the rows that have been added so far.
type assignment struct {
	cost [][]float64
	// The prices are the dual variables. A cost less both prices is never negative
	// in an added row, which lets Dijkstra's method find the shortest path.
	rowPrice, columnPrice []float64
	columnOf, rowOf       []int
}

// addRow gives the row first a column, and moves other rows aside where that is cheapest.
func (a *assignment) addRow(first int) {
	columns := len(a.rowOf)
	distance := slices.Repeat([]float64{math.Inf(1)}, columns)
	from := make([]int, columns) // the row before each column on its shortest path
	settled := make([]bool, columns)

	// Settle the nearest column and go on from its row, until a column is free.
	column := none
	reached := 0.0
	for row := first; row != none; row = a.rowOf[column] {
		cost, price := a.cost[row], a.rowPrice[row]
		column = none
		for j := range columns {
			if settled[j] {
				continue
			}
			if d := reached + cost[j] - price - a.columnPrice[j]; d < distance[j] {
				distance[j] = d
				from[j] = row
			}
			if column == none || distance[j] < distance[column] {
				column = j
			}
		}
		settled[column] = true
		reached = distance[column]
	}

	// Change the prices so that every step of the path costs nothing.
	a.rowPrice[first] += reached
	for j, row := range a.rowOf {
		if settled[j] && row != none {
			a.rowPrice[row] += reached - distance[j]
			a.columnPrice[j] -= reached - distance[j]
		}
	}

	// Walk back along the path: each row takes the next column and gives up its own.
	for row := none; row != first; {
		row = from[column]
		a.rowOf[column] = row
		column, a.columnOf[row] = a.columnOf[row], column
	}
}
