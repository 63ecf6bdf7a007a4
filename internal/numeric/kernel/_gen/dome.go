package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The parameters of a dome, as in package kernel.
const (
	centreX = iota
	centreY
	a11
	a12
	a22
	amplitude
	curvature
	softness
	lobes
	harmonics     = 4
	firstHarmonic = 3
	parameters    = lobes + 2*harmonics
	leastSlope    = 0.1
)

const domeSignature = "(xs, ys, dst []float32, p *[16]float32)"

var domeKernels = []kernel{{
	name: "Dome", signature: domeSignature,
	length: "xs", rows: "ys dst", unsafeIf: "len(dst) < Parameters*n",
	write: domeLoop((*domeCode).withLobes),
}, {
	name: "Disc", signature: "(xs, ys, dst []float32, p *[16]float32, radius, overWidth, bend float32)",
	length: "xs", rows: "ys dst", unsafeIf: "len(dst) < Parameters*n",
	write: domeLoop((*domeCode).disc),
}, {
	name: "EllipticDome", signature: domeSignature,
	length: "xs", rows: "ys dst", unsafeIf: "len(dst) < Lobes*n",
	write: domeLoop(func(c *domeCode) {
		u, v := c.toDisc()
		fall := c.setProfileRows(c.add(c.square(u), c.square(v)))
		c.setEllipseRows(c.mul(fall, u), c.mul(fall, v))
	}),
}, {
	name: "DomeHeight", signature: domeSignature,
	length: "xs", rows: "ys dst",
	write: domeLoop(func(c *domeCode) {
		rho, cos, sin := c.polar(c.toDisc())
		rim := c.constant(1)
		cn, sn := c.rotate(cos, sin, cos, sin)
		for k := lobes; k < parameters; k += 2 {
			cn, sn = c.rotate(cn, sn, cos, sin)
			rim = c.add(rim, c.dot(c.p(k), c.p(k+1), cn, sn))
		}
		c.store("dst", c.height(c.square(c.mul(rho, c.inverse(rim)))))
	}),
}, {
	name: "EllipticHeight", signature: domeSignature,
	length: "xs", rows: "ys dst",
	write: domeLoop(func(c *domeCode) {
		u, v := c.toDisc()
		c.store("dst", c.height(c.add(c.square(u), c.square(v))))
	}),
}, {
	name: "Transmit", signature: "(transmission, height []float32, amplitude float32)",
	length: "transmission", rows: "height",
	write: func(c *code) {
		c.loop(func() {
			factor := c.add(c.constant(1), c.mul(c.scalar("amplitude"), c.load("height", 0)))
			c.store("transmission", c.mul(c.load("transmission", 0), factor))
		})
	},
}, {
	name: "Weigh", signature: "(weights, variances []float32)",
	length: "weights", rows: "variances",
	write: func(c *code) {
		c.loop(func() { c.store("weights", c.sqrt(c.div(c.load("weights", 0), c.load("variances", 0)))) })
	},
}}

// domeCode is the state of a kernel of domes while it is written. Its methods follow their namesakes
// in package kernel.
type domeCode struct {
	*code
	address, stride             reg.Register // of the parameters, and of the rows of dst
	overCurvature, overSoftness reg.VecVirtual
	// softnessInRow says that each point has its own softness, which waits in the row softness.
	softnessInRow bool
}

// domeLoop returns what writes a kernel of domes, from the body of its loop.
func domeLoop(body func(*domeCode)) func(*code) {
	return func(plain *code) {
		c := &domeCode{code: plain}
		c.address = build.Load(build.Param("p"), build.GP64())
		c.stride = build.Load(build.Param("xs").Len(), build.GP64())
		c.parts = []int{0} // one vector, for the values that are computed before the loop
		c.overCurvature, c.overSoftness = c.inverse(c.p(curvature))[0], c.inverse(c.p(softness))[0]
		c.pairedLoop(func() { body(c) })
	}
}

