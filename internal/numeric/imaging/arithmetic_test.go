package imaging

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func doubles(p *Plane) (values []float64) {
	for _, v := range p.Values() {
		values = append(values, float64(v))
	}
	return values
}

func TestArithmeticAgreesWithGonumAlsoInPlace(t *testing.T) {
	const w, h = 37, 5 // no whole number of vectors
	a, b := noise(w, h), step(w, h, 20, -2, 3)
	x, y := doubles(a), doubles(b)
	fresh := func() []float64 { return make([]float64, w*h) }
	shifted := doubles(a)
	floats.AddConst(-0.25, shifted)

	for name, c := range map[string]struct {
		do   func(dst, a *Plane) *Plane
		want []float64
	}{
		"Affine": {
			func(dst, a *Plane) *Plane { return dst.Affine(a, 0.25, 3) },
			floats.ScaleTo(fresh(), 3, shifted),
		},
		"AddScaled": {
			func(dst, a *Plane) *Plane { return dst.AddScaled(a, b, 2) },
			floats.AddScaledTo(fresh(), x, 2, y),
		},
		"Subtract": {
			func(dst, a *Plane) *Plane { return dst.Subtract(a, b) },
			floats.SubTo(fresh(), x, y),
		},
		"Product": {
			func(dst, a *Plane) *Plane { return dst.Product(a, b) },
			floats.MulTo(fresh(), x, y),
		},
	} {
		operand := new(Plane).Copy(a)
		for _, got := range []*Plane{c.do(new(Plane), a), c.do(operand, operand)} {
			if !floats.EqualApprox(doubles(got), c.want, 1e-6) {
				t.Errorf("%s differs from gonum's", name)
			}
		}
	}
	near(t, "the mean", a.Mean(), stat.Mean(x, nil), 1e-12)
}
