package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSubtractRowsGivesTheBitsOfItsReferenceAndLeavesGuardsAlone(t *testing.T) {
	const stride, count = 13, 5
	for _, l := range []Level{AVX2, AVX512} {
		t.Run(l.String(), func(t *testing.T) {
			use(t, l)
			random := rand.New(rand.NewPCG(1, 1))
			row := func(n int) (values []float64) {
				for range n {
					values = append(values, random.NormFloat64())
				}
				return values
			}
			for n := 0; n < 200; n += DoubleLanes {
				got, rows, weights := row(n+2*guard), row(n+(count-1)*stride), row(count)
				want := slices.Clone(got)
				SubtractRows(got[guard:][:n], rows, stride, weights)
				subtractRows(want[guard:][:n], rows, stride, weights)
				if !slices.Equal(got, want) {
					t.Fatalf("differs from the reference on %d elements", n)
				}
			}
		})
	}
}