func (c *domeCode) p(k int) value {
	return c.broadcast(operand.Mem{Base: c.address, Disp: floatBytes * k})
}

func (c *domeCode) row(k int) reg.Register {
	offset := build.GP64()
	build.IMUL3Q(operand.U8(k), c.stride, offset)
	return c.shifted("dst", offset)
}

func (c *domeCode) setRow(k int, v value)      { c.storeTo(c.row(k), v) }
func (c *domeCode) inverse(v value) value      { return c.div(c.constant(1), v) }
func (c *domeCode) dot(a, b, x, y value) value { return c.add(c.mul(a, x), c.mul(b, y)) }

func (c *domeCode) withLobes() {
	at := c.locate()
	c.setOutlineRows(at, c.mul(c.setProfileRows(c.square(at.t)), at.t))
}

// disc keeps values in rows that it sets later, since AVX2 has too few registers for them all.
func (c *domeCode) disc() {
	at := c.locate()
	slopeX := c.dot(c.p(a11), c.p(a12), at.along, at.across)
	slopeY := c.dot(c.p(a12), c.p(a22), at.along, at.across)
	c.setRow(centreX, at.along)
	c.setRow(centreY, at.across)
	c.setRow(a11, at.t)
	c.setRow(a12, at.overRim)
	slope := c.mul(c.sqrt(c.add(c.square(slopeX), c.square(slopeY))), at.overRim)
	slope = c.greater(slope, c.div(c.constant(leastSlope), c.scalar("radius")))
	k := c.greater(slope, c.scalar("overWidth"))
	steepness, widening := c.div(k, slope), c.mul(k, c.scalar("radius"))
	t := c.greater(c.sub(c.constant(1), c.mul(c.sub(c.constant(1), at.t), steepness)), c.constant(0))
	c.setRow(a22, c.mul(t, steepness))

	c.softnessInRow = true
	c.setRow(softness, c.mul(c.p(softness), widening))
	depth, bySoftness, byT := c.slopes(c.square(t))
	bySoftness = c.mul(bySoftness, widening)
	overRest := c.inverse(c.sub(c.constant(1), c.mul(c.scalar("bend"), depth)))
	shrinking := c.mul(c.sub(c.constant(1), c.scalar("bend")), overRest)
	bentByDepth := c.mul(shrinking, overRest)
	byDepth := c.mul(c.setResponseRows(c.mul(depth, shrinking)), bentByDepth)
	c.setRow(softness, c.mul(byDepth, bySoftness))
	fall := c.mul(byDepth, byT, c.getRow(a22))
	c.setOutlineRows(location{c.getRow(a11), c.getRow(a12), c.getRow(centreX), c.getRow(centreY)}, fall)
}

func (c *domeCode) getRow(k int) value { return c.loadFrom(c.row(k), 0) }

func (c *domeCode) softness() value {
	if c.softnessInRow {
		return c.getRow(softness)
	}
	return c.p(softness)
}

func (c *domeCode) inverseSoftness() value {
	if c.softnessInRow {
		return c.inverse(c.softness())
	}
	return c.shared(c.overSoftness)
}

type location struct{ t, overRim, along, across value }

func (c *domeCode) locate() location {
	rho, cos, sin := c.polar(c.toDisc())
	rim, turn := c.constant(1), c.constant(0)
	cn, sn := c.rotate(cos, sin, cos, sin)
	for k := lobes; k < parameters; k += 2 {
		cn, sn = c.rotate(cn, sn, cos, sin)
		rim = c.add(rim, c.dot(c.p(k), c.p(k+1), cn, sn))
		harmonic := float32((k-lobes)/2 + firstHarmonic)
		slope := c.sub(c.mul(c.p(k+1), cn), c.mul(c.p(k), sn))
		turn = c.add(turn, c.mul(slope, c.constant(harmonic)))
		c.setRow(k, cn)
		c.setRow(k+1, sn)
	}
	overRim := c.inverse(rim)
	t := c.mul(rho, overRim)
	turn = c.mul(turn, overRim)
	return location{t, overRim, c.add(cos, c.mul(sin, turn)), c.sub(sin, c.mul(cos, turn))}
}

