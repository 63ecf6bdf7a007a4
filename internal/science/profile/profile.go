// Package profile averages a quantity of the bubbles against their height, by
// Algorithm 7 of Birjukovs et al. (2021).
//
// Two envelopes, which are smoothed quantile splines, cut off the outliers. The points between the
// envelopes go into bins of equal count, and the bins' means are smoothed by total variation. Heights X
// and values Y may have any unit, and the results have the same units.
package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// Settings are the campaign's table profile. Shares are of the number of
// points. Smoothing is in units of the quantity's scatter at one height,
// so that a weight holds in any unit.
type Settings struct {
	// Quantile is that of the upper envelope, and 1 − Quantile that of the lower; 1 keeps every point.
	Quantile float64 `json:"quantile" above:"0.5" max:"1"`
	// KnotShare sets the number of pieces of an envelope's spline; 0 gives a single cubic.
	KnotShare float64 `json:"knot_share" min:"0" max:"0.2"`
	// SampleShare sets the number of heights at which the spline is sampled for smoothing.
	SampleShare float64 `json:"sample_share" above:"0" max:"1"`
	// BinShare sets the number of points in a bin.
	BinShare float64 `json:"bin_share" above:"0" max:"1"`
	// EnvelopeSmoothing is the weight of total variation on the envelopes; 0 for none.
	EnvelopeSmoothing float64 `json:"envelope_smoothing" min:"0"`
	// MeanSmoothing is the weight of total variation on the bins' means; 0 for none.
	MeanSmoothing float64 `json:"mean_smoothing" min:"0"`
}

// DefaultSettings are the paper's.
var DefaultSettings = Settings{
	Quantile:          0.9,
	KnotShare:         0.025,
	SampleShare:       0.14,
	BinShare:          0.005,
	EnvelopeSmoothing: 1,
	MeanSmoothing:     0.25,
}

// A Point is one measurement.
type Point struct {
	X float64 // the height
	Y float64 // the quantity's value there
}

// A Bin describes one interval of height. All but FullCount and FullDeviation are of the trimmed
// points: those that lie between the envelopes.
type Bin struct {
	X, MinX, MaxX   float64 // the points' mean, least and greatest height
	Count           int     // of the points; at least 1
	Mean, Deviation float64 // of the values; the sample standard deviation is 0 for a single point
	Smoothed        float64 // the mean after total variation
	Lower, Upper    float64 // the envelopes at X

	// FullCount counts all points from the bin's first to the next bin's first, also those that the
	// envelopes cut off. So every point counts in one bin.
	FullCount int
	// FullDeviation is the sample standard deviation of those points' values; 0 for a single point.
	FullDeviation float64
}

// The paper's shares are meant for thousands of points. These floors keep them sensible for a few.
const (
	minBinPoints      = 10  // fewer give too noisy a mean
	minEnvelopePoints = 30  // of fewer, no point is cut off
	minSamples        = 200 // fewer would cut the corners of an envelope's spline
)

// paperBins is the number of bins that the paper's settings give, and that its smoothing is meant for.
const paperBins = 160

// envelopeSlack, in units of the scatter, keeps the points that an envelope passes through
// although the spline is solved only to a tolerance.
const envelopeSlack = 1e-6

// Compute returns the profile of the points, which it reorders.
func Compute(points []Point, s Settings) (bins []Bin) {
	if len(points) == 0 {
		return nil
	}
	slices.SortFunc(points, func(a, b Point) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
	})
	binPoints := max(shareOf(points, s.BinShare), minBinPoints)
	scale := scatter(points)

	lower := envelope(points, 1-s.Quantile, s, scale)
	upper := envelope(points, s.Quantile, s, scale)
	slack := float64(envelopeSlack * scale)
	isOutlier := func(p Point) bool { return p.Y < lower.at(p.X)-slack || p.Y > upper.at(p.X)+slack }

	var means []float64
	for _, all := range split(points, binPoints, isOutlier) {
		members := slices.DeleteFunc(slices.Clone(all), isOutlier)
		b := Bin{MinX: members[0].X, MaxX: members[len(members)-1].X, Count: len(members), FullCount: len(all)}
		b.X, b.Mean, b.Deviation = moments(members)
		_, _, b.FullDeviation = moments(all)
		b.Lower, b.Upper = lower.at(b.X), upper.at(b.X)
		bins = append(bins, b)
		means = append(means, b.Mean)
	}
	// With fewer bins than the paper's, each covers more height,
	// and the same weight would flatten real features.
	weight := s.MeanSmoothing * scale * min(float64(len(bins))/paperBins, 1)
	for i, v := range totalVariation(means, weight) {
		bins[i].Smoothed = v
	}
	return bins
}

// split cuts sorted points into groups that each hold at least binPoints points that are no outliers,
// or all of them. An outlier between two groups goes with the lower one.
func split(points []Point, binPoints int, isOutlier func(Point) bool) [][]Point {
	var kept []int // indices into points
	for i, p := range points {
		if !isOutlier(p) {
			kept = append(kept, i)
		}
	}
	if len(kept) == 0 {
		return nil
	}
	count := max(1, len(kept)/binPoints)
	var groups [][]Point
	start := 0
	for i := 1; i < count; i++ {
		end := kept[i*len(kept)/count]
		groups = append(groups, points[start:end])
		start = end
	}
	return append(groups, points[start:])
}

// shareOf returns a share of the number of points, rounded.
func shareOf(points []Point, share float64) int {
	return int(math.Round(share * float64(len(points))))
}

// moments returns the means, and the sample standard deviation of Y.
func moments(points []Point) (x, y, deviation float64) {
	x = stats.MeanOf(points, func(p Point) float64 { return p.X })
	y = stats.MeanOf(points, func(p Point) float64 { return p.Y })
	for _, p := range points {
		deviation += float64((p.Y - y) * (p.Y - y))
	}
	return x, y, math.Sqrt(deviation / float64(max(len(points)-1, 1)))
}

// scatter returns the standard deviation of sorted points about their trend,
// from the steps between neighbours.
func scatter(points []Point) float64 {
	sum := 0.0
	for i, p := range points[1:] {
		sum += float64((p.Y - points[i].Y) * (p.Y - points[i].Y))
	}
	return math.Sqrt(sum / float64(2*len(points)))
}
