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
	profile := newProfile(p)
	for i := range xs {
		at := locate(dst[i:], n, p, xs[i], ys[i])
		at.setRows(dst[i:], n, p, mul(profile.setRows(dst[i:], n, square(at.t)), at.t))
	}
}

// disc is dome for a hump that is flat within a rounded rim, and whose blur is the same in all directions.
// In the place of t = ρ/rim it has 1 − k·distance, or 0 if that is less. The distance is that to the outline's
// tangent, and k is overWidth, but at least what it is in a dome. The softness is multiplied by k·radius. In the
// place of s it has s·(1 − bend)/(1 − bend·s).
//
// The rows leave out how a parameter changes |∇t|, so they are exact only for Amplitude, Curvature and Softness.
func disc(xs, ys, dst []float32, p *[Parameters]float32, radius, overWidth, bend float32) {
	n := len(xs)
	profile := newProfile(p)
	for i := range xs {
		at := locate(dst[i:], n, p, xs[i], ys[i])
		slopeX, slopeY := mul(p[A11], at.along)+mul(p[A12], at.across), mul(p[A12], at.along)+mul(p[A22], at.across)
		slope := greater(mul(sqrt(square(slopeX)+square(slopeY)), at.overRim), leastSlope/radius) // |∇t|
		k := greater(slope, overWidth)
		steepness, widening := k/slope, mul(k, radius)
		t := greater(1-mul(1-at.t, steepness), 0)

		profile.softness = mul(p[Softness], widening)
		profile.overSoftness = 1 / profile.softness
		depth, bySoftness, byT := profile.slopes(square(t))
		overRest := 1 / (1 - mul(bend, depth))
		shrinking := mul(1-bend, overRest)
		byDepth := mul(profile.setResponseRows(dst[i:], n, mul(depth, shrinking)), mul(shrinking, overRest))
		dst[Softness*n+i] = mul(byDepth, mul(bySoftness, widening))
		fall := mul(byDepth, byT)
		at.setRows(dst[i:], n, p, mul(fall, mul(t, steepness)))
	}
}

// leastSlope stands for |∇t|·radius at the very centre, where a point has no direction.
const leastSlope = 0.1

// A location is a point in the coordinates of a dome with lobes.
type location struct {
	dx, dy        float32 // from the point to the centre
	t, overRim    float32 // ρ/rim and 1/rim
	along, across float32 // rim·∇t, by u and v
}

// locate also sets the first element of the lobes' rows to cos nθ and sin nθ, for location.setRows.
func locate(dst []float32, n int, p *[Parameters]float32, x, y float32) location {
	rho, c, s := polar(toDisc(p, x, y))
	rim, turn := float32(1), float32(0) // the rim, and its derivative by θ
	cn, sn := rotate(c, s, c, s)
	for h := range Harmonics {
		cn, sn = rotate(cn, sn, c, s)
		a, b := p[Lobes+2*h], p[Lobes+2*h+1]
		rim += mul(a, cn) + mul(b, sn)
		turn += mul(float32(h+firstHarmonic), mul(b, cn)-mul(a, sn))
		dst[(Lobes+2*h)*n], dst[(Lobes+2*h+1)*n] = cn, sn
	}
	overRim := 1 / rim
	turn = mul(turn, overRim)
	return location{p[CentreX] - x, p[CentreY] - y, mul(rho, overRim), overRim, c + mul(s, turn), s - mul(c, turn)}
}

// setRows sets the first element of the outline's rows, given how fast the dome falls with t.
func (l location) setRows(dst []float32, n int, p *[Parameters]float32, fall float32) {
	fall = mul(fall, l.overRim) // −∂/∂ρ
	setEllipseRows(dst, n, p, mul(fall, l.along), mul(fall, l.across), l.dx, l.dy)
	for k := Lobes; k < Parameters; k++ {
		dst[k*n] = mul(dst[k*n], mul(fall, l.t))
	}
}

// ellipticDome is dome for a rim without lobes. It ignores those of p, and dst has Lobes rows.
func ellipticDome(xs, ys, dst []float32, p *[Parameters]float32) {
	n := len(xs)
	profile := newProfile(p)
	for i := range xs {
		dx, dy := p[CentreX]-xs[i], p[CentreY]-ys[i]
		u, v := toDisc(p, xs[i], ys[i])
		fall := profile.setRows(dst[i:], n, square(u)+square(v))
		setEllipseRows(dst[i:], n, p, mul(fall, u), mul(fall, v), dx, dy)
	}
}

// domeHeight sets dst to the row Amplitude of dome.
func domeHeight(xs, ys, dst []float32, p *[Parameters]float32) {
	profile := newProfile(p)
	for i := range xs {
		rho, c, s := polar(toDisc(p, xs[i], ys[i]))
		rim := float32(1)
		cn, sn := rotate(c, s, c, s)
		for k := Lobes; k < Parameters; k += 2 {
			cn, sn = rotate(cn, sn, c, s)
			rim += mul(p[k], cn) + mul(p[k+1], sn)
		}
		dst[i] = profile.height(square(mul(rho, 1/rim)))
	}
}

