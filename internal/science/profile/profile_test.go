package profile

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// wave returns sorted points around a sine, with noise that grows with height.
func wave(n int) (points []Point) {
	random := rand.New(rand.NewPCG(1, 2))
	for range n {
		x := 100 * random.Float64()
		points = append(points, Point{x, 20*math.Sin(x/8) + (4+x/20)*random.NormFloat64()})
	}
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
	return points
}

func TestTheShareOutsideAnEnvelopeIsItsQuantile(t *testing.T) {
	points := wave(15000)
	for _, q := range []float64{0.1, 0.5, 0.9} {
		spline, smoothed := quantileSpline(points, q, 375, 7), envelope(points, q, DefaultSettings, 7)
		var below, onOrBelow, belowSmoothed float64
		for _, p := range points {
			count := func(holds bool) float64 { return map[bool]float64{true: 1.0 / 15000}[holds] }
			below, onOrBelow = below+count(p.Y < spline.at(p.X)-1e-3), onOrBelow+count(p.Y < spline.at(p.X)+1e-3)
			belowSmoothed += count(p.Y < smoothed.at(p.X))
		}
		// At the optimum, the spline passes through as many points as it has coefficients, and q lies in between.
		if through := 15000 * (onOrBelow - below); below > q || onOrBelow < q || through < 370 || through > 400 || math.Abs(belowSmoothed-q) > 0.012 {
			t.Errorf("q = %v: %.4f below, %.0f on it, %.4f below the smoothed", q, below, through, belowSmoothed)
		}
	}
}

func TestAProfileRecoversTheCurveInBinsOfEqualCount(t *testing.T) {
	points := wave(15000)
	for i := 0; i < len(points); i += 100 {
		points[i].Y = 90
	}
	bins := Compute(points, DefaultSettings)
	for _, b := range bins {
		// What lies between the deciles of a Gaussian has 0.66 of its deviation.
		if sigma := 4 + b.X/20; math.Abs(b.Smoothed-20*math.Sin(b.X/8)) > 3.5 || math.Abs(b.Deviation/sigma-0.66) > 0.3 || b.Count < 75 || b.Count > 76 {
			t.Errorf("%+v", b)
		}
	}
	if len(bins) < 155 || len(bins) > 165 {
		t.Errorf("%d bins", len(bins))
	}
}

func TestFewOrEqualPointsGiveFiniteBins(t *testing.T) {
	twoHeights := wave(500)
	for i := range twoHeights {
		twoHeights[i].X = float64(i % 2)
	}
	for _, points := range [][]Point{wave(1), wave(2), wave(31), slices.Repeat([]Point{{1, 2}}, 100), twoHeights} {
		n, bins := len(points), Compute(points, DefaultSettings)
		if len(bins) == 0 || slices.ContainsFunc(bins, func(b Bin) bool { return !(math.Abs(b.Smoothed+b.Deviation+b.Lower+b.Upper) < 1e3) }) {
			t.Errorf("%d points: %+v", n, bins)
		}
	}
}

func TestTotalVariationMeetsTheConditionsOfOptimality(t *testing.T) {
	var values []float64
	for _, p := range wave(300) {
		values = append(values, p.Y)
	}
	const weight = 7
	u, dual := TotalVariation(values, weight), 0.0
	for i := range u {
		dual += u[i] - values[i]
		jump := u[min(i+1, len(u)-1)] - u[i]
		if math.Abs(dual) > weight+1e-9 || jump != 0 && math.Abs(dual-math.Copysign(weight, jump)) > 1e-9 || i == len(u)-1 && math.Abs(dual) > 1e-9 {
			t.Fatalf("at %d: dual %v, jump %v", i, dual, jump)
		}
	}
}

func BenchmarkCompute(b *testing.B) {
	for _, n := range []int{15000, 150000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for points := wave(n); b.Loop(); {
				Compute(slices.Clone(points), DefaultSettings)
			}
		})
	}
}
