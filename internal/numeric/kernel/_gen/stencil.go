package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var stencilKernels = []kernel{{
	name: "Convolve", signature: "(dst, src []float32, before, after []int, weights []float32)",
	length: "dst", rows: "src",
	unsafeIf: "len(after) < len(before) || len(weights) < len(before) || " +
		"!within(before, len(src)-n) || !within(after, len(src)-n)",
	write: func(c *code) {
		after := build.Load(build.Param("after").Base(), build.GP64())
		weights := build.Load(build.Param("weights").Base(), build.GP64())
		c.wideLoop(func() {
			total := c.fresh(func(_ int, to reg.VecVirtual) { build.VMOVUPS(c.constant(0)[0], to) })
			c.each("before", func(tap, offset reg.Register) {
				first := c.loadFrom(c.shifted("src", offset), 0)
				build.MOVQ(operand.Mem{Base: after, Index: tap, Scale: intBytes}, offset)
				pair := c.add(first, c.loadFrom(c.shifted("src", offset), 0))
				weight := c.broadcast(operand.Mem{Base: weights, Index: tap, Scale: floatBytes})
				update(build.VADDPS, total, c.mul(pair, weight))
			})
			c.store("dst", total)
		})
	},
}, {
	name: "Slope", signature: "(dst, up, mid, down []float32)",
	length: "dst", padded: "up mid down",
	write: func(c *code) {
		c.loop(func() {
			dx := c.sub(c.load("mid", 2), c.load("mid", 0))
			dy := c.sub(c.load("down", 1), c.load("up", 1))
			c.store("dst", c.half(c.sqrt(c.add(c.square(dx), c.square(dy)))))
		})
	},
}, {
	name: "Diffuse", signature: "(dst, up, mid, down, gUp, gMid, gDown []float32, step float32)",
	length: "dst", padded: "up mid down gUp gMid gDown",
	write: func(c *code) {
		c.loop(func() {
			u, g := c.load("mid", 1), c.load("gMid", 1)
			flux := func(row, gRow string, shift int) value {
				return c.mul(c.add(g, c.load(gRow, shift)), c.sub(c.load(row, shift), u))
			}
			north, south := flux("up", "gUp", 1), flux("down", "gDown", 1)
			west, east := flux("mid", "gMid", 0), flux("mid", "gMid", 2)
			total := c.add(north, south, west, east)
			c.store("dst", c.add(u, c.mul(c.half(total), c.scalar("step"))))
		})
	},
}, {
	name: "Snake", signature: "(dst, up, mid, down, gUp, gMid, gDown []float32, step float32)",
	length: "dst", padded: "up mid down gUp gMid gDown",
	write: func(c *code) {
		c.loop(func() {
			u := c.load("mid", 1)
			left, right := c.sub(u, c.load("mid", 0)), c.sub(c.load("mid", 2), u)
			above, below := c.sub(u, c.load("up", 1)), c.sub(c.load("down", 1), u)
			upwind := func(gBefore, gAfter, backward, forward value) value {
				speed := c.half(c.sub(gAfter, gBefore))
				zero := c.constant(0)
				return c.add(c.mul(c.greater(speed, zero), forward), c.mul(c.lesser(speed, zero), backward))
			}
			driftX := upwind(c.load("gMid", 0), c.load("gMid", 2), left, right)
			driftY := upwind(c.load("gUp", 1), c.load("gDown", 1), above, below)
			drift := c.add(driftX, driftY)
			ux, uy := c.half(c.add(right, left)), c.half(c.add(below, above))
			uxx, uyy := c.sub(right, left), c.sub(below, above)
			riseBelow := c.sub(c.load("down", 2), c.load("down", 0))
			riseAbove := c.sub(c.load("up", 2), c.load("up", 0))
			uxy2 := c.half(c.sub(riseBelow, riseAbove))
			ux2, uy2 := c.square(ux), c.square(uy)
			bend := c.add(c.sub(c.mul(uxx, uy2), c.mul(ux, uy, uxy2)), c.mul(uyy, ux2))
			flow := c.mul(c.div(bend, c.add(ux2, uy2, c.constant(tiny))), c.load("gMid", 1))
			c.store("dst", c.add(u, c.mul(c.add(flow, drift), c.scalar("step"))))
		})
	},
}}
