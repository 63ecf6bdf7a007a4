package main

import (
	"fmt"
	"math"
	"sync"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A value is one register for each vector in hand. Only instructions that
// round as Go's operators do are offered: no fused or approximate ones.
type value []reg.VecVirtual

// Predicates of VCMPPS.
const (
	greater        = operand.U8(0x1e)
	greaterOrIsNaN = operand.U8(0x16)
)

// Selectors of VSHUFPS and VPERMPD: four indices of two bits, the first in the lowest bits.
const (
	evenElements = operand.U8(0b10_00_10_00)
	oddElements  = operand.U8(0b11_01_11_01)
	swapMiddle   = operand.U8(0b11_01_10_00)
)

// laneNumbers is the vector 0, 1, 2 and so on.
var laneNumbers = sync.OnceValue(func() operand.Mem {
	numbers := build.GLOBL("laneNumbers", attr.RODATA|attr.NOPTR)
	for lane := range block {
		build.DATA(4*lane, operand.U32(lane))
	}
	return numbers
})

// constants holds the address of each constant that has been declared.
var constants = map[float32]operand.Mem{}

// fresh returns new registers, each filled by write.
func (c *code) fresh(write func(part int, to reg.VecVirtual)) value {
	v := make(value, len(c.parts))
	for part := range v {
		v[part] = c.vector()
		write(part, v[part])
	}
	return v
}

func (c *code) element(base reg.Register, part, shift, size int) operand.Mem {
	return operand.Mem{Base: base, Index: c.i, Scale: uint8(size), Disp: size * (c.parts[part] + shift)}
}

// load reads row[i+shift].
func (c *code) load(row string, shift int) value { return c.loadFrom(c.base[row], shift) }

func (c *code) loadFrom(base reg.Register, shift int) value {
	return c.fresh(func(part int, to reg.VecVirtual) {
		switch from := c.element(base, part, shift, floatBytes); {
		case c.mask == nil:
			build.VMOVUPS(from, to)
		case c.lanes == block:
			build.VMOVUPS_Z(from, c.mask, to)
		default:
			build.VMASKMOVPS(from, c.mask, to)
		}
	})
}

// loadPairs reads row[2i] and row[2i+1].
func (c *code) loadPairs(row string) (even, odd value) {
	// Each pair is one element of 64 bits, so a mask for half as many lanes serves for each half.
	first, second := c.vector(), c.vector()
	part := c.parts[0]
	for half, to := range []reg.VecVirtual{first, second} {
		const pairBytes = 2 * floatBytes
		offset := pairBytes*part + floatBytes*half*c.lanes
		from := operand.Mem{Base: c.base[row], Index: c.i, Scale: pairBytes, Disp: offset}
		switch {
		case c.mask == nil:
			build.VMOVUPS(from, to)
		case c.lanes == block:
			build.VMOVUPD_Z(from, c.liveLanes(part+half*c.lanes/2), to)
		default:
			mask := c.liveLanes(part + half*c.lanes/2).(reg.VecVirtual)
			build.VPMOVSXDQ(mask.AsX(), mask)
			build.VMASKMOVPD(from, mask, to)
		}
	}
	pick := func(which operand.U8) value {
		return c.fresh(func(_ int, to reg.VecVirtual) {
			build.VSHUFPS(which, second, first, to)
			if c.lanes == block {
				order := c.vector()
				build.VMOVUPS(quadOrder(), order)
				build.VPERMPD(to, order, to)
			} else {
				build.VPERMPD(swapMiddle, to, to)
			}
		})
	}
	return pick(evenElements), pick(oddElements)
}

// quadOrder restores the order of the elements after VSHUFPS, which works on each 128 bits alone.
var quadOrder = sync.OnceValue(func() operand.Mem {
	order := build.GLOBL("quadOrder", attr.RODATA|attr.NOPTR)
	for i, quad := range []int{0, 2, 4, 6, 1, 3, 5, 7} {
		build.DATA(8*i, operand.U64(quad))
	}
	return order
})

// store writes row[i].
func (c *code) store(row string, v value) { c.storeTo(c.base[row], v) }

func (c *code) storeTo(base reg.Register, v value) {
	for part, from := range v {
		switch to := c.element(base, part, 0, floatBytes); {
		case c.mask == nil:
			build.VMOVUPS(from, to)
		case c.lanes == block:
			build.VMOVUPS(from, c.mask, to)
		default:
			build.VMASKMOVPS(from, c.mask, to)
		}
	}
}

// live zeroes the lanes past the end of the row.
func (c *code) live(v value) value {
	if c.mask == nil {
		return v
	}
	return c.fresh(func(part int, to reg.VecVirtual) {
		if c.lanes == block {
			build.VMOVUPS_Z(v[part], c.mask, to)
		} else {
			build.VANDPS(c.mask, v[part], to)
		}
	})
}

// broadcast reads a scalar anew at each use: that costs only a load, and AVX2
// has too few registers to keep them all.
func (c *code) broadcast(from operand.Mem) value {
	to := c.vector()
	build.VBROADCASTSS(from, to)
	return c.shared(to)
}

// shared returns the value that has one register for all vectors in hand.
func (c *code) shared(register reg.VecVirtual) value {
	v := make(value, len(c.parts))
	for part := range v {
		v[part] = register
	}
	return v
}

// keep computes a value before a loop that has one vector in hand.
func (c *code) keep(compute func() value) value {
	c.parts = []int{0}
	return compute()
}

func (c *code) scalar(name string) value {
	parameter, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return c.broadcast(parameter.Addr)
}

func (c *code) constant(f float32) value {
	if _, ok := constants[f]; !ok {
		bits := math.Float32bits(f)
		constants[f] = build.ConstData(fmt.Sprintf("f%08x", bits), operand.U32(bits))
	}
	return c.broadcast(constants[f])
}

// fold applies an instruction from left to right: (a op b) op c, and so on.
func (c *code) fold(instruction func(...operand.Op), a value, rest ...value) value {
	for _, b := range rest {
		a = c.fresh(func(part int, to reg.VecVirtual) { instruction(b[part], a[part], to) })
	}
	return a
}

// update is a = a op b in place, for values that live across an inner loop.
func update(instruction func(...operand.Op), a, b value) {
	for part := range a {
		instruction(b[part], a[part], a[part])
	}
}

func (c *code) add(a value, rest ...value) value { return c.fold(build.VADDPS, a, rest...) }
func (c *code) sub(a value, rest ...value) value { return c.fold(build.VSUBPS, a, rest...) }
func (c *code) mul(a value, rest ...value) value { return c.fold(build.VMULPS, a, rest...) }
func (c *code) div(a, b value) value             { return c.fold(build.VDIVPS, a, b) }
func (c *code) lesser(a, b value) value          { return c.fold(build.VMINPS, a, b) }
func (c *code) greater(a, b value) value         { return c.fold(build.VMAXPS, a, b) }
func (c *code) square(a value) value             { return c.mul(a, a) }
func (c *code) size(a value) value               { return c.greater(a, c.sub(c.constant(0), a)) }
func (c *code) half(a value) value               { return c.mul(a, c.constant(0.5)) }

func (c *code) sqrt(a value) value {
	return c.fresh(func(part int, to reg.VecVirtual) { build.VSQRTPS(a[part], to) })
}

// ifPositive is v where test > 0, and zero elsewhere.
func (c *code) ifPositive(test, v value) value {
	zero := c.constant(0)
	return c.fresh(func(part int, to reg.VecVirtual) {
		if c.lanes == block {
			k := build.K()
			build.VCMPPS(greater, zero[part], test[part], k)
			build.VMOVUPS_Z(v[part], k, to)
		} else {
			build.VCMPPS(greater, zero[part], test[part], to)
			build.VANDPS(v[part], to, to)
		}
	})
}

// exp follows its reference in package kernel.
func (c *code) exp(x value) value {
	t := c.mul(x, c.constant(1.0/64))
	p := c.constant(1.0 / 24)
	for _, coefficient := range []float32{1.0 / 6, 0.5, 1, 1} {
		p = c.add(c.mul(p, t), c.constant(coefficient))
	}
	for range 6 {
		p = c.square(p)
	}
	return p
}
