package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// This file sums up groups of sequences, where there are too many to take in one by one.

// maxCurves is how many colours and patterns together tell apart. Beyond, a curve is the mean of several sequences.
const maxCurves = 64

// conditionMeans returns a series for each condition, without curves. It returns nil unless the labels put the
// sequences in several conditions, and at most half as many.
func conditionMeans(all []series, quantities []compare.Quantity) (means []series) {
	all = slices.DeleteFunc(slices.Clone(all), func(s series) bool { return s.verdict == verdict.Failed })
	conditions, _ := conditionKeys(all)
	groups := groupBy(all, slices.Sorted(slices.Values(conditions))...)
	if len(groups) < 2 || 2*len(groups) > len(all) {
		return nil
	}
	for _, members := range groups {
		mean := pool(members, conditions)
		mean.LabelText = countOf(len(members), "sequence")
		mean.estimates = map[string]compare.Estimate{}
		for _, q := range quantities {
			var each []compare.Estimate
			for _, s := range members {
				each = append(each, s.estimates[q.Column])
			}
			mean.estimates[q.Column] = compare.Pool(each)
		}
		means = append(means, mean)
	}
	return means
}

// pool returns a series for some that agree in the labels with the keys, without estimates and curves.
func pool(members []series, keys []string) series {
	p := series{labels: map[string]any{}, hasBubbles: true}
	for _, key := range keys {
		p.labels[key] = members[0].labels[key]
	}
	for _, s := range members {
		p.Tracks += s.Tracks
	}
	p.Name = cmp.Or(labelText(p.labels), members[0].Name+" to "+members[len(members)-1].Name)
	return p
}

// pooledCurves returns at most maxCurves series with mean curves: one for each set of values of as many conditions
// as have colours and patterns, or else a few of sequences that follow each other.
func pooledCurves(all []series) (pools []series) {
	conditions, _ := conditionKeys(all)
	w := sweep{members: all}
	for _, label := range conditions {
		if w.mixes(label) && w.splitBy(label).hasStyles() {
			w = w.splitBy(label)
		}
	}
	groups := groupBy(all, w.lineLabels()...)
	if len(groups) == 1 {
		groups = slices.Collect(slices.Chunk(all, exact.CeilDiv(len(all), maxKeyedSeries)))
	}
	for _, members := range groups {
		p := pool(members, w.lineLabels())
		for i := range overlays {
			var each []plotter.XYs
			for _, s := range members {
				each = append(each, s.curve(i).Points)
			}
			p.curves = append(p.curves, curve{Points: meanOfCurves(each)})
		}
		pools = append(pools, p)
	}
	return pools
}

// meanOfCurves averages curves in classes of x, of which there are as many as the longest curve has points. A curve
// counts once in each class that it has points in.
func meanOfCurves(curves []plotter.XYs) (mean plotter.XYs) {
	points := slices.Concat(curves...)
	if len(points) == 0 {
		return nil
	}
	low, high := plotter.Range(plotter.XValues{XYer: points})
	most := len(slices.MaxFunc(curves, func(a, b plotter.XYs) int { return len(a) - len(b) }))
	width := math.Max((high-low)/float64(max(most-1, 1)), math.SmallestNonzeroFloat32)
	classes := newClassMeans(low-width/2, width) // so that evenly spaced points lie in the middles
	for _, c := range curves {
		classes.addTrack(c)
	}
	for _, class := range classes.inOrder() {
		mean = append(mean, plotter.XY{X: *class.x.Mean(), Y: *class.y.Mean()})
	}
	return mean
}
