package profile

import "slices"

// totalVariation returns the u that minimises ½Σ(u − values)² + weight·Σ|uᵢ₊₁ − uᵢ|,
// exactly and in linear time (Johnson 2013).
func totalVariation(values []float64, weight float64) []float64 {
	n := len(values)
	u := slices.Clone(values)
	if n < 2 || weight <= 0 {
		return u
	}
	// The derivative of the best cost so far, by the latest u, is piecewise linear.
	// corners[first:last] are where its slope and offset change, and by how much.
	type corner struct{ at, slope, offset float64 }
	corners := make([]corner, 2*n)
	first, last := n, n
	// The best uᵢ is uᵢ₊₁, clamped to [low[i], high[i]].
	low, high := make([]float64, n), make([]float64, n)
	for i, v := range values {
		limit, target := weight, -weight
		if i == 0 {
			limit = 0
		}
		if i == n-1 {
			target = 0
		}
		// From the left, find where the derivative reaches the target.
		slope, offset := 1.0, -v-limit
		for ; first < last && float64(slope*corners[first].at)+offset < target; first++ {
			slope += corners[first].slope
			offset += corners[first].offset
		}
		low[i] = (target - offset) / slope
		first--
		corners[first] = corner{low[i], slope, offset + weight}

		// From the right, find where the derivative falls to the weight.
		slope, offset = 1, -v+limit
		for ; last > first+1 && float64(slope*corners[last-1].at)+offset > weight; last-- {
			slope -= corners[last-1].slope
			offset -= corners[last-1].offset
		}
		high[i] = (weight - offset) / slope
		corners[last] = corner{high[i], -slope, weight - offset}
		last++
	}
	u[n-1] = low[n-1]
	for i := n - 2; i >= 0; i-- {
		u[i] = min(max(u[i+1], low[i]), high[i])
	}
	return u
}
