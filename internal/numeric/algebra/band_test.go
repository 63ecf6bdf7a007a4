package algebra

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// randomBanded returns a matrix that is positive definite, because its diagonal dominates each row.
func randomBanded(n, reach int) Matrix {
	random := rand.New(rand.NewPCG(uint64(n), uint64(reach)))
	m := NewMatrix(n)
	for i := range n {
		m.Row(i)[i] += 0.1
		for j := max(i-reach+i%3*reach/3, 0); j < i; j++ { // two rows in three begin late
			v := random.NormFloat64()
			m.Row(i)[j], m.Row(j)[i] = v, v
			m.Row(i)[i] += math.Abs(v)
			m.Row(j)[j] += math.Abs(v)
		}
	}
	return m
}

// dense returns a copy of a matrix for gonum, which is the oracle of these tests.
func dense(m Matrix) *mat.Dense { return mat.NewDense(m.n, m.n, slices.Clone(m.values)) }

// denseInverse inverts a matrix by gonum's LU decomposition.
func denseInverse(t *testing.T, m Matrix) (rows [][]float64) {
	t.Helper()
	var inverse mat.Dense
	if err := inverse.Inverse(dense(m)); err != nil {
		t.Fatal(err)
	}
	for i := range m.n {
		rows = append(rows, inverse.RawRowView(i))
	}
	return rows
}

func (b *Band) load(m Matrix, reach int) {
	b.Reset(m.Size(), reach)
	for i := range m.Size() {
		for j := max(i-reach, 0); j <= i; j++ {
			b.Add(i, j, m.Row(i)[j])
		}
	}
}

// eachFactor passes matrices of several sizes and reaches, also beyond the size, with their factors.
// One Band serves for all, so Reset must leave nothing of the matrix before.
func eachFactor(t *testing.T, check func(t *testing.T, m Matrix, reach int, factor *Band)) {
	var band Band
	for _, n := range []int{90, 40, 1, 2, 3, 7, 13} {
		for _, reach := range []int{56, 33, 12, 0, 1, 2, 5} {
			t.Run(fmt.Sprintf("%d rows and reach %d", n, reach), func(t *testing.T) {
				m := randomBanded(n, reach)
				band.load(m, reach)
				if !band.Factor() {
					t.Fatal("a positive definite matrix was refused")
				}
				check(t, m, reach, &band)
			})
		}
	}
}

func checkElement(t *testing.T, i, j int, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-10) {
		t.Errorf("element (%d, %d) is %v, want %v", i, j, got, want)
	}
}

func TestTheProductOfABandsFactorsIsTheMatrix(t *testing.T) {
	eachFactor(t, func(t *testing.T, m Matrix, reach int, factor *Band) {
		for i := range m.Size() {
			for j := range i + 1 {
				sum := 0.0
				for k := max(i-reach, 0); k <= j; k++ {
					sum += factor.At(i, k) * factor.At(j, k) / factor.At(k, k)
				}
				checkElement(t, i, j, sum, m.Row(i)[j])
			}
		}
	})
}

func TestABandSolvesAsTheDenseInverseDoes(t *testing.T) {
	eachFactor(t, func(t *testing.T, m Matrix, _ int, factor *Band) {
		for j, column := range denseInverse(t, m) {
			x := make([]float64, m.Size())
			x[j] = 1
			factor.Solve(x)
			for i, want := range column {
				checkElement(t, i, j, x[i], want)
			}
		}
	})
}

func TestInvertGivesTheDenseInverseWithinTheBand(t *testing.T) {
	var inverse Band
	eachFactor(t, func(t *testing.T, m Matrix, reach int, factor *Band) {
		factor.Invert(&inverse)
		for i, row := range denseInverse(t, m) {
			for j := max(i-reach, 0); j < min(i+reach+1, len(row)); j++ {
				checkElement(t, i, j, inverse.At(i, j), row[j])
			}
		}
	})
}

func TestABandRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for name, m := range map[string]Matrix{
		"zero":                  {2, []float64{0, 0, 0, 0}},
		"negative":              {2, []float64{1, 0, 0, -1}},
		"indefinite":            {2, []float64{1, 2, 2, 1}},
		"singular":              {3, []float64{1, -1, 0, -1, 2, -1, 0, -1, 1}},
		"singular but rounding": {2, []float64{1, 1, 1, 1 + 1e-15}},
		"not a number":          {2, []float64{1, math.NaN(), math.NaN(), 1}},
	} {
		var band Band
		band.load(m, 1)
		if band.Factor() {
			t.Errorf("a matrix that is %s was factored", name)
		}
	}
}

func TestInverseDiagonalIsThatOfTheDenseInverse(t *testing.T) {
	for _, n := range []int{1, 2, 5, 14} {
		m := randomBanded(n, n)
		factor, ok := m.Cholesky(n, 0)
		if !ok {
			t.Fatalf("a positive definite matrix of %d rows was refused", n)
		}
		diagonal := make([]float64, n)
		factor.InverseDiagonal(diagonal)
		for i, row := range denseInverse(t, m) {
			checkElement(t, i, i, diagonal[i], row[i])
		}
	}
}

func TestAnUnknownThatASemidefiniteBandLeavesOpenIsZero(t *testing.T) {
	// The equations are x0 + x1 = 3 twice, and 2·x2 = 8.
	var b Band
	b.Reset(3, 1)
	b.Add(0, 0, 1)
	b.Add(1, 0, 1)
	b.Add(1, 1, 1)
	b.Add(2, 2, 2)
	isDefinite := b.Factor()
	x := []float64{3, 3, 8}
	b.Solve(x)
	if isDefinite || x[0] != 3 || x[1] != 0 || x[2] != 4 {
		t.Errorf("definite: %v, solution %v", isDefinite, x)
	}
}
