package imaging

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// sortedMedian returns the median of the part of a square that lies within a plane.
func sortedMedian(p *Plane, x, y, radius int) float32 {
	var values []float32
	for row := max(y-radius, 0); row <= min(y+radius, p.H-1); row++ {
		values = append(values, p.Row(row)[max(x-radius, 0):min(x+radius+1, p.W)]...)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func TestRemoveOutliersEqualsAMedianAtEveryPixel(t *testing.T) {
	const limit, spotShare = 6, 0.03
	random := rand.New(rand.NewPCG(3, 4))
	for _, width := range []int{5, 16, 17, 67} {
		for radius := 1; radius <= 2; radius++ {
			got := drawn(width, 41, func(_, _ float64) float64 {
				if random.Float64() < spotShare {
					return 30 * random.NormFloat64()
				}
				return random.NormFloat64()
			})
			want := new(Plane).Copy(got)
			for _, sign := range []float32{1, -1} {
				for i := range want.W * want.H {
					x, y := i%want.W, i/want.W
					if median := sortedMedian(want, x, y, radius); sign*(want.At(x, y)-median) > limit {
						want.Row(y)[x] = median
					}
				}
			}
			new(Workspace).RemoveOutliers(got, radius, limit)
			near(t, fmt.Sprintf("width %d, radius %d", width, radius), largestDifference(got, want), 0, 0)
		}
	}
}

func TestNoiseIsTheMedianDeviationFromTheLocalMedian(t *testing.T) {
	p := noise(31, 29) // so small that every pixel is sampled
	var deviations []float32
	for i := range p.W * p.H {
		x, y := i%p.W, i/p.W
		deviation := p.At(x, y) - sortedMedian(p, x, y, 2)
		deviations = append(deviations, max(deviation, -deviation))
	}
	slices.Sort(deviations)
	near(t, "noise", float64(new(Workspace).Noise(p, 2)), float64(stats.MADToSigma*deviations[len(deviations)/2]), 0)
}

func TestOutliersAreReplacedAndNothingElseChanges(t *testing.T) {
	for radius := 1; radius <= 2; radius++ {
		clean := noise(67, 41)
		p := new(Plane).Copy(clean)
		spots := map[[2]int]float32{
			{0, 0}: 90, {66, 40}: 5, // in the corners
			{20, 20}: 50, {21, 20}: 40, {22, 21}: -30, // side by side
			{64, 3}: float32(math.NaN()),
			{5, 9}:  float32(math.Inf(-1)),
		}
		for at, v := range spots {
			p.Row(at[1])[at[0]] = v
		}
		repaired, within := p.RepairAndCheck(0, 90)
		near(t, "repaired", float64(repaired), 2, 0)
		if _, withinLess := p.RepairAndCheck(0, 89); !within || withinLess {
			t.Errorf("the highest pixel is 90; within 90: %t, within 89: %t", within, withinLess)
		}
		new(Workspace).RemoveOutliers(p, radius, 2)
		for at := range spots {
			near(t, "a spot", float64(p.At(at[0], at[1])), 0.5, 0.5)
			p.Row(at[1])[at[0]] = clean.At(at[0], at[1])
		}
		near(t, "change elsewhere", largestDifference(p, clean), 0, 0)
	}
}

func TestNoiseIsTheStandardDeviationDespiteARamp(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	p := drawn(300, 300, func(x, _ float64) float64 { return 0.1*x + 2*random.NormFloat64() })
	near(t, "noise", float64(new(Workspace).Noise(p, 2)), 2, 0.2)
}
