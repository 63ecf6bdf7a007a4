package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// dotRows is DotRows of package kernel.
const dotRows = 4

var dotKernels = []kernel{{
	name: "Dots", signature: "(a0, a1, a2, a3, b0, b1, b2, b3 []float32, products *[4][4]float32)",
	length: "a0", rows: "a1 a2 a3 b0 b1 b2 b3",
	write: func(c *code) {
		address := build.Load(build.Param("products"), build.GP64())
		if c.lanes == block {
			c.dotsOfRows(address, 0, dotRows)
			return
		}
		for row := range dotRows { // AVX2 has the registers for the sums of one row
			build.XORQ(c.i, c.i)
			c.dotsOfRows(address, row, 1)
		}
	},
}, {
	name: "Dot", signature: "(a, b []float32) float32",
	length: "a", rows: "b",
	write: func(c *code) {
		s := c.emptySum()
		c.loop(func() { c.accumulate(s, c.mul(c.load("a", 0), c.load("b", 0))) })
		build.Store(c.addLanes(s), build.ReturnIndex(0))
	},
}, {
	name: "ColumnMoments", signature: "(plain, byY, bySquare, a, b []float32, lines int, top float32)",
	length: "plain", rows: "byY bySquare a b", unsafeIf: "lines < 1 || len(a) < lines*n || len(b) < lines*n",
	write: func(c *code) { c.loop(c.columnMoments) },
}, {
	name: "SubtractRows", signature: "(dst, rows []float64, stride int, weights []float64)",
	length: "dst", rows: "rows",
	unsafeIf: "n%DoubleLanes != 0 || stride < 0 || len(weights) == 0 || len(rows) < (len(weights)-1)*stride+n",
	write: func(c *code) {
		for _, vectors := range []int{4, 2, 1} {
			c.whole(vectors*c.lanes/2, func() { c.subtractRows(vectors) })
		}
	},
}}

// columnMoments is the reference's work on one vector of columns.
func (c *code) columnMoments() {
	plain, byY, bySquare := c.constant(0), c.constant(0), c.constant(0)
	y, one := c.scalar("top"), c.constant(1)
	width := build.Load(build.Param("plain").Len(), build.GP64())
	left := build.Load(build.Param("lines"), build.GP64())
	first := build.GP64()
	build.XORQ(first, first)

	again := c.label("line")
	build.Label(string(again))
	v := c.mul(c.loadFrom(c.shifted("a", first), 0), c.loadFrom(c.shifted("b", first), 0))
	update(build.VADDPS, plain, v)
	v = c.mul(v, y)
	update(build.VADDPS, byY, v)
	update(build.VADDPS, bySquare, c.mul(v, y))
	update(build.VADDPS, y, one)
	build.ADDQ(width, first)
	build.DECQ(left)
	build.JNZ(again)

	c.store("plain", plain)
	c.store("byY", byY)
	c.store("bySquare", bySquare)
}

// subtractRows is the reference's work on so many vectors of float64.
func (c *code) subtractRows(vectors int) {
	const doubleBytes = 8
	vectorBytes := floatBytes * c.lanes
	inDst := func(v int) operand.Mem {
		return operand.Mem{Base: c.base["dst"], Index: c.i, Scale: doubleBytes, Disp: v * vectorBytes}
	}
	totals := make([]reg.VecVirtual, vectors)
	for v := range totals {
		totals[v] = c.vector()
		build.VMOVUPD(inDst(v), totals[v])
	}
	stride := build.Load(build.Param("stride"), build.GP64())
	weights := build.Load(build.Param("weights").Base(), build.GP64())
	left := build.Load(build.Param("weights").Len(), build.GP64())
	row, weight, product := build.GP64(), c.vector(), c.vector()
	build.LEAQ(operand.Mem{Base: c.base["rows"], Index: c.i, Scale: doubleBytes}, row)

	again := c.label("row")
	build.Label(string(again))
	build.VBROADCASTSD(operand.Mem{Base: weights}, weight)
	for v, total := range totals {
		build.VMULPD(operand.Mem{Base: row, Disp: v * vectorBytes}, weight, product)
		build.VSUBPD(product, total, total)
	}
	build.LEAQ(operand.Mem{Base: row, Index: stride, Scale: doubleBytes}, row)
	build.ADDQ(operand.U8(doubleBytes), weights)
	build.DECQ(left)
	build.JNZ(again)

	for v, total := range totals {
		build.VMOVUPD(total, inDst(v))
	}
}

// dotsOfRows stores the products of some of the rows a with all rows b.
func (c *code) dotsOfRows(products reg.Register, first, count int) {
	sums := make([]sum, count*dotRows)
	for k := range sums {
		sums[k] = c.emptySum()
	}
	c.loop(func() {
		as := make([]value, count)
		for i := range as {
			as[i] = c.load(fmt.Sprint("a", first+i), 0)
		}
		for j := range dotRows {
			b := c.load(fmt.Sprint("b", j), 0)
			for i, a := range as {
				c.accumulate(sums[i*dotRows+j], c.mul(a, b))
			}
		}
	})
	for k, s := range sums {
		build.VMOVSS(c.addLanes(s), operand.Mem{Base: products, Disp: floatBytes * (first*dotRows + k)})
	}
}

// emptySum returns a sum of zeros that no parameter holds.
func (c *code) emptySum() (s sum) {
	c.parts = []int{0}
	for part := 0; part < block; part += c.lanes {
		s.vectors = append(s.vectors, c.constant(0)...)
	}
	return s
}

// addLanes adds up a sum's lanes by halves, and returns the register whose first element is the total.
func (c *code) addLanes(s sum) reg.Register {
	total, upper := s.vectors[0], c.vector()
	if c.lanes == block {
		build.VEXTRACTF32X8(operand.U8(1), total, upper.AsY())
		build.VADDPS(upper.AsY(), total.AsY(), total.AsY())
		build.VEXTRACTF32X4(operand.U8(1), total.AsY(), upper.AsX())
	} else {
		build.VADDPS(s.vectors[1], total, total)
		build.VEXTRACTF128(operand.U8(1), total, upper.AsX())
	}
	build.VADDPS(upper.AsX(), total.AsX(), total.AsX())
	build.VMOVHLPS(total.AsX(), total.AsX(), upper.AsX())
	build.VADDPS(upper.AsX(), total.AsX(), total.AsX())
	build.VMOVSHDUP(total.AsX(), upper.AsX())
	build.VADDSS(upper.AsX(), total.AsX(), total.AsX())
	return total.AsX()
}
