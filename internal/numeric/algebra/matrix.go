// Package algebra solves symmetric systems of equations, dense or banded, by Cholesky's method.
//
// It is written here, because gonum's algebra rounds differently from one processor to the next.
package algebra

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A Matrix is square: symmetric, or the lower factor of a symmetric matrix.
type Matrix struct {
	n      int
	values []float64
}

// NewMatrix returns n × n zeros.
func NewMatrix(n int) Matrix { return Matrix{n, make([]float64, n*n)} }

// Size returns the number of rows.
func (m Matrix) Size() int { return m.n }

// Row returns the elements of row i, which the caller may change.
func (m Matrix) Row(i int) []float64 { return m.values[i*m.n:][:m.n] }

// Gram returns the products of every two rows, times scale.
func Gram(rows [][]float32, scale float64) Matrix {
	const batch = 4 // the rows that kernel.Dots takes at once
	m := NewMatrix(len(rows))
	last := len(rows) - 1
	for i, row := range rows {
		for j := i; j <= last; j += batch {
			// A short batch is filled up with the last row.
			other := func(k int) []float32 { return rows[min(j+k, last)] }
			var sums [batch]kernel.Lanes
			kernel.Dots(row, other(0), other(1), other(2), other(3), &sums)
			for k := j; k < min(j+batch, len(rows)); k++ {
				m.Row(i)[k] = scale * kernel.Total(&sums[k-j])
				m.Row(k)[i] = m.Row(i)[k]
			}
		}
	}
	return m
}

// Dot returns the product of a with as many elements of b.
func Dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += float64(v * b[i])
	}
	return sum
}

// minPivot is the least pivot, as a share of its diagonal element. A row with less
// counts as dependent on the rows before it, since only rounding is left of it.
const minPivot = 1e-9

// Cholesky returns the lower factor of the first n rows and columns, with the diagonal
// first raised by the share damping. It fails unless that matrix is positive definite.
func (m Matrix) Cholesky(n int, damping float64) (factor Matrix, ok bool) {
	factor = NewMatrix(n)
	for i := range n {
		row := factor.Row(i)
		for j := range i {
			row[j] = (m.Row(i)[j] - Dot(row[:j], factor.Row(j))) / factor.Row(j)[j]
		}
		pivot := float64(m.Row(i)[i]*(1+damping)) - Dot(row[:i], row)
		if !(pivot > minPivot*m.Row(i)[i]) {
			return factor, false
		}
		row[i] = math.Sqrt(pivot)
	}
	return factor, true
}

// Solve returns x with L·Lᵀ·x = b, where m is the factor L.
func (m Matrix) Solve(b []float64) []float64 {
	x := slices.Clone(b[:m.n])
	for i := range x {
		x[i] = (x[i] - Dot(x[:i], m.Row(i))) / m.Row(i)[i]
	}
	for i := m.n - 1; i >= 0; i-- {
		x[i] /= m.Row(i)[i]
		for j, v := range m.Row(i)[:i] {
			x[j] -= float64(v * x[i])
		}
	}
	return x
}

// InverseRow returns row i of the inverse of L·Lᵀ, where m is the factor L.
func (m Matrix) InverseRow(i int) []float64 {
	unit := make([]float64, m.n)
	unit[i] = 1
	return m.Solve(unit)
}

// InverseDiagonal sets dst to the diagonal of the inverse of L·Lᵀ, where m is the factor L.
func (m Matrix) InverseDiagonal(dst []float64) {
	column := make([]float64, m.n) // of the inverse of L, whose squares add up to an element
	for j := range dst {
		column[j] = 1 / m.Row(j)[j]
		for i := j + 1; i < m.n; i++ {
			column[i] = -Dot(column[j:i], m.Row(i)[j:]) / m.Row(i)[i]
		}
		dst[j] = Dot(column[j:], column[j:])
	}
}
