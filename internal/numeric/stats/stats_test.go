package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// eachSample gives a test sorted samples of many lengths, with and without ties, and shuffled copies of each.
func eachSample(test func(sorted []float64, shuffled func() []float64)) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 4, 5, 8, 9, 64, 100, 1001} {
		for _, levels := range []int{1, 3, 1 << 30} {
			values := make([]float64, n)
			for i := range values {
				values[i] = float64(random.IntN(levels))/float64(levels) - 0.3
			}
			test(slices.Sorted(slices.Values(values)), func() []float64 { return slices.Clone(values) })
		}
	}
}

func agree(t *testing.T, what string, n int, got, want float64) {
	t.Helper()
	if !scalar.EqualWithinAbs(got, want, 1e-12) {
		t.Errorf("%s of %d values is %v, want %v", what, n, got, want)
	}
}

// byRank is gonum's empirical quantile. Where q·n is whole, gonum takes the lower value and we the upper.
func byRank(sorted []float64, q float64) float64 {
	return stat.Quantile(min(q+1e-9, 1), stat.Empirical, sorted, nil)
}

func TestQuantilesAgreeWithGonum(t *testing.T) {
	eachSample(func(sorted []float64, shuffled func() []float64) {
		n := len(sorted)
		for _, q := range []float64{0, 0.1, 0.25, 0.5, 0.75, 0.99, 1} {
			agree(t, "a quantile", n, Quantile(shuffled(), q), byRank(sorted, q))

			// gonum puts the k-th of n values at k/n, and NumPy at (k-1)/(n-1).
			p := (q*float64(n-1) + 1) / float64(n)
			want := stat.Quantile(p, stat.LinInterp, sorted, nil)
			agree(t, "an interpolated quantile", n, InterpolatedQuantile(sorted, q), want)
		}
	})
}

func TestMediansAgreeWithGonum(t *testing.T) {
	eachSample(func(sorted []float64, shuffled func() []float64) {
		n := len(sorted)
		lower, upper := stat.Quantile(0.5, stat.Empirical, sorted, nil), byRank(sorted, 0.5)
		agree(t, "the median", n, MedianOr(shuffled(), 7), upper)
		agree(t, "the interpolated median", n, InterpolatedMedian(shuffled()), (lower+upper)/2)

		var deviations []float64
		for _, v := range sorted {
			deviations = append(deviations, math.Abs(v-upper))
		}
		slices.Sort(deviations)
		median, mad := MedianAndMAD(shuffled())
		agree(t, "the median beside the MAD", n, median, upper)
		agree(t, "the MAD", n, mad, byRank(deviations, 0.5))
	})
}

func TestMeansAgreeWithGonum(t *testing.T) {
	eachSample(func(sorted []float64, shuffled func() []float64) {
		n := len(sorted)
		agree(t, "the mean", n, Mean(shuffled()), stat.Mean(sorted, nil))
		agree(t, "the mean of the opposites", n,
			MeanOf(shuffled(), func(v float64) float64 { return -v }), -stat.Mean(sorted, nil))
		agree(t, "the interquartile mean", n, InterquartileMean(shuffled()), stat.Mean(sorted[n/4:n-n/4], nil))

		var clipped []float64
		for _, v := range sorted {
			clipped = append(clipped, min(max(v, byRank(sorted, 0.25)), byRank(sorted, 0.75)))
		}
		agree(t, "the winsorized mean", n, WinsorizedMean(shuffled()), stat.Mean(clipped, nil))
	})
}

func TestRunningAgreesWithGonum(t *testing.T) {
	eachSample(func(sorted []float64, shuffled func() []float64) {
		var r Running
		for _, v := range shuffled() {
			r.Add(&v)
			r.Add(nil)
		}
		agree(t, "the running mean", r.Count, *r.Mean(), stat.Mean(sorted, nil))
		if len(sorted) > 1 {
			agree(t, "the running deviation", r.Count, *r.Deviation(), stat.StdDev(sorted, nil))
		} else if r.Deviation() != nil {
			t.Error("one value has a deviation")
		}
	})
}

func TestNoValues(t *testing.T) {
	var none []float32
	if !math.IsNaN(Mean(none)) || (Running{}).Mean() != nil {
		t.Error("no values have a mean")
	}
	if MedianOr(none, 7) != 7 || InterquartileMean(none) != 0 || WinsorizedMean(none) != 0 {
		t.Error("no values do not give the fallback")
	}
}

func TestTheConstantsAreThoseOfAGaussian(t *testing.T) {
	quartile := distuv.UnitNormal.Quantile(0.75)
	if math.Abs(QuartileSigmas-quartile) > 5e-5 || math.Abs(MADToSigma-1/quartile) > 5e-5 {
		t.Errorf("a Gaussian's upper quartile is at %v", quartile)
	}
}
