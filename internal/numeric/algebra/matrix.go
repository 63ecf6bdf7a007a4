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

// Reset makes m a matrix of n × n zeros, in its own memory if that is enough.
func (m *Matrix) Reset(n int) {
	m.n, m.values = n, zeros(m.values, n*n)
}

// Gram returns the products of every two rows, times scale.
func Gram(rows [][]float32, scale float64) (m Matrix) {
	m.SetGram(rows, scale)
	return m
}

// SetGram makes m the products of every two rows, times scale. It is fastest if the number of rows is
// a multiple of four, and each begins at a multiple of 64 bytes.
func (m *Matrix) SetGram(rows [][]float32, scale float64) {
	const batch = kernel.DotRows
	n := len(rows)
	m.Reset(n)
	row := func(i int) []float32 { return rows[min(i, n-1)] } // the last row fills a short batch
	var products [batch][batch]float32
	for i := 0; i < n; i += batch {
		for j := i; j < n; j += batch {
			kernel.Dots(row(i), row(i+1), row(i+2), row(i+3), row(j), row(j+1), row(j+2), row(j+3), &products)
			for a := range min(batch, n-i) {
				for b := range min(batch, n-j) {
					product := scale * float64(products[a][b])
					m.values[(i+a)*n+j+b], m.values[(j+b)*n+i+a] = product, product
				}
			}
		}
	}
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
	ok = factor.SetCholesky(m, n, damping)
	return factor, ok
}

// SetCholesky makes m the factor that Cholesky returns for another matrix.
func (m *Matrix) SetCholesky(of Matrix, n int, damping float64) bool {
	m.Reset(n)
	for i := range n {
		row, given := m.Row(i), of.Row(i)
		for j := range i {
			above := m.Row(j)
			row[j] = (given[j] - Dot(row[:j], above)) / above[j]
		}
		pivot := float64(given[i]*(1+damping)) - Dot(row[:i], row)
		if !(pivot > minPivot*given[i]) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// Solve returns x with L·Lᵀ·x = b, where m is the factor L.
func (m Matrix) Solve(b []float64) []float64 {
	x := slices.Clone(b[:m.n])
	m.SolveInPlace(x)
	return x
}

// SolveInPlace is Solve with x in the place of b.
func (m Matrix) SolveInPlace(x []float64) {
	for i := range m.n {
		x[i] = (x[i] - Dot(x[:i], m.Row(i))) / m.Row(i)[i]
	}
	for i := m.n - 1; i >= 0; i-- {
		x[i] /= m.Row(i)[i]
		for j, v := range m.Row(i)[:i] {
			x[j] -= float64(v * x[i])
		}
	}
}

// InverseRow returns row i of the inverse of L·Lᵀ, where m is the factor L.
func (m Matrix) InverseRow(i int) []float64 {
	unit := make([]float64, m.n)
	unit[i] = 1
	m.SolveInPlace(unit)
	return unit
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
