package solid

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

// Package phantom tests the bodies as its films show them.

var open = NewGap(math.Inf(1), UsualContactDeg)

func bodyOf(style Style) Body {
	return NewForm(rand.New(rand.NewPCG(1, 2))).At(style, 0.1, 1, 0)
}

func TestASpheroidHasTheChordsOfItsEquation(t *testing.T) {
	const radius, aspect = 25.0, 1.6
	a := radius * math.Cbrt(aspect)
	thickness := Project(bodyOf(Style{AspectRatio: aspect, Stretch: 1}), radius, open).Thickness()
	for _, p := range [][2]float64{{0, 0}, {10, -5}, {-20, 8}, {0, 15}, {31, 0}} {
		x, y := p[0]/a, p[1]*aspect/a
		want := 2 * a * math.Sqrt(max(1-x*x-y*y, 0))
		if got := thickness.At(p[0], p[1]); math.Abs(got-want) > 0.15 {
			t.Errorf("at %v the gas is %.2f px thick, want %.2f", p, got, want)
		}
	}
}

func TestBendingDentsTheOutlineAtTheRear(t *testing.T) {
	body := bodyOf(Style{AspectRatio: 1, Stretch: 1})
	body.bend = 0.6
	reach := Project(body, 25, open).reach
	if got := reach[3*sliceCount/4] / reach[sliceCount/4]; math.Abs(got-0.4) > 1e-9 {
		t.Errorf("the rear over the front is %v, want 0.4", got)
	}
}

func TestTheLumpsAreLegendrePolynomials(t *testing.T) {
	for m := 3; m <= 6; m++ {
		for n := 3; n <= 6; n++ {
			want := 0.0
			if m == n {
				want = 2 / float64(2*n+1)
			}
			product := func(x float64) float64 { return legendre(m, x) * legendre(n, x) }
			if got := quad.Fixed(product, -1, 1, 16, nil, 0); math.Abs(got-want) > 1e-12 {
				t.Errorf("the orders %d and %d have the product %v, want %v", m, n, got, want)
			}
		}
	}
}
