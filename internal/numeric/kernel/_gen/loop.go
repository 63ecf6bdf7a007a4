package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// block is the number of elements in one step of every loop, whatever the
// vector width, so that sums add in one order.
const block = 16

// The sizes of the elements of a []float32 and of an []int.
const (
	floatBytes = 4
	intBytes   = 8
)

type instructionSet struct {
	name   string
	lanes  int // float32 in a vector; only AVX-512 has a whole block, and mask registers
	vector func() reg.VecVirtual
}

var avx2, avx512 = instructionSet{"avx2", 8, build.YMM}, instructionSet{"avx512", 16, build.ZMM}

// levelAVX512 is the value of kernel.AVX512.
const levelAVX512 = 2

// A kernel is a loop over rows, written once for all vector widths.
type kernel struct {
	name, signature string
	length          string // the slice whose length is n
	rows            string // other slices of n elements
	padded          string // slices of n+2 elements
	unsafeIf        string // a further condition on which the call panics
	write           func(*code)
}

// code is the state of one function while it is written.
type code struct {
	instructionSet
	base   map[string]reg.Register
	i, n   reg.GPVirtual
	parts  []int        // first elements, relative to i, of the vectors in hand
	mask   reg.Register // the live lanes in the last, partial block; otherwise nil
	labels int
}

// assemble writes the kernel's vector form, which has a body for each instruction set and jumps to that of
// the level in use.
func (k kernel) assemble() {
	build.TEXT(k.vectorForm(), attr.NOSPLIT, "func"+k.signature)
	build.Pragma("noescape")
	build.CMPQ(operand.NewDataAddr(operand.Symbol{Name: "·level"}, 0), operand.U8(levelAVX512))
	build.JEQ(operand.LabelRef(avx512.name))
	k.writeBody(avx2)
	build.Label(avx512.name)
	k.writeBody(avx512)
}

func (k kernel) writeBody(set instructionSet) {
	c := &code{instructionSet: set, base: map[string]reg.Register{}, i: build.GP64(), n: build.GP64()}
	for _, name := range strings.Fields(k.length + " " + k.rows + " " + k.padded) {
		c.base[name] = build.Load(build.Param(name).Base(), build.GP64())
	}
	build.Load(build.Param(k.length).Len(), c.n)
	build.XORQ(c.i, c.i)
	k.write(c)
	build.VZEROUPPER()
	build.RET()
}

func (c *code) label(name string) operand.LabelRef {
	c.labels++
	return operand.LabelRef(fmt.Sprint(c.name, "_", name, c.labels))
}

// loop writes body for each vector of the rows, the last ones under a mask.
func (c *code) loop(body func()) {
	c.whole(block, func() {
		for part := 0; part < block; part += c.lanes {
			c.parts = []int{part}
			body()
		}
	})
	done := c.label("done")
	build.CMPQ(c.i, c.n)
	build.JGE(done)
	for part := 0; part < block; part += c.lanes {
		c.parts = []int{part}
		c.mask = c.liveLanes(part)
		body()
	}
	c.mask = nil
	build.Label(string(done))
}

// wideLoop is loop with four vectors in hand while they last, for a body that
// would otherwise wait on one chain of additions.
func (c *code) wideLoop(body func()) {
	c.whole(4*c.lanes, func() {
		c.parts = []int{0, c.lanes, 2 * c.lanes, 3 * c.lanes}
		body()
	})
	c.loop(body)
}

// pairedLoop is loop with two vectors in hand under AVX-512, which has the registers for them. It is
// for a long body in which each step waits for the one before.
func (c *code) pairedLoop(body func()) {
	if c.lanes == block {
		c.whole(2*block, func() {
			c.parts = []int{0, block}
			body()
		})
	}
	c.loop(body)
}

