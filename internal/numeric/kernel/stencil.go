package kernel

// convolve applies a symmetric filter:
// dst[i] = Σ weights[k]·(src[i+before[k]] + src[i+after[k]]).
func convolve(dst, src []float32, before, after []int, weights []float32) {
	clear(dst)
	for k := range before {
		a, b := src[before[k]:][:len(dst)], src[after[k]:][:len(dst)]
		weight := weights[k]
		for i := range dst {
			dst[i] += mul(a[i]+b[i], weight)
		}
	}
}

// slope sets dst = |∇u| by central differences.
func slope(dst, up, mid, down []float32) {
	for i := range dst {
		dst[i] = half(sqrt(square(mid[i+2]-mid[i]) + square(down[i+1]-up[i+1])))
	}
}

// diffuse takes one explicit step of ∂u/∂t = ∇·(g∇u).
func diffuse(dst, up, mid, down, gUp, gMid, gDown []float32, step float32) {
	for i := range dst {
		u, g := mid[i+1], gMid[i+1]
		flux := mul(g+gUp[i+1], up[i+1]-u) + mul(g+gDown[i+1], down[i+1]-u) +
			mul(g+gMid[i], mid[i]-u) + mul(g+gMid[i+2], mid[i+2]-u)
		dst[i] = u + mul(half(flux), step)
	}
}

// snake takes one explicit step of ∂u/∂t = g·|∇u|·∇·(∇u/|∇u|) + ∇g·∇u, the
// second term upwind.
func snake(dst, up, mid, down, gUp, gMid, gDown []float32, step float32) {
	for i := range dst {
		u := mid[i+1]
		left, right := u-mid[i], mid[i+2]-u
		above, below := u-up[i+1], down[i+1]-u
		drift := upwind(gMid[i+2]-gMid[i], left, right) + upwind(gDown[i+1]-gUp[i+1], above, below)
		ux, uy := half(right+left), half(below+above)
		uxy2 := half((down[i+2] - down[i]) - (up[i+2] - up[i]))
		bend := mul(right-left, square(uy)) - mul(mul(ux, uy), uxy2) + mul(below-above, square(ux))
		flow := mul(bend/(square(ux)+square(uy)+tiny), gMid[i+1])
		dst[i] = u + mul(flow+drift, step)
	}
}

// upwind returns one axis's part of ∇g·∇u. rise is the difference of g over two pixels,
// and its sign chooses between the backward and the forward difference of u.
func upwind(rise, backward, forward float32) float32 {
	speed := half(rise)
	return mul(greater(speed, 0), forward) + mul(lesser(speed, 0), backward)
}
