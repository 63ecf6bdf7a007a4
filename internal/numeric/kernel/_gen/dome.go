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
)

const domeSignature = "(xs, ys, dst []float32, p *[16]float32)"

var domeKernels = []kernel{{
	name: "Dome", signature: domeSignature,
	length: "xs", rows: "ys dst", unsafeIf: "len(dst) < Parameters*n",
	write: domeLoop((*domeCode).withLobes),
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
	along, across := c.add(cos, c.mul(sin, turn)), c.sub(sin, c.mul(cos, turn))

	fall := c.mul(c.setProfileRows(c.square(t)), t, overRim)
	c.setEllipseRows(c.mul(fall, along), c.mul(fall, across))
	fall = c.mul(fall, t)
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
	high := c.greater(c.add(q, c.p(softness)), c.constant(0))
	low := c.greater(c.sub(q, c.p(softness)), c.constant(0))
	rootHigh, rootLow = c.sqrt(high), c.sqrt(low)
	difference := c.sub(c.mul(high, rootHigh), c.mul(low, rootLow))
	return c.mul(difference, c.shared(c.overSoftness), c.constant(1.0/3)), rootHigh, rootLow
}

func (c *domeCode) height(t2 value) value {
	depth, _, _ := c.depth(t2)
	e := c.exp(c.mul(c.p(curvature), depth))
	return c.mul(c.sub(e, c.constant(1)), c.shared(c.overCurvature))
}

func (c *domeCode) setProfileRows(t2 value) value {
	depth, rootHigh, rootLow := c.depth(t2)
	mean, gap := c.half(c.add(rootHigh, rootLow)), c.sub(rootHigh, rootLow)
	e := c.exp(c.mul(c.p(curvature), depth))
	overCurvature := c.shared(c.overCurvature)
	height := c.mul(c.sub(e, c.constant(1)), overCurvature)
	c.setRow(amplitude, height)
	c.setRow(curvature, c.mul(c.sub(c.mul(depth, e), height), overCurvature, c.p(amplitude)))
	e = c.mul(e, c.p(amplitude), c.shared(c.overSoftness))
	c.setRow(softness, c.mul(e, c.sub(mean, depth)))
	return c.mul(e, gap)
}
