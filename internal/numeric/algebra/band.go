package algebra

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A Band is a symmetric matrix whose elements are zero far from the diagonal, or the factors L·D·Lᵀ of
// such a matrix. The zero value is ready for Reset.
type Band struct {
	n, reach int
	// The element (i, j) is at j·stride + i, for i from j on. Zeros follow each column, so that a kernel
	// may read beyond its end. The factors are stored as L·D.
	stride int
	values []float64
	// overPivots holds the inverse of D, and work a vector and a row of weights.
	overPivots, work []float64
}

// chunk is the number of a column's elements that are computed at once: four of the widest vectors.
const chunk = 4 * kernel.DoubleLanes

// Reset makes b a matrix of n × n zeros, whose elements may lie up to reach from the diagonal.
func (b *Band) Reset(n, reach int) { b.reset(n, reach, reach+chunk) }

func (b *Band) reset(n, reach, stride int) {
	b.n, b.reach, b.stride = n, reach, stride
	b.values = zeros(b.values, n*(stride+1)+chunk)
}

func zeros(memory []float64, n int) []float64 {
	memory = slices.Grow(memory[:0], n)[:n]
	clear(memory)
	return memory
}

// BandLength returns the number of values that a Band takes after Reset.
func BandLength(n, reach int) int { return n*(reach+chunk+1) + chunk }

// Use makes Reset keep the elements in the given memory, if that has BandLength values.
func (b *Band) Use(memory []float64) { b.values = slices.Clip(memory) }

// At returns the element (i, j), which must lie within the band.
func (b *Band) At(i, j int) float64 { return b.values[min(i, j)*b.stride+max(i, j)] }

// Add adds to the element (i, j), for j up to i. The element (j, i) is the same one.
func (b *Band) Add(i, j int, v float64) { b.values[j*b.stride+i] += v }

// Column returns column j from the diagonal down to the band's edge. The caller may change it.
func (b *Band) Column(j int) []float64 { return b.from(j, j)[:min(b.reach+1, b.n-j)] }

// from returns the memory from the element (i, j) on.
func (b *Band) from(i, j int) []float64 { return b.values[j*b.stride+i:] }

// wholeVectors rounds a length up to one that kernel.SubtractRows takes.
func wholeVectors(n int) int {
	return (n + kernel.DoubleLanes - 1) / kernel.DoubleLanes * kernel.DoubleLanes
}

// minBandPivot is the share of a diagonal element below which a pivot is taken for rounding error:
// some hundred times the precision of a float64.
const minBandPivot = 1e-13

// Factor replaces b by its factors. It reports whether b is positive definite. If b is only semidefinite,
// Solve still works, and gives 0 for each unknown that the equations leave open.
func (b *Band) Factor() (isDefinite bool) {
	isDefinite = true
	b.overPivots = zeros(b.overPivots, b.n)
	b.work = zeros(b.work, b.reach)
	for j := range b.n {
		diagonal := b.At(j, j)
		// Each column before takes its share from column j. Those before row j begins have none.
		weights := b.rowOfFactor(j)
		for i := j; i < min(j+b.reach, b.n) && len(weights) > 0; i += chunk {
			weights = weights[max(len(weights)-(j+b.reach-i), 0):] // the columns that reach row i
			part := b.from(i, j)[:min(chunk, wholeVectors(j+b.reach-i))]
			kernel.SubtractRows(part, b.from(i, j-len(weights)), b.stride, weights)
		}
		if pivot := b.At(j, j); pivot > minBandPivot*diagonal {
			b.overPivots[j] = 1 / pivot
		} else {
			isDefinite = false
		}
	}
	return isDefinite
}

// rowOfFactor returns row i of L, from its first element that is not 0 to before the diagonal.
func (b *Band) rowOfFactor(i int) []float64 {
	first, values, stride := max(i-b.reach, 0), b.values, b.stride
	at := first*stride + i
	for first < i && values[at] == 0 {
		first++
		at += stride
	}
	overPivots := b.overPivots[first:i]
	row := b.work[:len(overPivots)]
	for k, overPivot := range overPivots {
		row[k] = values[at] * overPivot
		at += stride
	}
	return row
}

// Solve replaces x by the solution of L·D·Lᵀ·solution = x, where b holds the factors.
func (b *Band) Solve(x []float64) {
	const block = kernel.DoubleLanes
	b.work = zeros(b.work, b.n+max(block, b.reach))
	work := b.work
	copy(work, x[:b.n])
	// Downwards, a block of rows first loses the shares of the unknowns above it, and then its own.
	for i := 0; i < b.n; i += block {
		if first := max(i-b.reach, 0); first < i {
			kernel.SubtractRows(work[i:][:block], b.from(i, first), b.stride, work[first:i])
		}
		end := min(i+block, b.n)
		for j := i; j < end; j++ {
			unknown, below := work[j]*b.overPivots[j], work[j+1:end]
			work[j] = unknown
			for k, v := range b.from(j+1, j)[:len(below)] {
				below[k] -= float64(v * unknown)
			}
		}
	}
	for j := b.n - 1; j >= 0; j-- {
		work[j] -= float64(dotBackward(b.from(j+1, j)[:b.reach], work[j+1:]) * b.overPivots[j])
	}
	copy(x, work[:b.n])
}

// dotBackward is Dot for a vector b whose first elements are the last to be known. It takes those last,
// and keeps four sums, so that the processor hardly waits.
func dotBackward(a, b []float64) float64 {
	b = b[:len(a)]
	var s0, s1, s2, s3 float64
	i := len(a) - 1
	for ; i >= 3; i -= 4 {
		s3 += float64(a[i] * b[i])
		s2 += float64(a[i-1] * b[i-1])
		s1 += float64(a[i-2] * b[i-2])
		s0 += float64(a[i-3] * b[i-3])
	}
	for ; i >= 0; i-- {
		s0 += float64(a[i] * b[i])
	}
	return s3 + s2 + s1 + s0
}

// Invert sets dst to those elements of the inverse that lie within the band, where b holds the
// factors. They follow from each other, from the last column backwards (Takahashi's recurrence).
func (b *Band) Invert(dst *Band) {
	// The inverse also keeps each column's elements above the diagonal.
	dst.reset(b.n, b.reach, 2*b.reach+kernel.DoubleLanes)
	b.work = zeros(b.work, b.reach)
	for j := b.n - 1; j >= 0; j-- {
		ofFactor := b.work[:len(b.Column(j))-1] // column j of L, below the diagonal
		for k, v := range b.Column(j)[1:] {
			ofFactor[k] = v * b.overPivots[j]
		}
		below := dst.from(j+1, j)[:wholeVectors(len(ofFactor))]
		if len(ofFactor) > 0 {
			kernel.SubtractRows(below, dst.from(j+1, j+1), dst.stride, ofFactor)
		}
		for k, v := range below[:len(ofFactor)] {
			dst.values[(j+1+k)*dst.stride+j] = v
		}
		dst.Add(j, j, b.overPivots[j]-dotBackward(ofFactor, below))
	}
}