// whole repeats body while step elements remain.
func (c *code) whole(step int, body func()) {
	again, done := c.label("loop"), c.label("rest")
	build.SUBQ(operand.U32(step), c.n)
	build.JL(done)
	build.CMPQ(c.i, c.n)
	build.JG(done)
	build.Label(string(again))
	body()
	build.ADDQ(operand.U32(step), c.i)
	build.CMPQ(c.i, c.n)
	build.JLE(again)
	build.Label(string(done))
	build.ADDQ(operand.U32(step), c.n)
}

// liveLanes returns the mask of the lanes before n in the vector at i+part.
func (c *code) liveLanes(part int) reg.Register {
	left := build.GP64()
	limit := c.vector()
	build.LEAQ(operand.Mem{Base: c.n, Disp: -part}, left)
	build.SUBQ(c.i, left)
	build.VMOVD(left.As32(), limit.AsX())
	build.VPBROADCASTD(limit.AsX(), limit)
	if c.lanes == block {
		mask := build.K()
		build.VPCMPGTD(laneNumbers(), limit, mask)
		return mask
	}
	build.VPCMPGTD(laneNumbers(), limit, limit)
	return limit
}

// each writes body for every element of an []int parameter, which must not be
// empty. It passes the element's index and value.
func (c *code) each(name string, body func(index, element reg.Register)) {
	index, element := build.GP64(), build.GP64()
	again := c.label("each")
	list := build.Load(build.Param(name).Base(), build.GP64())
	count := build.Load(build.Param(name).Len(), build.GP64())
	build.XORQ(index, index)
	build.Label(string(again))
	build.MOVQ(operand.Mem{Base: list, Index: index, Scale: intBytes}, element)
	body(index, element)
	build.INCQ(index)
	build.CMPQ(index, count)
	build.JL(again)
}

// shifted returns the address of element by of a row.
func (c *code) shifted(row string, by reg.Register) reg.Register {
	address := build.GP64()
	build.LEAQ(operand.Mem{Base: c.base[row], Index: by, Scale: floatBytes}, address)
	return address
}

// firstWhere loops until compare holds in some lane, and returns that element's
// index from the function; n if there is none.
func (c *code) firstWhere(compare func() (a, b value, predicate operand.U8)) {
	hits, result := build.GP64(), build.GP64()
	found, done := c.label("found"), c.label("return")
	c.loop(func() {
		a, b, predicate := compare()
		if c.lanes == block {
			k := build.K()
			build.VCMPPS(predicate, b[0], a[0], k)
			if c.mask != nil {
				build.KANDW(c.mask, k, k)
			}
			build.KMOVW(k, hits.As32())
		} else {
			v := value{c.vector()}
			build.VCMPPS(predicate, b[0], a[0], v[0])
			build.VMOVMSKPS(c.live(v)[0], hits.As32())
			build.SHLQ(operand.U8(c.parts[0]), hits)
		}
		build.TESTQ(hits, hits)
		build.JNZ(found)
	})
	build.MOVQ(c.n, result)
	build.JMP(done)
	build.Label(string(found))
	build.BSFQ(hits, result)
	build.ADDQ(c.i, result)
	build.Label(string(done))
	build.Store(result, build.ReturnIndex(0))
}

// A sum is a *Lanes parameter held in registers.
type sum struct {
	address reg.Register
	offset  int
	vectors value
}

// sum loads element index of a parameter that points to one or more Lanes.
func (c *code) sum(address reg.Register, index int) sum {
	s := sum{address: address, offset: floatBytes * block * index}
	for part := 0; part < block; part += c.lanes {
		v := c.vector()
		build.VMOVUPS(operand.Mem{Base: address, Disp: s.offset + floatBytes*part}, v)
		s.vectors = append(s.vectors, v)
	}
	return s
}

func (c *code) accumulate(s sum, v value) {
	total := s.vectors[c.parts[0]/c.lanes]
	build.VADDPS(c.live(v)[0], total, total)
}

func (c *code) save(sums ...sum) {
	for _, s := range sums {
		for part, v := range s.vectors {
			build.VMOVUPS(v, operand.Mem{Base: s.address, Disp: s.offset + floatBytes*part*c.lanes})
		}
	}
}
