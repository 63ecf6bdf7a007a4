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

// firstOutlier returns the first i at which sign·row[i] exceeds one of its
// neighbours sign·src[i+offset] by more than limit, or is not finite. It
// returns n if there is none.
func firstOutlier(row, src []float32, offsets []int, sign, limit float32) int {
	for i := range row {
		v := mul(row[i], sign)
		least := v
		for _, offset := range offsets {
			least = lesser(least, mul(src[i+offset], sign))
		}
		if ordinary := v-least <= limit; !ordinary {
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
