package imaging

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

func drawn(w, h int, at func(x, y float64) float64) *Plane {
	p := NewPlane(w, h)
	for y := range h {
		for x := range w {
			p.Row(y)[x] = float32(at(float64(x), float64(y)))
		}
	}
	return p
}

func noise(w, h int) *Plane {
	random := rand.New(rand.NewPCG(1, 2))
	return drawn(w, h, func(_, _ float64) float64 { return random.Float64() })
}

// disc draws a disc with a soft edge in the middle of a 101 × 101 plane.
func disc(radius, outside, inside float64) *Plane {
	return drawn(101, 101, func(x, y float64) float64 {
		return outside + (inside-outside)*min(max(radius+0.5-math.Hypot(x-50, y-50), 0), 1)
	})
}

// step draws the value left in the first columns of a plane, and right in the others.
func step(w, h, columns int, left, right float64) *Plane {
	return drawn(w, h, func(x, _ float64) float64 {
		if x < float64(columns) {
			return left
		}
		return right
	})
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %v, want %v ± %v", what, got, want, tolerance)
	}
}

func largestDifference(a, b *Plane) (largest float64) {
	for y := range a.H {
		for x := range a.W {
			largest = max(largest, math.Abs(float64(a.At(x, y)-b.At(x, y))))
		}
	}
	return largest
}

func clamped(p *Plane, x, y int) float64 {
	return float64(p.At(min(max(x, 0), p.W-1), min(max(y, 0), p.H-1)))
}

func TestGaussianSpreadsAPointWithTheRightMassAndVariance(t *testing.T) {
	for _, sigma := range []float64{0.5, 1, 4, 12} {
		p := NewPlane(101, 101)
		p.Row(50)[50] = 1
		new(Workspace).Gaussian(p, p, sigma)
		moment := drawn(101, 101, func(x, y float64) float64 {
			return (x - 50) * (x - 50) * float64(p.At(int(x), int(y)))
		})
		near(t, "mass", p.Mean()*101*101, 1, 1e-5)
		near(t, "variance", moment.Mean()*101*101, sigma*sigma, 0.03*sigma*sigma)
	}
}

func TestGaussianWeightsAreScaledBesselFunctions(t *testing.T) {
	// e⁻¹·I₁(1) and e⁻¹·I₂(1), from Abramowitz and Stegun's table 9.8.
	weights := discreteGaussian(1)
	near(t, "first", float64(weights[1]), 0.2079104, 1e-4)
	near(t, "second", float64(weights[2]), 0.0499388, 1e-4)
}

func TestBoxIsTheMeanOfItsSquareEvenWhenWiderThanTheImage(t *testing.T) {
	src, dst := noise(37, 9), new(Plane)
	for _, r := range []int{0, 2, 20} {
		new(Workspace).Box(dst, src, r)
		want := drawn(37, 9, func(x, y float64) (mean float64) {
			side := 2*r + 1
			for i := range side * side {
				mean += clamped(src, int(x)+i%side-r, int(y)+i/side-r) / float64(side*side)
			}
			return mean
		})
		near(t, "difference", largestDifference(dst, want), 0, 1e-5)
	}
}

func TestGradientOfARampIsItsSlope(t *testing.T) {
	p := drawn(60, 60, func(x, y float64) float64 { return 0.03*x - 0.04*y })
	new(Workspace).Gradient(p, p, 3)
	near(t, "slope", float64(p.At(30, 30)), 0.05, 1e-5)
}

func TestPeronaMalikConservesTheMeanAndSparesAnEdge(t *testing.T) {
	var w Workspace
	p := noise(53, 31)
	mean := p.Mean()
	w.PeronaMalik(p, 0.1, 0.24, 1, 20)
	near(t, "mean", p.Mean(), mean, 1e-6)

	edge := disc(20, 0, 1)
	w.PeronaMalik(edge, 0.01, 0.24, 1, 20)
	near(t, "change at an edge", largestDifference(edge, disc(20, 0, 1)), 0, 0.01)
}

func TestPeronaMalikWithoutALimitIsTheHeatEquation(t *testing.T) {
	const k = 3 * math.Pi / 40
	wave := func(amplitude float64) *Plane {
		return drawn(40, 8, func(x, _ float64) float64 { return amplitude * math.Cos(k*(x+0.5)) })
	}
	p := wave(1)
	new(Workspace).PeronaMalik(p, 1e9, 0.2, 1, 50)
	near(t, "difference", largestDifference(p, wave(math.Exp(-k*k*0.2*50))), 0, 2e-3)
}

func TestCurvatureFlowShrinksCirclesByTheirCurvature(t *testing.T) {
	// Each level line of a cone obeys r² = r₀² − 2t.
	cone := drawn(101, 101, func(x, y float64) float64 { return math.Hypot(x-50, y-50) })
	new(Workspace).SelfSnakes(cone, float32(math.Inf(1)), 0.24, 200)
	near(t, "on an axis", float64(cone.At(70, 50)), math.Sqrt(20*20+2*48), 0.05)
	near(t, "off the axes", float64(cone.At(62, 66)), math.Sqrt(20*20+2*48), 0.05)
}

func TestSelfSnakesSlowTheFlowByTheirConductance(t *testing.T) {
	// A cone's slope is 1 everywhere, so g is e⁻¹ and has no gradient.
	cone := drawn(101, 101, func(x, y float64) float64 { return math.Hypot(x-50, y-50) })
	new(Workspace).SelfSnakes(cone, 1, 0.24, 10)
	near(t, "rise", float64(cone.At(70, 50))-20, 2.4/math.E/20, 0.003)
}

