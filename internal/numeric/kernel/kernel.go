// Package kernel holds the inner loops of the image filters and of fitting, each for one row.
//
// An unexported Go function, the reference, defines each kernel. The exported function
// of the same name checks the lengths, and runs the reference or its AVX2 or AVX-512 form
// from _gen. All three give the same bits. To that end products go through mul, whose
// conversion forbids a fused multiply-add, and sums are kept in sixteen lanes whatever
// the vector width.
//
// The first slice sets the number of elements n. Rows named up, mid and down
// are padded: they hold n+2 elements, and pixel i is at index i+1.
package kernel

//go:generate go run -C _gen . -out ../kernel_amd64.s

import (
	"fmt"
	"math"
	"strings"

	"golang.org/x/sys/cpu"
)

// Level is an instruction set.
type Level int

// The levels, slowest first. The assembly reads the variable level, and knows the value of AVX512.
const (
	Off Level = iota
	AVX2
	AVX512
)

var level = Supported()

func (l Level) String() string { return [...]string{"off", "avx2", "avx512"}[l] }

// Supported returns the best level that this processor and build offer.
func Supported() Level {
	switch {
	case !assembled || !cpu.X86.HasAVX2:
		return Off
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return AVX512
	}
	return AVX2
}

// Current returns the level in use.
func Current() Level { return level }

// Cap keeps the kernels at or below the named level. No kernel may be running.
func Cap(name string) error {
	for l := Off; l <= AVX512; l++ {
		if strings.EqualFold(name, l.String()) {
			level = min(l, Supported())
			return nil
		}
	}
	return fmt.Errorf("unknown instruction set %q: use off, avx2 or avx512", name)
}

// laneCount is the number of float32 in the widest vector, that of AVX-512.
const laneCount = 16

// VectorLength is the number of elements that every kernel takes in one step.
const VectorLength = laneCount

// Padded returns the least length from n on that is a whole number of vectors. The kernels are
// fastest on rows that begin so far apart.
func Padded(n int) int { return (n + laneCount - 1) / laneCount * laneCount }

// Lanes is a running sum: element i of a row is added to lane i mod 16.
type Lanes = [laneCount]float32

// Total adds up the lanes.
func Total(lanes *Lanes) (total float64) {
	for _, v := range lanes {
		total += float64(v)
	}
	return total
}

// panicIfShort keeps a kernel from reaching beyond a slice, since assembly checks no bounds.
func panicIfShort(kernel string, isShort bool) {
	if isShort {
		panic("kernel: slice too short for " + kernel)
	}
}

// within reports whether there are offsets, and all lie in [0, limit].
func within(offsets []int, limit int) bool {
	for _, offset := range offsets {
		if offset < 0 || offset > limit {
			return false
		}
	}
	return len(offsets) > 0
}

// tiny is added to a squared length, so that dividing by it is safe where the length is zero.
// It is far below the square of any length that matters on values of about 1.
const tiny = 1e-12

// lesser and greater treat NaN and signed zeros as the vector instructions do,
// which the built-in min and max do not.
func lesser(a, b float32) float32 {
	if a < b {
		return a
	}
	return b
}

func greater(a, b float32) float32 {
	if a > b {
		return a
	}
	return b
}

func mul(a, b float32) float32 { return float32(a * b) }
func square(a float32) float32 { return mul(a, a) }
func half(a float32) float32   { return mul(a, 0.5) }
func sqrt(a float32) float32   { return float32(math.Sqrt(float64(a))) }

// exp is e^x as a Taylor polynomial of x/64, squared six times. The relative
// error is below 2e-5 for |x| ≤ 6, and below 1e-3 for |x| ≤ 16.
func exp(x float32) float32 {
	t := mul(x, 1.0/64)
	// Horner's rule, in one expression: as separate statements, exp is too large to be inlined.
	p := mul(mul(mul(mul(1.0/24, t)+1.0/6, t)+0.5, t)+1, t) + 1
	for range 6 {
		p = square(p)
	}
	return p
}
