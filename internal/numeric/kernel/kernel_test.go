package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// guard is the number of NaNs on each side of a row. It is odd, so that rows are not aligned.
const guard = 19

// rows hands out seeded rows between guard values, and remembers them.
type rows struct {
	random *rand.Rand
	n      int
	all    [][]float32
}

func (r *rows) sized(n int) []float32 {
	row := slices.Repeat([]float32{float32(math.NaN())}, n+2*guard)
	for i := range n {
		row[guard+i] = r.random.Float32()
	}
	r.all = append(r.all, row)
	return row[guard : guard+n : guard+n]
}

func (r *rows) plain() []float32  { return r.sized(r.n) }
func (r *rows) padded() []float32 { return r.sized(r.n + 2) }

// signed is a padded row around zero.
func (r *rows) signed() []float32 {
	row := r.padded()
	affine(row, row, 0.5, 2)
	return row
}

func (r *rows) lanes(n int) []Lanes {
	sums := make([]Lanes, n)
	for i := range sums {
		r.all = append(r.all, sums[i][:])
	}
	return sums
}

// calls prepares one call of each kernel.
var calls = map[string]func(*rows) func(){
	"Affine": func(r *rows) func() {
		a, b := r.plain(), r.plain()
		return func() { Affine(a, b, 0.3, 1.7) }
	},
	"AddScaled": func(r *rows) func() {
		a, b, c := r.plain(), r.plain(), r.plain()
		return func() { AddScaled(a, b, c, -0.7) }
	},
	"Product": func(r *rows) func() {
		a, b, c := r.plain(), r.plain(), r.plain()
		return func() { Product(a, b, c) }
	},
	"Halve": func(r *rows) func() {
		a, b, c := r.plain(), r.sized(2*r.n), r.sized(2*r.n)
		return func() { Halve(a, b, c) }
	},
	"Dots": func(r *rows) func() {
		a, b, c, d := r.plain(), r.plain(), r.plain(), r.plain()
		e, f, g, h := r.plain(), r.plain(), r.plain(), r.plain()
		var products [DotRows][DotRows]float32
		for i := range products {
			r.all = append(r.all, products[i][:])
		}
		return func() { Dots(a, b, c, d, e, f, g, h, &products) }
	},
	"Dot": func(r *rows) func() {
		a, b, product := r.plain(), r.plain(), r.sized(1)
		return func() { product[0] = Dot(a, b) }
	},
	"ColumnMoments": func(r *rows) func() {
		const lines = 5
		a, b, c, d, e := r.plain(), r.plain(), r.plain(), r.sized(lines*r.n), r.sized(lines*r.n)
		return func() { ColumnMoments(a, b, c, d, e, lines, -1.5) }
	},
	"Transmit": func(r *rows) func() {
		a, b := r.plain(), r.plain()
		return func() { Transmit(a, b, 0.3) }
	},
	"Weigh": func(r *rows) func() {
		a, b := r.plain(), r.plain()
		return func() { Weigh(a, b) }
	},
	"Dome":           domeCall(Dome, Parameters),
	"Disc":           domeCall(discWith(0.4, 2.6, 0.2), Parameters),
	"EllipticDome":   domeCall(EllipticDome, Lobes),
	"DomeHeight":     domeCall(DomeHeight, 1),
	"EllipticHeight": domeCall(EllipticHeight, 1),
	"FirstAbove": func(r *rows) func() {
		row, found := r.plain(), r.sized(2)
		return func() { found[0], found[1] = float32(FirstAbove(row, 0.97)), float32(FirstAbove(row, 2)) }
	},
	"FirstBeyond": func(r *rows) func() {
		row, found := r.signed(), r.sized(2)
		if r.n%3 == 1 {
			row[r.n] = float32(math.NaN())
		}
		return func() { found[0], found[1] = float32(FirstBeyond(row, 0.98)), float32(FirstBeyond(row, 2)) }
	},
	"Quotient": func(r *rows) func() {
		a, b, c := r.plain(), r.plain(), r.plain()
		return func() { Quotient(a, b, c) }
	},
	"Thin": func(r *rows) func() {
		a, b := r.plain(), r.sized(2*r.n)
		return func() { Thin(a, b) }
	},
	"Order": func(r *rows) func() {
		a, b := r.plain(), r.plain()
		return func() { Order(a, b) }
	},
	"Envelope": func(r *rows) func() {
		low, high := r.plain(), r.plain()
		a, b, c, d, e := r.signed(), r.signed(), r.signed(), r.signed(), r.signed()
		return func() {
			Envelope(low, a, b, c, d, e, 1)
			Envelope(high, a, b, c, d, e, -1)
		}
	},
	"Widen": func(r *rows) func() {
		n := Padded(r.n)
		plain, swapped := r.sized(n), r.sized(n)
		words := make([]byte, 2*n)
		for i := range words {
			words[i] = byte(r.random.Uint32())
		}
		return func() {
			Widen(plain, words, 0, 0)
			Widen(swapped, words, 8, 0x8000)
		}
	},
	"AddUp": func(r *rows) func() {
		row, sums := r.signed(), r.lanes(1)
		return func() { AddUp(row, &sums[0]) }
	},
	"Span": func(r *rows) func() {
		row, bounds := r.plain(), (*[2]Lanes)(r.lanes(2))
		copy(bounds[0][:], slices.Repeat([]float32{1}, laneCount))
		if r.n > 0 {
			row[r.n/2] = float32(math.NaN())
		}
		return func() { Span(row, bounds) }
	},
	"AddWithin": func(r *rows) func() {
		row, sums := r.signed(), (*[3]Lanes)(r.lanes(3))
		row[0], row[r.n/2+1] = float32(math.Inf(-1)), float32(math.NaN())
		return func() { AddWithin(row, sums, 1.5, 0.9) }
	},
	"Correct": func(r *rows) func() {
		a, b, c, d := r.plain(), r.plain(), r.plain(), r.plain()
		return func() { Correct(a, b, c, d) }
	},
	"Extremes": func(r *rows) func() {
		a, b, c := r.plain(), r.plain(), r.plain()
		return func() { Extremes(a, b, c) }
	},
	"Conductance": func(r *rows) func() {
		a, b := r.plain(), r.plain()
		return func() { Conductance(a, b, 5) }
	},
	"Root": func(r *rows) func() {
		a, b := r.plain(), r.plain()
		return func() { Root(a, b) }
	},
	"SoftMask": func(r *rows) func() {
		a, b, c := r.plain(), r.plain(), r.plain()
		return func() { SoftMask(a, b, c) }
	},
	"FirstOutlier": func(r *rows) func() {
		row, around, found := r.plain(), r.padded(), r.sized(3)
		return func() {
			found[0] = float32(FirstOutlier(row, around, 1, 0.9))
			found[1] = float32(FirstOutlier(row, around, -1, -0.1))
			found[2] = float32(FirstOutlier(row, around, 1, 2))
		}
	},
	"Convolve": func(r *rows) func() {
		a, b, weights := r.plain(), r.sized(r.n+8), r.sized(5)
		before, after := []int{0, 1, 2, 3, 4}, []int{8, 7, 6, 5, 4}
		return func() { Convolve(a, b, before, after, weights) }
	},
	"Slope": func(r *rows) func() {
		a, b, c, d := r.plain(), r.padded(), r.padded(), r.padded()
		return func() { Slope(a, b, c, d) }
	},
	"Diffuse": flowCall(Diffuse),
	"Snake":   flowCall(Snake),
	"Ascend": func(r *rows) func() {
		a, b, c, d := r.plain(), r.plain(), r.padded(), r.plain()
		return func() { Ascend(a, b, c, d, 1.3) }
	},
	"DescendPoisson":  descendCall(DescendPoisson),
	"DescendGaussian": descendCall(DescendGaussian),
	"FaceWeights": func(r *rows) func() {
		a, b, c, d, e := r.plain(), r.plain(), r.signed(), r.signed(), r.signed()
		return func() { FaceWeights(a, b, c, d, e, 0.03) }
	},
	"Evolve": func(r *rows) func() {
		dst, image := r.plain(), r.plain()
		up, mid, down := r.signed(), r.signed(), r.signed()
		right, above, below := r.padded(), r.plain(), r.plain()
		sums := (*[2]Lanes)(r.lanes(2))
		return func() {
			Evolve(dst, image, up, mid, down, right, above, below, sums, 0.1, -0.4, 0.2, 0.5, 1.1)
		}
	},
}

