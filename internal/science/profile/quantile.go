package profile

import (
	"math"
	"slices"
	"sort"
)

const order = 4 // of a cubic B-spline

type spline struct{ knots, coefficients []float64 }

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
	span := min(max(sort.SearchFloat64s(s.knots, x)-1, order-1), len(s.knots)-order-1)
	b := basis{first: span - order + 1, values: [order]float64{1}}
	for degree := 1; degree < order; degree++ {
		carry := 0.0
		for k := range degree {
			left, right := s.knots[span+k+1-degree], s.knots[span+k+1]
			share := b.values[k] / (right - left)
			b.values[k], carry = carry+float64((right-x)*share), (x-left)*share
		}
		b.values[degree] = carry
	}
	return b
}

func (s spline) at(x float64) float64 {
	b := s.basisAt(x)
	return b.dot(s.coefficients)
}

// quantileSpline returns the spline that minimises the check loss of quantile q
// (Koenker and Bassett 1978). Its pieces hold equal numbers of the sorted points.
//
// That is a linear program. The interior point method of Portnoy and Koenker
// (1997) solves it, and as the equations are banded, each step takes linear time.
func quantileSpline(points []Point, q float64, pieces int, scale float64) spline {
	n := len(points)
	inner := []float64{points[0].X, points[n-1].X}
	for i := 1; i < pieces; i++ {
		inner = append(inner, points[i*n/pieces].X)
	}
	slices.Sort(inner)
	s := spline{knots: slices.Concat(slices.Repeat(inner[:1], order-1), slices.Compact(inner), slices.Repeat([]float64{points[n-1].X}, order-1))}
	_, mean, _ := moments(points)
	s.coefficients = slices.Repeat([]float64{mean}, len(s.knots)-order)

	// a is the dual variable, in (0, 1). The residual is above − below, both positive.
	type row struct {
		basis
		a, above, below, da float64
	}
	rows := make([]row, n)
	for i, p := range points {
		rows[i] = row{basis: s.basisAt(p.X), a: 1 - q, above: max(p.Y-mean, 0) + scale, below: max(mean-p.Y, 0) + scale}
	}
	band, right := make([][order]float64, len(s.coefficients)), make([]float64, len(s.coefficients))
	for range 150 {
		gap := 0.0
		for i := range rows {
			gap += float64(rows[i].a*rows[i].below) + float64((1-rows[i].a)*rows[i].above)
		}
		if gap < 1e-7*scale*float64(n) {
			break
		}
		mu := 0.15 * gap / float64(2*n)
		newton := func(r *row) (weight, target float64) {
			return r.a * (1 - r.a) / (float64(r.below*(1-r.a)) + float64(r.above*r.a)), r.above - r.below + mu*(1-float64(2*r.a))/(r.a*(1-r.a))
		}
		clear(band)
		clear(right)
		for i := range rows {
			r := &rows[i]
			weight, target := newton(r)
			for j, v := range r.values {
				right[r.first+j] += float64(weight * v * target)
				for k, u := range r.values[:j+1] {
					band[r.first+j][j-k] += float64(weight * v * u)
				}
			}
		}
		solveBanded(band, right)

		// Each side steps as far as keeps it inside, at most the whole way.
		changes := func(r *row) (above, below float64) {
			return (mu+float64(r.above*r.da))/(1-r.a) - r.above, (mu-float64(r.below*r.da))/r.a - r.below
		}
		dual, primal := 0.99, 0.99
		for i := range rows {
			r := &rows[i]
			weight, target := newton(r)
			r.da = weight * (target - r.dot(right))
			above, below := changes(r)
			dual, primal = max(dual, -r.da/r.a, r.da/(1-r.a)), max(primal, -above/r.above, -below/r.below)
		}
		dual, primal = 0.99/dual, 0.99/primal
		for i := range rows {
			r := &rows[i]
			above, below := changes(r)
			r.a, r.above, r.below = r.a+float64(dual*r.da), r.above+float64(primal*above), r.below+float64(primal*below)
		}
		for j, change := range right {
			s.coefficients[j] += float64(primal * change)
		}
	}
	return s
}

// solveBanded replaces b by the solution of a symmetric system, whose element
// (i, i−k) is band[i][k]. An unknown that the system leaves open stays zero.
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
			case sum > 1e-13*band[i][0]:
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
