package fit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A matrix is square: symmetric, or the lower factor of a symmetric matrix. The algebra
// is written here, because gonum's rounds differently from one processor to the next.
type matrix struct {
	n      int
	values []float64
}

func newMatrix(n int) matrix { return matrix{n, make([]float64, n*n)} }

func (m matrix) row(i int) []float64 { return m.values[i*m.n:][:m.n] }

// gram returns the products of every two rows, times scale.
func gram(rows [][]float32, scale float64) matrix {
	const batch = 4 // the rows that kernel.Dots takes at once
	m := newMatrix(len(rows))
	last := len(rows) - 1
	for i, row := range rows {
		for j := i; j <= last; j += batch {
			// A short batch is filled up with the last row.
			other := func(k int) []float32 { return rows[min(j+k, last)] }
			var sums [batch]kernel.Lanes
			kernel.Dots(row, other(0), other(1), other(2), other(3), &sums)
			for k := j; k < min(j+batch, len(rows)); k++ {
				m.row(i)[k] = scale * kernel.Total(&sums[k-j])
				m.row(k)[i] = m.row(i)[k]
			}
		}
	}
	return m
}

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += float64(v * b[i])
	}
	return sum
}

// minPivot is the least pivot, as a share of its diagonal element. A row with less
// counts as dependent on the rows before it, since only rounding is left of it.
const minPivot = 1e-9

// cholesky returns the lower factor of the first n rows and columns, with the diagonal
// first raised by the share damping. It fails unless that matrix is positive definite.
func (m matrix) cholesky(n int, damping float64) (factor matrix, ok bool) {
	factor = newMatrix(n)
	for i := range n {
		row := factor.row(i)
		for j := range i {
			row[j] = (m.row(i)[j] - dot(row[:j], factor.row(j))) / factor.row(j)[j]
		}
		pivot := float64(m.row(i)[i]*(1+damping)) - dot(row[:i], row)
		if !(pivot > minPivot*m.row(i)[i]) {
			return factor, false
		}
		row[i] = math.Sqrt(pivot)
	}
	return factor, true
}

// solve returns x with L·Lᵀ·x = b, where m is the factor L.
func (m matrix) solve(b []float64) []float64 {
	x := slices.Clone(b[:m.n])
	for i := range x {
		x[i] = (x[i] - dot(x[:i], m.row(i))) / m.row(i)[i]
	}
	for i := m.n - 1; i >= 0; i-- {
		x[i] /= m.row(i)[i]
		for j, v := range m.row(i)[:i] {
			x[j] -= float64(v * x[i])
		}
	}
	return x
}

// inverseRow returns row i of the inverse of L·Lᵀ, where m is the factor L.
func (m matrix) inverseRow(i int) []float64 {
	unit := make([]float64, m.n)
	unit[i] = 1
	return m.solve(unit)
}