func flowCall(kernel func(dst, up, mid, down, gUp, gMid, gDown []float32, step float32)) func(*rows) func() {
	return func(r *rows) func() {
		dst := r.plain()
		up, mid, down := r.padded(), r.padded(), r.padded()
		gUp, gMid, gDown := r.padded(), r.padded(), r.padded()
		return func() { kernel(dst, up, mid, down, gUp, gMid, gDown, 0.24) }
	}
}

func descendCall(kernel func(u, ahead, data, px, py, pyUp []float32, tau, pull float32)) func(*rows) func() {
	return func(r *rows) func() {
		u, ahead, data := r.plain(), r.plain(), r.plain()
		px, py, pyUp := r.padded(), r.plain(), r.plain()
		return func() { kernel(u, ahead, data, px, py, pyUp, 0.02, 0.025) }
	}
}

func use(tb testing.TB, l Level) {
	tb.Helper()
	if l > Supported() {
		tb.Skipf("this processor has no %s", l)
	}
	level = l
	tb.Cleanup(func() { level = Supported() })
}

func TestAssemblyGivesTheBitsOfItsReferenceAndLeavesGuardsAlone(t *testing.T) {
	bits := func(prepare func(*rows) func(), l Level, n int) (all []uint32) {
		level = l
		r := &rows{random: rand.New(rand.NewPCG(1, uint64(n))), n: n}
		prepare(r)()
		for _, v := range slices.Concat(r.all...) {
			all = append(all, math.Float32bits(v))
		}
		return all
	}
	for name, prepare := range calls {
		for _, l := range []Level{AVX2, AVX512} {
			t.Run(fmt.Sprint(name, "/", l), func(t *testing.T) {
				use(t, l)
				for n := range 200 {
					if !slices.Equal(bits(prepare, l, n), bits(prepare, Off, n)) {
						t.Fatalf("differs from the reference on %d elements", n)
					}
				}
			})
		}
	}
}

