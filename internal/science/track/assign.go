package track

import (
	"math"
	"slices"
)

// assign gives each row a column of its own, at the least total cost, by
// shortest augmenting paths (the Hungarian method). There must be a way to do
// so at a finite cost.
func assign(cost [][]float64, columns int) (columnOf []int) {
	const none = -1
	rowPrice, columnPrice := make([]float64, len(cost)), make([]float64, columns)
	columnOf, rowOf := make([]int, len(cost)), slices.Repeat([]int{none}, columns)
	for first := range cost {
		distance, from := slices.Repeat([]float64{math.Inf(1)}, columns), make([]int, columns)
		settled := make([]bool, columns)
		row, column, reached := first, none, 0.0
		for row != none {
			column = none
			for j := range columns {
				if d := reached + cost[row][j] - rowPrice[row] - columnPrice[j]; !settled[j] && d < distance[j] {
					distance[j], from[j] = d, row
				}
				if !settled[j] && (column == none || distance[j] < distance[column]) {
					column = j
				}
			}
			settled[column], reached, row = true, distance[column], rowOf[column]
		}
		rowPrice[first] += reached
		for j := range columns {
			if settled[j] && rowOf[j] != none {
				rowPrice[rowOf[j]] += reached - distance[j]
				columnPrice[j] -= reached - distance[j]
			}
		}
		for row != first {
			row = from[column]
			rowOf[column] = row
			column, columnOf[row] = columnOf[row], column
		}
	}
	return columnOf
}
