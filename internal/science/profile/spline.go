package profile

import (
	"slices"
	"sort"
)

const order = 4 // of a cubic B-spline

type spline struct{ knots, coefficients []float64 }

// levelSpline returns a spline of constant value whose pieces hold equal numbers of the
// sorted points. There are fewer pieces where many points share a height.
func levelSpline(points []Point, pieces int, value float64) spline {
	n := len(points)
	first, last := points[0].X, points[n-1].X
	breaks := []float64{first, last}
	for i := 1; i < pieces; i++ {
		breaks = append(breaks, points[i*n/pieces].X)
	}
	slices.Sort(breaks)
	// Repeated knots at both ends leave the spline's value and slope there free.
	knots := slices.Concat(
		slices.Repeat(breaks[:1], order-1),
		slices.Compact(breaks),
		slices.Repeat([]float64{last}, order-1),
	)
	return spline{knots, slices.Repeat([]float64{value}, len(knots)-order)}
}

// A basis is the B-splines that are not zero at a point, from number first on.
type basis struct {
	first  int
	values [order]float64
}

func (b *basis) dot(coefficients []float64) (sum float64) {
	for k, v := range b.values {
		sum += float64(v * coefficients[b.first+k])
	}
	return sum
}

// basisAt follows the recurrence of Cox and de Boor.
func (s spline) basisAt(x float64) basis {
	interval := min(max(sort.SearchFloat64s(s.knots, x)-1, order-1), len(s.knots)-order-1)
	b := basis{first: interval - order + 1, values: [order]float64{1}}
	for degree := 1; degree < order; degree++ {
		carry := 0.0
		for k := range degree {
			left, right := s.knots[interval+k+1-degree], s.knots[interval+k+1]
			share := b.values[k] / (right - left)
			b.values[k] = carry + float64((right-x)*share)
			carry = (x - left) * share
		}
		b.values[degree] = carry
	}
	return b
}

func (s spline) at(x float64) float64 {
	b := s.basisAt(x)
	return b.dot(s.coefficients)
}