func TestShortSlicePanicsBeforeAssemblyRuns(t *testing.T) {
	row := make([]float32, 32)
	for name, call := range map[string]func(){
		"row":    func() { Root(row, row[:31]) },
		"padded": func() { Slope(row[:31], row, row, row) },
		"offset": func() { Convolve(row[:30], row, []int{0}, []int{3}, row) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestExpIsAsAccurateAsStated(t *testing.T) {
	for x := -16.0; x <= 16; x += 0.125 {
		limit := 1e-3
		if math.Abs(x) <= 6 {
			limit = 2e-5
		}
		if relative := math.Abs(float64(exp(float32(x)))/math.Exp(x) - 1); relative > limit {
			t.Errorf("exp(%v) is off by %v", x, relative)
		}
	}
}

func TestCapNeverRaisesTheLevelAndRefusesUnknownNames(t *testing.T) {
	use(t, Off)
	levels := map[string]Level{"off": Off, "AVX2": min(AVX2, Supported()), "avx512": Supported()}
	for name, want := range levels {
		if err := Cap(name); err != nil || Current() != want {
			t.Errorf("Cap(%q): level %v, error %v; want %v", name, Current(), err, want)
		}
	}
	if Cap("sse") == nil {
		t.Error("Cap accepted sse")
	}
}

func BenchmarkKernel(b *testing.B) {
	for name, prepare := range calls {
		for l := Off; l <= AVX512; l++ {
			b.Run(fmt.Sprint(name, "/", l), func(b *testing.B) {
				use(b, l)
				call := prepare(&rows{random: rand.New(rand.NewPCG(1, 1)), n: 720})
				for b.Loop() {
					call()
				}
			})
		}
	}
}
