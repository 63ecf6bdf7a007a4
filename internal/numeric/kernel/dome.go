package kernel

// The parameters of a dome, a smooth hump over an ellipse with a wavy rim:
//
//	amplitude·(exp(curvature·s) − 1)/curvature
//
// s is √(1 − (ρ/rim)²) averaged over ±softness of its argument, with
// ρ·(cos θ, sin θ) = A·(p − centre) and rim = 1 + Σ aₙ·cos nθ + bₙ·sin nθ.
const (
	CentreX = iota // the centre
	CentreY
	A11 // the symmetric matrix A, which maps the ellipse onto the unit disc
	A12
	A22
	Amplitude
	Curvature // bends the height against s; must not be 0
	Softness  // blurs the rim; must be positive
	Lobes     // a₃, b₃, a₄, b₄ and so on
)

const (
	// Harmonics is the number of the rim's harmonics: from the third to the sixth.
	Harmonics = 4
	// Parameters is the number of a dome's parameters.
	Parameters = Lobes + 2*Harmonics
	// firstHarmonic is the third, because the centre and A already do what the first two would.
	firstHarmonic = 3
)

// dome sets row k of dst, which has Parameters rows of n elements, to the
// derivative by parameter k at the points (xs, ys). The dome itself is the
// amplitude times its row.
func dome(xs, ys, dst []float32, p *[Parameters]float32) {
	n := len(xs)
	overCurvature, overSoftness := 1/p[Curvature], 1/p[Softness]
	for i := range xs {
		// The point in polar coordinates: ρ, and the cosine and sine of θ.
		dx, dy := xs[i]-p[CentreX], ys[i]-p[CentreY]
		u := mul(p[A11], dx) + mul(p[A12], dy)
		v := mul(p[A12], dx) + mul(p[A22], dy)
		rho := sqrt(square(u) + square(v) + tiny)
		overRho := 1 / rho
		c, s := mul(u, overRho), mul(v, overRho)

		// The rim, and its derivative by θ. The lobes' rows hold cos nθ and sin nθ for now.
		rim, turn := float32(1), float32(0)
		cn, sn := rotate(c, s, c, s)
		for h := range Harmonics {
			cn, sn = rotate(cn, sn, c, s)
			a, b := p[Lobes+2*h], p[Lobes+2*h+1]
			rim += mul(a, cn) + mul(b, sn)
			turn += mul(float32(h+firstHarmonic), mul(b, cn)-mul(a, sn))
			dst[(Lobes+2*h)*n+i], dst[(Lobes+2*h+1)*n+i] = cn, sn
		}
		overRim := 1 / rim
		t := mul(rho, overRim)
		turn = mul(turn, overRim)
		along, across := c+mul(s, turn), s-mul(c, turn) // rim·∇t, by u and v

		// depth is s: the mean of the root from q − softness to q + softness, in closed form.
		q := 1 - square(t)
		high, low := greater(q+p[Softness], 0), greater(q-p[Softness], 0)
		rootHigh, rootLow := sqrt(high), sqrt(low)
		depth := mul(mul(mul(high, rootHigh)-mul(low, rootLow), overSoftness), 1.0/3)
		e := exp(mul(p[Curvature], depth))
		height := mul(e-1, overCurvature)
		dst[Amplitude*n+i] = height
		dst[Curvature*n+i] = mul(mul(mul(depth, e)-height, overCurvature), p[Amplitude])
		e = mul(mul(e, p[Amplitude]), overSoftness)
		dst[Softness*n+i] = mul(e, half(rootHigh+rootLow)-depth)

		fall := mul(mul(mul(e, rootHigh-rootLow), t), overRim) // −∂/∂ρ
		gu, gv := mul(fall, along), mul(fall, across)
		dst[CentreX*n+i] = mul(gu, p[A11]) + mul(gv, p[A12])
		dst[CentreY*n+i] = mul(gu, p[A12]) + mul(gv, p[A22])
		dx, dy = p[CentreX]-xs[i], p[CentreY]-ys[i]
		dst[A11*n+i] = mul(gu, dx)
		dst[A12*n+i] = mul(gu, dy) + mul(gv, dx)
		dst[A22*n+i] = mul(gv, dy)
		for k := Lobes; k < Parameters; k++ {
			dst[k*n+i] = mul(dst[k*n+i], mul(fall, t))
		}
	}
}

// rotate turns (x, y) by the angle whose cosine and sine are c and s.
func rotate(x, y, c, s float32) (float32, float32) {
	return mul(x, c) - mul(y, s), mul(y, c) + mul(x, s)
}

// dots adds the products of a with four rows to four sums.
func dots(a, b0, b1, b2, b3 []float32, sums *[4]Lanes) {
	for k, b := range [4][]float32{b0, b1, b2, b3} {
		for i, v := range a {
			sums[k][i%laneCount] += mul(v, b[i])
		}
	}
}
