package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var pointKernels = []kernel{{
	name: "Affine", signature: "(dst, src []float32, offset, scale float32)",
	length: "dst", rows: "src",
	write: func(c *code) {
		c.loop(func() {
			shifted := c.sub(c.load("src", 0), c.scalar("offset"))
			c.store("dst", c.mul(shifted, c.scalar("scale")))
		})
	},
}, {
	name: "AddScaled", signature: "(dst, a, b []float32, scale float32)",
	length: "dst", rows: "a b",
	write: func(c *code) {
		c.loop(func() {
			a := c.load("a", 0)
			c.store("dst", c.add(a, c.mul(c.scalar("scale"), c.load("b", 0))))
		})
	},
}, {
	name: "Product", signature: "(dst, a, b []float32)",
	length: "dst", rows: "a b",
	write: func(c *code) { c.loop(func() { c.store("dst", c.mul(c.load("a", 0), c.load("b", 0))) }) },
}, {
	name: "Halve", signature: "(dst, top, bottom []float32)",
	length: "dst", rows: "top bottom", unsafeIf: "len(top) < 2*n || len(bottom) < 2*n",
	write: func(c *code) {
		c.loop(func() {
			topEven, topOdd := c.loadPairs("top")
			bottomEven, bottomOdd := c.loadPairs("bottom")
			total := c.add(c.add(topEven, bottomEven), c.add(topOdd, bottomOdd))
			c.store("dst", c.mul(total, c.constant(0.25)))
		})
	},
}, {
	name: "Correct", signature: "(dst, raw, dark, gain []float32)",
	length: "dst", rows: "raw dark gain",
	write: func(c *code) {
		c.loop(func() {
			signal := c.sub(c.load("raw", 0), c.load("dark", 0))
			c.store("dst", c.mul(signal, c.load("gain", 0)))
		})
	},
}, {
	name: "Extremes", signature: "(low, high, src []float32)",
	length: "src", rows: "low high",
	write: func(c *code) {
		c.loop(func() {
			v := c.load("src", 0)
			c.store("low", c.lesser(v, c.load("low", 0)))
			c.store("high", c.greater(v, c.load("high", 0)))
		})
	},
}, {
	name: "Conductance", signature: "(dst, slope []float32, scale float32)",
	length: "dst", rows: "slope",
	write: func(c *code) {
		c.loop(func() {
			x := c.lesser(c.square(c.mul(c.load("slope", 0), c.scalar("scale"))), c.constant(maxDecay))
			c.store("dst", c.exp(c.sub(c.constant(0), x)))
		})
	},
}, {
	name: "Root", signature: "(dst, src []float32)",
	length: "dst", rows: "src",
	write: func(c *code) { c.loop(func() { c.store("dst", c.sqrt(c.load("src", 0))) }) },
}, {
	name: "SoftMask", signature: "(dst, src, toned []float32)",
	length: "dst", rows: "src toned",
	write: func(c *code) {
		c.loop(func() {
			x := c.load("src", 0)
			mask := c.add(c.sub(x, c.constant(1)), c.load("toned", 0))
			c.store("dst", c.mul(x, c.greater(mask, c.constant(0))))
		})
	},
}, {
	name: "FirstOutlier", signature: "(row, src []float32, offsets []int, sign, limit float32) int",
	length: "row", rows: "src", unsafeIf: "!within(offsets, len(src)-n)",
	write: func(c *code) {
		c.firstWhere(func() (a, b value, predicate operand.U8) {
			sign := c.scalar("sign")
			least := c.mul(c.load("row", 0), sign)
			c.each("offsets", func(_, offset reg.Register) {
				update(build.VMINPS, least, c.mul(c.loadFrom(c.shifted("src", offset), 0), sign))
			})
			return c.sub(c.mul(c.load("row", 0), sign), least), c.scalar("limit"), greaterOrIsNaN
		})
	},
}}
