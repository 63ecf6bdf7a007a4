package algebra

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// textbookMatrix is L·Lᵀ for textbookFactor, as can be checked by hand.
var (
	textbookMatrix = Matrix{3, []float64{
		4, 12, -16,
		12, 37, -43,
		-16, -43, 98,
	}}
	textbookFactor = Matrix{3, []float64{
		2, 0, 0,
		6, 1, 0,
		-8, 5, 3,
	}}
)

func TestGramHoldsTheProductOfEveryTwoRows(t *testing.T) {
	const length, scale = 37, 0.5 // the length is no multiple of a vector's
	random := rand.New(rand.NewPCG(1, 1))
	var rows [][]float32
	for range 9 { // every remainder of a batch of four
		row := make([]float32, length)
		for i := range row {
			row[i] = float32(random.IntN(21) - 10) // whole numbers, so that sums are exact
		}
		rows = append(rows, row)

		var want []float64
		for _, a := range rows {
			for _, b := range rows {
				sum := 0.0
				for i := range a {
					sum += float64(a[i] * b[i])
				}
				want = append(want, scale*sum)
			}
		}
		if got := Gram(rows, scale).values; !slices.Equal(got, want) {
			t.Errorf("%d rows give %v, want %v", len(rows), got, want)
		}
	}
}

func TestCholeskyGivesTheLowerFactor(t *testing.T) {
	factor, ok := textbookMatrix.Cholesky(3, 0)
	if !ok || !slices.Equal(factor.values, textbookFactor.values) {
		t.Errorf("got %v, %v", factor.values, ok)
	}
}

func TestCholeskyDampsTheDiagonalOfTheLeadingRows(t *testing.T) {
	// A damping of 3 makes the first two rows (16, 12) and (12, 25).
	m := Matrix{3, []float64{
		4, 12, 7,
		12, 6.25, 7,
		7, 7, -1,
	}}
	factor, ok := m.Cholesky(2, 3)
	if want := []float64{4, 0, 3, 4}; !ok || !slices.Equal(factor.values, want) {
		t.Errorf("got %v, %v; want %v", factor.values, ok, want)
	}
}

func TestCholeskyRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for name, values := range map[string][]float64{
		"singular":                  {1, 2, 2, 4},
		"singular but for rounding": {1, 2, 2, 4 + 1e-12},
		"indefinite":                {1, 2, 2, 1},
		"zero":                      {0, 0, 0, 0},
		"not a number":              {1, 0, 0, math.NaN()},
	} {
		if _, ok := (Matrix{2, values}).Cholesky(2, 0); ok {
			t.Errorf("a matrix that is %s was factored", name)
		}
	}
}

func TestSolveUndoesTheMatrix(t *testing.T) {
	// The matrix times (1, 2, 3), and a fourth element, as the gradient's row has.
	b := []float64{-20, -43, 192, 99}
	if got := textbookFactor.Solve(b); !slices.Equal(got, []float64{1, 2, 3}) {
		t.Errorf("got %v", got)
	}
	if !slices.Equal(b, []float64{-20, -43, 192, 99}) {
		t.Errorf("the right-hand side became %v", b)
	}
}

func TestInverseRowsTimesTheMatrixGiveTheIdentity(t *testing.T) {
	for i := range 3 {
		for j := range 3 {
			want := 0.0
			if i == j {
				want = 1
			}
			got := Dot(textbookFactor.InverseRow(i), textbookMatrix.Row(j))
			if math.Abs(got-want) > 1e-10 {
				t.Errorf("element %d, %d is %v, want %v", i, j, got, want)
			}
		}
	}
}

func TestCholeskyAndSolveAgreeWithGonum(t *testing.T) {
	for _, n := range []int{1, 2, 5, 16, 51} {
		m := randomBanded(n, n)
		var oracle mat.Cholesky
		factor, ok := m.Cholesky(n, 0)
		if !ok || !oracle.Factorize(mat.NewSymDense(n, slices.Clone(m.values))) {
			t.Fatalf("a positive definite matrix of %d rows was refused", n)
		}
		var lower mat.TriDense
		oracle.LTo(&lower)
		if !mat.EqualApprox(dense(factor), &lower, 1e-12) {
			t.Errorf("the factor of %d rows is %v, want %v", n, factor.values, lower.RawTriangular().Data)
		}
		b := randomBanded(n, n+1).Row(0)
		var want mat.VecDense
		if err := oracle.SolveVecTo(&want, mat.NewVecDense(n, b)); err != nil {
			t.Fatal(err)
		}
		for i, got := range factor.Solve(b) {
			checkElement(t, i, 0, got, want.AtVec(i))
		}
	}
}

// The Schur complement is the inverse of the same block of the whole inverse.
func TestEliminateLeavesTheSchurComplement(t *testing.T) {
	const n = 9
	for _, first := range []int{0, 1, 3, n - 1} {
		m := randomBanded(n, n)
		var inverse, want mat.Dense
		if err := errors.Join(inverse.Inverse(dense(m)), want.Inverse(inverse.Slice(first, n, first, n))); err != nil {
			t.Fatal(err)
		}
		if !m.Eliminate(first) || !mat.EqualApprox(dense(m).Slice(first, n, first, n), &want, 1e-10) {
			t.Errorf("without %d unknowns, got %v, want the corner %v", first, m.values, want.RawMatrix().Data)
		}
	}
	if (Matrix{2, []float64{0, 0, 0, 1}}).Eliminate(1) {
		t.Error("an unknown without an equation was eliminated")
	}
}
