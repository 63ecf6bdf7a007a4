package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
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
	name: "FirstOutlier", signature: "(row, padded []float32, sign, limit float32) int",
	length: "row", padded: "padded",
	write: func(c *code) {
		sign := c.keep(func() value { return c.scalar("sign") })
		limit := c.keep(func() value { return c.scalar("limit") })
		c.firstWhere(func() (a, b value, predicate operand.U8) {
			least := c.lesser(c.lesser(c.load("padded", 0), c.load("padded", 1)), c.load("padded", 2))
			return c.sub(c.mul(c.load("row", 0), sign), least), limit, greater
		})
	},
}, {
	name: "FirstAbove", signature: "(row []float32, limit float32) int",
	length: "row",
	write: func(c *code) {
		c.firstWhere(func() (a, b value, predicate operand.U8) { return c.load("row", 0), c.scalar("limit"), greater })
	},
}, {
	name: "FirstBeyond", signature: "(row []float32, limit float32) int",
	length: "row",
	write: func(c *code) {
		c.firstWhere(func() (a, b value, predicate operand.U8) {
			return c.size(c.load("row", 0)), c.scalar("limit"), greaterOrIsNaN
		})
	},
}, {
	name: "Quotient", signature: "(dst, a, b []float32)",
	length: "dst", rows: "a b",
	write: func(c *code) { c.loop(func() { c.store("dst", c.div(c.load("a", 0), c.load("b", 0))) }) },
}, {
	name: "Thin", signature: "(dst, src []float32)",
	length: "dst", rows: "src", unsafeIf: "len(src) < 2*n",
	write: func(c *code) {
		c.loop(func() {
			even, _ := c.loadPairs("src")
			c.store("dst", even)
		})
	},
}, {
	name: "Order", signature: "(low, high []float32)",
	length: "low", rows: "high",
	write: func(c *code) {
		c.loop(func() {
			a, b := c.load("low", 0), c.load("high", 0)
			c.store("low", c.lesser(a, b))
			c.store("high", c.greater(a, b))
		})
	},
}, {
	name: "Envelope", signature: "(dst, a, b, c, d, e []float32, sign float32)",
	length: "dst", rows: "a b c d e",
	write: func(c *code) {
		sign := c.keep(func() value { return c.scalar("sign") })
		c.loop(func() {
			signed := func(row string) value { return c.mul(c.load(row, 0), sign) }
			least := c.lesser(c.lesser(signed("a"), signed("b")), c.lesser(signed("c"), signed("d")))
			c.store("dst", c.lesser(least, signed("e")))
		})
	},
}, {
	name: "Widen", signature: "(dst []float32, src []byte, turn, flip uint32)",
	length: "dst", rows: "src", unsafeIf: "len(src) < 2*n || n != Padded(n) || turn > 16",
	write: writeWiden,
}}

func writeWiden(c *code) {
	const wordBytes, wordBits = 2, 16
	turn := c.keep(func() value { return c.scalar("turn") })
	flip := c.keep(func() value { return c.scalar("flip") })
	c.whole(block, func() {
		for part := 0; part < block; part += c.lanes {
			c.parts = []int{part}
			word, high := c.vector(), c.vector()
			build.VPMOVZXWD(c.element(c.base["src"], 0, 0, wordBytes), word)
			build.VPSLLD(operand.U8(wordBits), word, high)
			build.VORPS(high, word, word)
			build.VPSRLVD(turn[0], word, word)
			build.VXORPS(flip[0], word, word)
			build.VPSLLD(operand.U8(wordBits), word, word) // the two shifts drop the high bits
			build.VPSRLD(operand.U8(wordBits), word, word)
			build.VCVTDQ2PS(word, word)
			c.store("dst", value{word})
		}
	})
}
