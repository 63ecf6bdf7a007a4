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

// columnMoments takes two images a and b, of so many lines of n pixels. For each column, it sets the
// sums of a·b times 1, y and y², where y is top in the first line. There is at least one line.
func columnMoments(plain, byY, bySquare, a, b []float32, lines int, top float32) {
	n := len(plain)
	clear(plain)
	clear(byY[:n])
	clear(bySquare[:n])
	for line, y := 0, top; line < lines; line, y = line+1, y+1 {
		for i, v := range a[line*n:][:n] {
			v = mul(v, b[line*n+i])
			plain[i] += v
			byY[i] += mul(v, y)
			bySquare[i] += mul(mul(v, y), y)
		}
	}
}

// DoubleLanes is the number of float64 in the widest vector.
const DoubleLanes = laneCount / 2

// subtractRows takes weights[k] times row k from dst, for one k after another. The rows begin stride
// apart. There is at least one, and the length of dst is a multiple of DoubleLanes.
func subtractRows(dst, rows []float64, stride int, weights []float64) {
	for k, weight := range weights {
		for i, v := range rows[k*stride:][:len(dst)] {
			dst[i] -= float64(weight * v)
		}
	}
}
