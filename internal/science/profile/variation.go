package profile

import "slices"

// TotalVariation returns the u that minimises ½Σ(u − values)² + weight·Σ|uᵢ₊₁ − uᵢ|,
// exactly and in linear time (Johnson 2013).
func TotalVariation(values []float64, weight float64) []float64 {
	n, u := len(values), slices.Clone(values)
	if n < 2 || weight <= 0 {
		return u
	}
	// The derivative of the best cost so far, by the latest u, is piecewise linear.
	// knots[first:last] are its corners, with the changes of slope and offset there.
	type knot struct{ at, slope, offset float64 }
	knots, first, last := make([]knot, 2*n), n, n
	low, high := make([]float64, n), make([]float64, n)
	for i, v := range values {
		limit, target := weight, -weight
		if i == 0 {
			limit = 0
		}
		if i == n-1 {
			target = 0
		}
		slope, offset := 1.0, -v-limit
		for ; first < last && float64(slope*knots[first].at)+offset < target; first++ {
			slope, offset = slope+knots[first].slope, offset+knots[first].offset
		}
		low[i], first = (target-offset)/slope, first-1
		knots[first] = knot{low[i], slope, offset + weight}

		slope, offset = 1, -v+limit
		for ; last > first+1 && float64(slope*knots[last-1].at)+offset > weight; last-- {
			slope, offset = slope-knots[last-1].slope, offset-knots[last-1].offset
		}
		high[i] = (weight - offset) / slope
		knots[last], last = knot{high[i], -slope, weight - offset}, last+1
	}
	u[n-1] = low[n-1]
	for i := n - 2; i >= 0; i-- {
		u[i] = min(max(u[i+1], low[i]), high[i])
	}
	return u
}
