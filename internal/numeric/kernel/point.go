package kernel

// affine sets dst = (src − offset)·scale.
func affine(dst, src []float32, offset, scale float32) {
	for i := range dst {
		dst[i] = mul(src[i]-offset, scale)
	}
}

// correct sets dst = (raw − dark)·gain.
func correct(dst, raw, dark, gain []float32) {
	for i := range dst {
		dst[i] = mul(raw[i]-dark[i], gain[i])
	}
}

// extremes widens each interval [low, high] to hold src.
func extremes(low, high, src []float32) {
	for i, v := range src {
		low[i], high[i] = lesser(v, low[i]), greater(v, high[i])
	}
}

// maxDecay keeps a conductance from falling below e⁻¹⁶, which keeps
// the slow subnormal numbers out of the steps that follow.
const maxDecay = 16

// conductance sets dst = exp(−min((slope·scale)², maxDecay)).
func conductance(dst, slope []float32, scale float32) {
	for i := range dst {
		dst[i] = exp(0 - lesser(square(mul(slope[i], scale)), maxDecay))
	}
}

// root sets dst = √src.
func root(dst, src []float32) {
	for i := range dst {
		dst[i] = sqrt(src[i])
	}
}

// softMask sets dst = src·max(src − 1 + toned, 0).
func softMask(dst, src, toned []float32) {
	for i := range dst {
		dst[i] = mul(src[i], greater(src[i]-1+toned[i], 0))
	}
}

// firstOutlier returns the first i at which sign·row[i] exceeds by more than limit the least of the three
// elements around it in a padded row. It returns n if there is none.
func firstOutlier(row, padded []float32, sign, limit float32) int {
	for i, v := range row {
		if mul(v, sign)-lesser(lesser(padded[i], padded[i+1]), padded[i+2]) > limit {
			return i
		}
	}
	return len(row)
}

// firstAbove returns the index of the first element above a limit, or n if there is none.
func firstAbove(row []float32, limit float32) int {
	for i, v := range row {
		if v > limit {
			return i
		}
	}
	return len(row)
}

// firstBeyond returns the index of the first element whose size is above a limit, or that is NaN. It
// returns n if there is none.
func firstBeyond(row []float32, limit float32) int {
	for i, v := range row {
		if within := greater(v, 0-v) <= limit; !within {
			return i
		}
	}
	return len(row)
}

// addScaled sets dst = a + scale·b.
func addScaled(dst, a, b []float32, scale float32) {
	for i := range dst {
		dst[i] = a[i] + mul(scale, b[i])
	}
}

// product sets dst = a·b.
func product(dst, a, b []float32) {
	for i := range dst {
		dst[i] = mul(a[i], b[i])
	}
}

// halve sets dst to the means of squares of 2 × 2 pixels. The rows have 2n elements.
func halve(dst, top, bottom []float32) {
	for i := range dst {
		dst[i] = mul((top[2*i]+bottom[2*i])+(top[2*i+1]+bottom[2*i+1]), 0.25)
	}
}

// quotient sets dst = a/b.
func quotient(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// thin sets dst to every other element of a row of 2n.
func thin(dst, src []float32) {
	for i := range dst {
		dst[i] = src[2*i]
	}
}

// order swaps the elements of two rows where that leaves the lesser one in low. Neither holds NaN.
func order(low, high []float32) {
	for i, a := range low {
		low[i], high[i] = lesser(a, high[i]), greater(a, high[i])
	}
}

// envelope sets dst to the least of five rows, each times sign.
func envelope(dst, a, b, c, d, e []float32, sign float32) {
	for i := range dst {
		least := lesser(lesser(mul(a[i], sign), mul(b[i], sign)), lesser(mul(c[i], sign), mul(d[i], sign)))
		dst[i] = lesser(least, mul(e[i], sign))
	}
}

// widen sets dst to the 16-bit words of src, which has two bytes for each element, the low one first.
// Each word is first rotated by turn bits, at most 16, and then has the bits of flip inverted. The
// length is a whole number of vectors.
func widen(dst []float32, src []byte, turn, flip uint32) {
	for i := range dst {
		word := uint32(src[2*i]) | uint32(src[2*i+1])<<8
		dst[i] = float32(uint16((word|word<<16)>>turn ^ flip))
	}
}
