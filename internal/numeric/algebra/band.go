package algebra

import "math"

// A Band is a symmetric matrix whose elements are zero far from the diagonal, or the lower factor
// of such a matrix. The zero value is ready for Reset.
type Band struct {
	n, reach int
	values   []float64 // each row from the column i − reach to the diagonal
}

// Reset makes b a matrix of n × n zeros, whose elements may lie up to reach from the diagonal.
func (b *Band) Reset(n, reach int) {
	b.n, b.reach = n, reach
	size := n * (reach + 1)
	if cap(b.values) < size {
		b.values = make([]float64, size)
	}
	b.values = b.values[:size]
	clear(b.values)
}

// index returns where the element (i, j) is stored, for j up to i.
func (b *Band) index(i, j int) int { return (i+1)*b.reach + j }

// span returns the elements of row i from the column first to before the column end.
func (b *Band) span(i, first, end int) []float64 { return b.values[b.index(i, first):b.index(i, end)] }

// At returns the element (i, j), which must lie within the band.
func (b *Band) At(i, j int) float64 { return b.values[b.index(max(i, j), min(i, j))] }

// Add adds to the element (i, j), for j up to i. The element (j, i) is the same one.
func (b *Band) Add(i, j int, v float64) { b.values[b.index(i, j)] += v }

// minBandPivot is the share of a diagonal element below which a pivot is taken for rounding error:
// some hundred times the precision of a float64.
const minBandPivot = 1e-13

// Factor replaces b by its lower Cholesky factor. It fails unless b is positive definite.
func (b *Band) Factor() bool {
	for i := range b.n {
		first := max(i-b.reach, 0)
		row := b.span(i, first, i+1)
		for k := range len(row) - 1 {
			above := b.span(first+k, first, first+k+1)
			row[k] = (row[k] - Dot(row[:k], above)) / above[k]
		}
		last := len(row) - 1
		pivot := row[last] - Dot(row[:last], row)
		if !(pivot > minBandPivot*row[last]) {
			return false
		}
		row[last] = math.Sqrt(pivot)
	}
	return true
}

// Solve replaces x by the solution of L·Lᵀ·solution = x, where b is the factor L.
func (b *Band) Solve(x []float64) {
	for i := range b.n {
		first := max(i-b.reach, 0)
		x[i] = (x[i] - Dot(b.span(i, first, i), x[first:])) / b.At(i, i)
	}
	for i := b.n - 1; i >= 0; i-- {
		first := max(i-b.reach, 0)
		x[i] /= b.At(i, i)
		for k, v := range b.span(i, first, i) {
			x[first+k] -= float64(v * x[i])
		}
	}
}

// Invert sets dst to those elements of the inverse of L·Lᵀ that lie within the band, where b is
// the factor L. They follow from each other, from the last row upwards (Takahashi's recurrence).
func (b *Band) Invert(dst *Band) {
	dst.Reset(b.n, b.reach)
	column := make([]float64, b.reach)
	products := make([]float64, b.reach)
	for j := b.n - 1; j >= 0; j-- {
		below := min(b.reach, b.n-1-j)
		diagonal := b.At(j, j)
		for k := range below {
			column[k] = b.At(j+1+k, j) / diagonal
		}
		// The products are the part of the inverse below and right of (j, j), times the column.
		for k := range below {
			row := dst.span(j+1+k, j+1, j+2+k)
			products[k] = Dot(row, column)
			for m, v := range row[:k] {
				products[m] += float64(v * column[k])
			}
		}
		for k := range below {
			dst.Add(j+1+k, j, -products[k])
		}
		dst.Add(j, j, 1/(diagonal*diagonal)+Dot(products[:below], column))
	}
}