func (c *domeCode) setOutlineRows(at location, fall value) {
	fall = c.mul(fall, at.overRim)
	c.setEllipseRows(c.mul(fall, at.along), c.mul(fall, at.across))
	fall = c.mul(fall, at.t)
	for k := lobes; k < parameters; k++ {
		row := c.row(k)
		c.storeTo(row, c.mul(c.loadFrom(row, 0), fall))
	}
}

func (c *domeCode) toDisc() (u, v value) {
	dx, dy := c.sub(c.load("xs", 0), c.p(centreX)), c.sub(c.load("ys", 0), c.p(centreY))
	return c.dot(c.p(a11), c.p(a12), dx, dy), c.dot(c.p(a12), c.p(a22), dx, dy)
}

func (c *domeCode) polar(u, v value) (rho, cos, sin value) {
	rho = c.sqrt(c.add(c.square(u), c.square(v), c.constant(tiny)))
	overRho := c.inverse(rho)
	return rho, c.mul(u, overRho), c.mul(v, overRho)
}

func (c *domeCode) rotate(x, y, cos, sin value) (value, value) {
	return c.sub(c.mul(x, cos), c.mul(y, sin)), c.dot(y, x, cos, sin)
}

func (c *domeCode) setEllipseRows(gu, gv value) {
	c.setRow(centreX, c.dot(gu, gv, c.p(a11), c.p(a12)))
	c.setRow(centreY, c.dot(gu, gv, c.p(a12), c.p(a22)))
	dx, dy := c.sub(c.p(centreX), c.load("xs", 0)), c.sub(c.p(centreY), c.load("ys", 0))
	c.setRow(a11, c.mul(gu, dx))
	c.setRow(a12, c.dot(gu, gv, dy, dx))
	c.setRow(a22, c.mul(gv, dy))
}

func (c *domeCode) depth(t2 value) (depth, rootHigh, rootLow value) {
	q := c.sub(c.constant(1), t2)
	high := c.greater(c.add(q, c.softness()), c.constant(0))
	low := c.greater(c.sub(q, c.softness()), c.constant(0))
	rootHigh, rootLow = c.sqrt(high), c.sqrt(low)
	difference := c.sub(c.mul(high, rootHigh), c.mul(low, rootLow))
	return c.mul(difference, c.inverseSoftness(), c.constant(1.0/3)), rootHigh, rootLow
}

func (c *domeCode) height(t2 value) value {
	depth, _, _ := c.depth(t2)
	e := c.exp(c.mul(c.p(curvature), depth))
	return c.mul(c.sub(e, c.constant(1)), c.shared(c.overCurvature))
}

func (c *domeCode) setProfileRows(t2 value) value {
	depth, bySoftness, byT := c.slopes(t2)
	byDepth := c.setResponseRows(depth)
	c.setRow(softness, c.mul(byDepth, bySoftness))
	return c.mul(byDepth, byT)
}

func (c *domeCode) slopes(t2 value) (depth, bySoftness, byT value) {
	depth, rootHigh, rootLow := c.depth(t2)
	return depth, c.sub(c.half(c.add(rootHigh, rootLow)), depth), c.sub(rootHigh, rootLow)
}

func (c *domeCode) setResponseRows(depth value) value {
	e := c.exp(c.mul(c.p(curvature), depth))
	overCurvature := c.shared(c.overCurvature)
	height := c.mul(c.sub(e, c.constant(1)), overCurvature)
	c.setRow(amplitude, height)
	c.setRow(curvature, c.mul(c.sub(c.mul(depth, e), height), overCurvature, c.p(amplitude)))
	return c.mul(e, c.p(amplitude), c.inverseSoftness())
}