// ellipticHeight sets dst to the row Amplitude of ellipticDome.
func ellipticHeight(xs, ys, dst []float32, p *[Parameters]float32) {
	profile := newProfile(p)
	for i := range xs {
		u, v := toDisc(p, xs[i], ys[i])
		dst[i] = profile.height(square(u) + square(v))
	}
}

// toDisc returns A·(point − centre), which lies in the unit disc for a point in the ellipse.
func toDisc(p *[Parameters]float32, x, y float32) (u, v float32) {
	dx, dy := x-p[CentreX], y-p[CentreY]
	return mul(p[A11], dx) + mul(p[A12], dy), mul(p[A12], dx) + mul(p[A22], dy)
}

// polar returns a point's ρ, and the cosine and sine of its θ.
func polar(u, v float32) (rho, c, s float32) {
	rho = sqrt(square(u) + square(v) + tiny)
	overRho := 1 / rho
	return rho, mul(u, overRho), mul(v, overRho)
}

// rotate turns (x, y) by the angle whose cosine and sine are c and s.
func rotate(x, y, c, s float32) (float32, float32) {
	return mul(x, c) - mul(y, s), mul(y, c) + mul(x, s)
}

// setEllipseRows sets the first element of the rows of the centre and of A. The dome falls by gu and
// gv along u and v, at a point from which the centre lies dx and dy away.
func setEllipseRows(dst []float32, n int, p *[Parameters]float32, gu, gv, dx, dy float32) {
	dst[CentreX*n] = mul(gu, p[A11]) + mul(gv, p[A12])
	dst[CentreY*n] = mul(gu, p[A12]) + mul(gv, p[A22])
	dst[A11*n] = mul(gu, dx)
	dst[A12*n] = mul(gu, dy) + mul(gv, dx)
	dst[A22*n] = mul(gv, dy)
}

// A profile gives a dome against t², where t is ρ over the rim.
type profile struct {
	amplitude, curvature, softness float32
	overCurvature, overSoftness    float32
}

func newProfile(p *[Parameters]float32) *profile {
	return &profile{p[Amplitude], p[Curvature], p[Softness], 1 / p[Curvature], 1 / p[Softness]}
}

// depth returns s: the mean of the root from 1 − t² − softness to 1 − t² + softness, in closed form.
// It also returns the roots at both ends.
func (p *profile) depth(t2 float32) (depth, rootHigh, rootLow float32) {
	q := 1 - t2
	high, low := greater(q+p.softness, 0), greater(q-p.softness, 0)
	rootHigh, rootLow = sqrt(high), sqrt(low)
	return mul(mul(mul(high, rootHigh)-mul(low, rootLow), p.overSoftness), 1.0/3), rootHigh, rootLow
}

// height returns the dome over its amplitude.
func (p *profile) height(t2 float32) float32 {
	depth, _, _ := p.depth(t2)
	return mul(exp(mul(p.curvature, depth))-1, p.overCurvature)
}

// setRows sets the first element of the rows Amplitude, Curvature and Softness. It returns how fast
// the dome falls with t, over t.
func (p *profile) setRows(dst []float32, n int, t2 float32) float32 {
	depth, bySoftness, byT := p.slopes(t2)
	byDepth := p.setResponseRows(dst, n, depth)
	dst[Softness*n] = mul(byDepth, bySoftness)
	return mul(byDepth, byT)
}

// slopes returns s, how fast it grows with the softness, and how fast it falls with t, over t. Both slopes are
// times the softness.
func (p *profile) slopes(t2 float32) (depth, bySoftness, byT float32) {
	depth, rootHigh, rootLow := p.depth(t2)
	return depth, half(rootHigh+rootLow) - depth, rootHigh - rootLow
}

// setResponseRows sets the first element of the rows Amplitude and Curvature. It returns how fast the dome grows
// with s, over the softness.
func (p *profile) setResponseRows(dst []float32, n int, depth float32) float32 {
	e := exp(mul(p.curvature, depth))
	height := mul(e-1, p.overCurvature)
	dst[Amplitude*n] = height
	dst[Curvature*n] = mul(mul(mul(depth, e)-height, p.overCurvature), p.amplitude)
	return mul(mul(e, p.amplitude), p.overSoftness)
}

// transmit multiplies a transmission by that of a dome: 1 + amplitude·height.
func transmit(transmission, height []float32, amplitude float32) {
	for i := range transmission {
		transmission[i] = mul(transmission[i], 1+mul(amplitude, height[i]))
	}
}

// weigh sets weights = √(weights/variances).
func weigh(weights, variances []float32) {
	for i := range weights {
		weights[i] = sqrt(weights[i] / variances[i])
	}
}
