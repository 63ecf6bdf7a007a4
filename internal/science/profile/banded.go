package profile

import "math"

// minPivot is the share of a diagonal element below which a pivot is taken for
// rounding error: some hundred times the precision of a float64.
const minPivot = 1e-13

// solveBanded replaces b by the solution of a symmetric system, whose element
// (i, i−k) is band[i][k]. An unknown that the system leaves open stays zero.
// The method is Cholesky's, and band is overwritten by its factor.
func solveBanded(band [][order]float64, b []float64) {
	for i := range band {
		for k := min(i, order-1); k >= 0; k-- {
			sum := band[i][k]
			for m := k + 1; m <= min(i, order-1); m++ {
				sum -= float64(band[i][m] * band[i-k][m-k])
			}
			switch {
			case k > 0:
				band[i][k] = sum / band[i-k][0]
				b[i] -= float64(band[i][k] * b[i-k])
			case sum > minPivot*band[i][0]:
				band[i][0] = math.Sqrt(sum)
			default:
				band[i][0] = math.Inf(1)
			}
		}
		b[i] /= band[i][0]
	}
	for i := len(b) - 1; i >= 0; i-- {
		b[i] /= band[i][0]
		for k := 1; k <= min(i, order-1); k++ {
			b[i-k] -= float64(band[i][k] * b[i])
		}
	}
}
