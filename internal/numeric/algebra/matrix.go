// Package algebra solves symmetric systems of equations, dense or banded, by Cholesky's method.
//
// It is written here, because gonum's algebra rounds differently from one processor to the next.
package algebra

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A Matrix is square. To solve equations, it must be symmetric, or the lower factor of such a matrix.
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
	n := len(rows)
	m.Reset(n)
	for i := 0; i < n; i += kernel.DotRows {
		for j := i; j < n; j += kernel.DotRows {
			m.setProducts(rows, rows, i, j, scale)
		}
	}
	for i := range n {
		for j := range i {
			m.values[i*n+j] = m.values[j*n+i]
		}
	}
}

// SetProducts makes the element (i, j) the product of left[i] and right[j]. Both have as many rows.
func (m *Matrix) SetProducts(left, right [][]float32) {
	m.Reset(len(left))
	for i := 0; i < m.n; i += kernel.DotRows {
		for j := 0; j < m.n; j += kernel.DotRows {
			m.setProducts(left, right, i, j, 1)
		}
	}
}

// setProducts sets the square of products that begins at (i, j), and that one call of the kernel gives.
func (m *Matrix) setProducts(left, right [][]float32, i, j int, scale float64) {
	// The last row fills a short batch.
	a := func(k int) []float32 { return left[min(i+k, m.n-1)] }
	b := func(k int) []float32 { return right[min(j+k, m.n-1)] }
	var products [kernel.DotRows][kernel.DotRows]float32
	kernel.Dots(a(0), a(1), a(2), a(3), b(0), b(1), b(2), b(3), &products)
	for k := range min(kernel.DotRows, m.n-i) {
		row := m.Row(i + k)[j:min(j+kernel.DotRows, m.n)]
		for column := range row {
			row[column] = scale * float64(products[k][column])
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

// AddScaled sets dst to a + scale·b.
func AddScaled(dst, a, b []float64, scale float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] + float64(scale*b[i])
	}
}

// Eliminate solves normal equations for their first n unknowns, and leaves the equations of the
// others in their place (the Schur complement). It fails if those unknowns are left open.
func (m Matrix) Eliminate(n int) bool {
	for k := range n {
		pivot := m.Row(k)
		if !(pivot[k] > 0) {
			return false
		}
		for i := k + 1; i < m.n; i++ {
			row := m.Row(i)
			AddScaled(row[k+1:], row[k+1:], pivot[k+1:], -row[k]/pivot[k])
		}
	}
	return true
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
			row[j] = (given[j] - Dot(row[:j], above)) * (1 / above[j]) // the division need not wait for the sum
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
	// The elements that are still to be set hold a column of the inverse of L, whose squares add up to one.
	column := dst[:m.n]
	for j := range column {
		column[j] = 1 / m.Row(j)[j]
		for i := j + 1; i < m.n; i++ {
			row := m.Row(i)
			column[i] = -Dot(column[j:i], row[j:]) * (1 / row[i])
		}
		dst[j] = Dot(column[j:], column[j:])
	}
}
