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

// shareBelow returns the share of the points that lie below a curve that is raised by lift.
func shareBelow(points []Point, curve func(x float64) float64, lift float64) float64 {
	below := 0
	for _, p := range points {
		if p.Y < curve(p.X)+lift {
			below++
		}
	}
	return float64(below) / float64(len(points))
}

func TestTheShareOutsideAnEnvelopeIsItsQuantile(t *testing.T) {
	points := wave(15000)
	for _, q := range []float64{0.1, 0.5, 0.9} {
		spline := quantileSpline(points, q, 375, 7)
		below := shareBelow(points, spline.at, -1e-3)
		onOrBelow := shareBelow(points, spline.at, 1e-3)
		// At the optimum, the spline passes through as many points as it has coefficients,
		// and q lies in between.
		through := 15000 * (onOrBelow - below)
		if below > q || onOrBelow < q || through < 370 || through > 400 {
			t.Errorf("q = %v: %.4f below the spline, %.0f points on it", q, below, through)
		}
		smoothed := envelope(points, q, DefaultSettings, 7)
		if below := shareBelow(points, smoothed.at, 0); math.Abs(below-q) > 0.012 {
			t.Errorf("q = %v: %.4f below the smoothed spline", q, below)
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
		if math.Abs(b.Smoothed-20*math.Sin(b.X/8)) > 3.5 || b.Count < 75 || b.Count > 76 {
			t.Errorf("wrong mean or count: %+v", b)
		}
		// What lies between the deciles of a Gaussian has 0.66 of its deviation.
		if sigma := 4 + b.X/20; math.Abs(b.Deviation/sigma-0.66) > 0.3 {
			t.Errorf("wrong deviation: %+v", b)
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
	equal := slices.Repeat([]Point{{1, 2}}, 100)
	wild := func(b Bin) bool { return !(math.Abs(b.Smoothed+b.Deviation+b.Lower+b.Upper) < 1e3) }
	for _, points := range [][]Point{wave(1), wave(2), wave(31), equal, twoHeights} {
		bins := Compute(points, DefaultSettings)
		if len(bins) == 0 || slices.ContainsFunc(bins, wild) {
			t.Errorf("%d points: %+v", len(points), bins)
		}
	}
}

func TestTotalVariationMeetsTheConditionsOfOptimality(t *testing.T) {
	var values []float64
	for _, p := range wave(300) {
		values = append(values, p.Y)
	}
	const weight = 7
	u := totalVariation(values, weight)
	dual := 0.0
	for i := range u {
		dual += u[i] - values[i]
		jump := u[min(i+1, len(u)-1)] - u[i]
		unbounded := math.Abs(dual) > weight+1e-9
		slackAtJump := jump != 0 && math.Abs(dual-math.Copysign(weight, jump)) > 1e-9
		leftAtEnd := i == len(u)-1 && math.Abs(dual) > 1e-9
		if unbounded || slackAtJump || leftAtEnd {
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

func TestTheFullDeviationIsThatOfAllPoints(t *testing.T) {
	const (
		sigma = 3
		// A Gaussian that is cut at its 10% and 90% quantiles keeps this share of its standard deviation.
		trimmedShare = 0.662
	)
	random := rand.New(rand.NewPCG(3, 4))
	points := make([]Point, 20000)
	for i := range points {
		points[i] = Point{100 * random.Float64(), 50 + sigma*random.NormFloat64()}
	}
	bins := Compute(points, DefaultSettings)
	var full, trimmed float64
	count := 0
	for _, b := range bins {
		full += b.FullDeviation / float64(len(bins))
		trimmed += b.Deviation / float64(len(bins))
		count += b.FullCount
	}
	if math.Abs(full/sigma-1) > 0.02 || math.Abs(trimmed/sigma-trimmedShare) > 0.02 || count != len(points) {
		t.Errorf("%d points have the deviation %.3f, and trimmed %.3f", count, full, trimmed)
	}
}

func TestWithoutTrimmingBothDeviationsAreTheSame(t *testing.T) {
	settings := DefaultSettings
	settings.Quantile = 1
	for _, b := range Compute(wave(500), settings) {
		if b.FullDeviation != b.Deviation || b.FullCount != b.Count {
			t.Fatalf("%+v", b)
		}
	}
}