func TestPoissonTVReachesTheSteadyStateOfAStep(t *testing.T) {
	// On a flat band of width n beside one edge, (u₀ − u)/(βu) = ±1/n.
	p := step(30, 20, 10, 0.8, 0.2)
	new(Workspace).PoissonTV(p, 0.8, 3000)
	near(t, "bright band", float64(p.At(4, 10)), 0.8/(1+0.8/10), 1e-4)
	near(t, "dark band", float64(p.At(25, 10)), 0.2/(1-0.8/20), 1e-4)
}

func TestGaussianTVReachesTheSteadyStateOfAStep(t *testing.T) {
	p := step(30, 20, 10, 0.8, 0.2)
	new(Workspace).GaussianTV(p, 0.25, 3000)
	near(t, "bright band", float64(p.At(4, 10)), 0.8-0.25/10, 1e-4)
	near(t, "dark band", float64(p.At(25, 10)), 0.2+0.25/20, 1e-4)
}

func TestPoissonTVEqualsPlainIterationsOfTheWholeImage(t *testing.T) {
	const (
		w, h       = 700, 19 // so wide that the iterations do not all fit in the cache together
		iterations = 30
		pull       = primalStep / 0.8
	)
	data := noise(w, h)
	u, ahead := new(Plane).Copy(data), new(Plane).Copy(data)
	px, py := NewPlane(w, h), NewPlane(w, h)
	for range iterations {
		for i := range w * h {
			x, y := i%w, i/w
			qx := float64(px.At(x, y)) + dualStep*(clamped(ahead, x+1, y)-clamped(ahead, x, y))
			qy := float64(py.At(x, y)) + dualStep*(clamped(ahead, x, y+1)-clamped(ahead, x, y))
			length := max(math.Hypot(qx, qy), 1)
			px.Row(y)[x], py.Row(y)[x] = float32(qx/length), float32(qy/length)
		}
		for i := range w * h {
			x, y := i%w, i/w
			divergence := px.At(x, y) - px.At(x-1, y) + py.At(x, y) - py.At(x, y-1)
			v := float64(u.At(x, y)+primalStep*divergence) - pull
			v = (v + math.Sqrt(v*v+4*pull*float64(data.At(x, y)))) / 2
			ahead.Row(y)[x] = 2*float32(v) - u.At(x, y)
			u.Row(y)[x] = float32(v)
		}
	}
	new(Workspace).PoissonTV(data, 0.8, iterations)
	near(t, "difference", largestDifference(data, u), 0, 1e-4)
}

func TestSCTMMFollowsItsFormula(t *testing.T) {
	for _, c := range []float64{0.5, 0.3} {
		p := drawn(101, 2, func(x, _ float64) float64 { return 7 + 3*x })
		new(Workspace).SCTMM(p, c)
		want := drawn(101, 2, func(x, _ float64) float64 {
			return x / 100 * max(x/100-1+math.Pow(x/100, c), 0)
		})
		near(t, "difference", largestDifference(p, want), 0, 1e-6)
	}
}

func TestChanVeseFindsTheBrightDiscInNoise(t *testing.T) {
	parameters := ChanVese{
		Mu: 0.1, Lambda1: 1, Lambda2: 1,
		Epsilon: 1, Wavelength: 5, TimeStep: 1.57, Iterations: 400,
	}
	clean := disc(25, 0, 0.6)
	grain := noise(101, 101)
	src := drawn(101, 101, func(x, y float64) float64 {
		return float64(clean.At(int(x), int(y)) + 0.7*grain.At(int(x), int(y)))
	})
	phi := new(Plane)
	if !new(Workspace).ChanVese(phi, src, parameters) {
		t.Fatal("one phase")
	}
	wrong := drawn(101, 101, func(x, y float64) float64 {
		found := phi.At(int(x), int(y)) > 0
		if inDisc := math.Hypot(x-50, y-50) < 25; found != inDisc {
			return 1
		}
		return 0
	})
	// A threshold alone would get 7% wrong.
	near(t, "share of wrong pixels", wrong.Mean(), 0, 0.006)
}

func TestOtsuMinimisesTheVarianceWithinClasses(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	levels := step(200, 100, 50, 3, 0)
	p := drawn(200, 100, func(x, y float64) float64 {
		return float64(levels.At(int(x), int(y))) + random.NormFloat64()
	})
	within := func(threshold float32) (sum float64) {
		var n, total, squares [2]float64
		for i := range p.W * p.H {
			v := p.At(i%p.W, i/p.W)
			class := 0
			if v > threshold {
				class = 1
			}
			n[class]++
			total[class] += float64(v)
			squares[class] += float64(v * v)
		}
		return squares[0] - total[0]*total[0]/n[0] + squares[1] - total[1]*total[1]/n[1]
	}
	found := within(new(Workspace).Otsu(p))
	for threshold := float32(0); threshold < 3; threshold += 0.1 {
		if within(threshold) < found*0.999 {
			t.Errorf("%v is a better threshold", threshold)
		}
	}
}

func TestQuantileAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for n := 1; n < 80; n++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(random.IntN(20))
		}
		sorted := slices.Sorted(slices.Values(values))
		for _, q := range []float64{0, 0.25, 0.5, 1} {
			near(t, "quantile", stats.Quantile(values, q), sorted[min(int(q*float64(n)), n-1)], 0)
		}
	}
}

func TestRescaleOfAConstantIsBlack(t *testing.T) {
	p := NewPlane(20, 20).Fill(3)
	new(Workspace).Rescale(p)
	near(t, "mean", p.Mean(), 0, 0)
}
