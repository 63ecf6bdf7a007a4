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

var fitKernels = []kernel{{
	name: "Dome", signature: "(xs, ys, dst []float32, p *[16]float32)",
	length: "xs", rows: "ys dst", unsafeIf: "len(dst) < Parameters*n",
	write: writeDome,
}, {
	name: "Dots", signature: "(a, b0, b1, b2, b3 []float32, sums *[4][16]float32)",
	length: "a", rows: "b0 b1 b2 b3",
	write: func(c *code) {
		address := build.Load(build.Param("sums"), build.GP64())
		sums := []sum{c.sum(address, 0), c.sum(address, 1), c.sum(address, 2), c.sum(address, 3)}
		c.loop(func() {
			a := c.load("a", 0)
			for k, row := range []string{"b0", "b1", "b2", "b3"} {
				c.accumulate(sums[k], c.mul(a, c.load(row, 0)))
			}
		})
		c.save(sums...)
	},
}}

func writeDome(c *code) {
	address := build.Load(build.Param("p"), build.GP64())
	n := build.Load(build.Param("xs").Len(), build.GP64())
	p := func(k int) value { return c.broadcast(operand.Mem{Base: address, Disp: 4 * k}) }
	row := func(k int) reg.Register {
		offset := build.GP64()
		build.IMUL3Q(operand.U8(k), n, offset)
		return c.shifted("dst", offset)
	}
	store := func(k int, v value) { c.storeTo(row(k), v) }
	inverse := func(v value) value { return c.div(c.constant(1), v) }
	dot := func(a, b, x, y value) value { return c.add(c.mul(a, x), c.mul(b, y)) }
	c.parts = []int{0} // one vector, for the values that are computed before the loop
	overCurvature, overSoftness := inverse(p(curvature)), inverse(p(softness))
	c.loop(func() {
		dx, dy := c.sub(c.load("xs", 0), p(centreX)), c.sub(c.load("ys", 0), p(centreY))
		u, v := dot(p(a11), p(a12), dx, dy), dot(p(a12), p(a22), dx, dy)
		rho := c.sqrt(c.add(c.square(u), c.square(v), c.constant(tiny)))
		overRho := inverse(rho)
		cos, sin := c.mul(u, overRho), c.mul(v, overRho)
		rotate := func(x, y value) (value, value) {
			return c.sub(c.mul(x, cos), c.mul(y, sin)), dot(y, x, cos, sin)
		}

		rim, turn := c.constant(1), c.constant(0)
		cn, sn := rotate(cos, sin)
		for k := lobes; k < parameters; k += 2 {
			cn, sn = rotate(cn, sn)
			rim = c.add(rim, dot(p(k), p(k+1), cn, sn))
			harmonic := float32((k-lobes)/2 + firstHarmonic)
			slope := c.sub(c.mul(p(k+1), cn), c.mul(p(k), sn))
			turn = c.add(turn, c.mul(slope, c.constant(harmonic)))
			store(k, cn)
			store(k+1, sn)
		}
		overRim := inverse(rim)
		t := c.mul(rho, overRim)
		turn = c.mul(turn, overRim)
		along, across := c.add(cos, c.mul(sin, turn)), c.sub(sin, c.mul(cos, turn))

		q := c.sub(c.constant(1), c.square(t))
		high := c.greater(c.add(q, p(softness)), c.constant(0))
		low := c.greater(c.sub(q, p(softness)), c.constant(0))
		rootHigh, rootLow := c.sqrt(high), c.sqrt(low)
		depth := c.mul(c.sub(c.mul(high, rootHigh), c.mul(low, rootLow)), overSoftness, c.constant(1.0/3))
		mean := c.half(c.add(rootHigh, rootLow))
		gap := c.sub(rootHigh, rootLow)
		e := c.exp(c.mul(p(curvature), depth))
		height := c.mul(c.sub(e, c.constant(1)), overCurvature)
		store(amplitude, height)
		store(curvature, c.mul(c.mul(c.sub(c.mul(depth, e), height), overCurvature), p(amplitude)))
		e = c.mul(e, p(amplitude), overSoftness)
		store(softness, c.mul(e, c.sub(mean, depth)))

		fall := c.mul(e, gap, t, overRim)
		gu, gv := c.mul(fall, along), c.mul(fall, across)
		store(centreX, dot(gu, gv, p(a11), p(a12)))
		store(centreY, dot(gu, gv, p(a12), p(a22)))
		dx, dy = c.sub(p(centreX), c.load("xs", 0)), c.sub(p(centreY), c.load("ys", 0))
		store(a11, c.mul(gu, dx))
		store(a12, dot(gu, gv, dy, dx))
		store(a22, c.mul(gv, dy))
		fall = c.mul(fall, t)
		for k := lobes; k < parameters; k++ {
			store(k, c.mul(c.loadFrom(row(k), 0), fall))
		}
	})
}
