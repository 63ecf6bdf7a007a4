package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

var sumKernels = []kernel{{
	name: "AddUp", signature: "(row []float32, sum *[16]float32)",
	length: "row",
	write: func(c *code) {
		total := c.sum(build.Load(build.Param("sum"), build.GP64()), 0)
		c.loop(func() { c.accumulate(total, c.load("row", 0)) })
		c.save(total)
	},
}, {
	name: "Span", signature: "(row []float32, bounds *[2][16]float32)",
	length: "row",
	write: func(c *code) {
		address := build.Load(build.Param("bounds"), build.GP64())
		lows, highs := c.sum(address, 0), c.sum(address, 1)
		c.loop(func() {
			low, high := lows.vectors[c.parts[0]/c.lanes], highs.vectors[c.parts[0]/c.lanes]
			v := c.load("row", 0)
			build.VMINPS(low, c.liveOr(v, low), low)
			build.VMAXPS(high, c.liveOr(v, high), high)
		})
		c.save(lows, highs)
	},
}, {
	name: "AddWithin", signature: "(row []float32, sums *[3][16]float32, scale, limit float32)",
	length: "row",
	write: func(c *code) {
		address := build.Load(build.Param("sums"), build.GP64())
		count, sizes, squares := c.sum(address, 0), c.sum(address, 1), c.sum(address, 2)
		c.loop(func() {
			size := c.size(c.mul(c.load("row", 0), c.scalar("scale")))
			room := c.sub(c.scalar("limit"), size)
			size = c.ifPositive(room, size)
			c.accumulate(count, c.ifPositive(room, c.constant(1)))
			c.accumulate(sizes, size)
			c.accumulate(squares, c.square(size))
		})
		c.save(count, sizes, squares)
	},
}}

// liveOr returns the one vector of v, with the lanes past the end of the row taken from another.
func (c *code) liveOr(v value, other reg.VecVirtual) reg.VecVirtual {
	if c.mask == nil {
		return v[0]
	}
	to := c.vector()
	if c.lanes == block {
		build.VBLENDMPS(v[0], other, c.mask, to)
	} else {
		build.VBLENDVPS(c.mask, v[0], other, to)
	}
	return to
}
