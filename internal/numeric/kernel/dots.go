package kernel

// DotRows is the number of rows on each side of Dots.
const DotRows = 4

// dots sets products[i][j] to the product of the rows aᵢ and bⱼ.
func dots(a0, a1, a2, a3, b0, b1, b2, b3 []float32, products *[DotRows][DotRows]float32) {
	n := len(a0)
	for i, a := range [DotRows][]float32{a0, a1, a2, a3} {
		for j, b := range [DotRows][]float32{b0, b1, b2, b3} {
			products[i][j] = dot(a[:n], b)
		}
	}
}

// dot returns the product of two rows. The lanes are added up by halves.
func dot(a, b []float32) float32 {
	var sums Lanes
	b = b[:len(a)]
	for i, v := range a {
		sums[i%laneCount] += mul(v, b[i])
	}
	for width := laneCount / 2; width > 0; width /= 2 {
		for i := range width {
			sums[i] += sums[i+width]
		}
	}
	return sums[0]
}
