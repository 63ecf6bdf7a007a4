// Package profile averages a quantity of the bubbles against their height, by
// Algorithm 7 of Birjukovs et al. (2021).
package profile

import (
	"cmp"
	"math"
	"slices"
)

// Settings are the campaign's table profile. Shares are of the number of
// points. Smoothing is in units of the quantity's scatter at one height,
// so that it does not depend on its unit.
type Settings struct {
	Quantile          float64 `json:"quantile" above:"0.5" max:"1"` // 1 keeps every point
	KnotShare         float64 `json:"knot_share" min:"0" max:"0.2"`
	SampleShare       float64 `json:"sample_share" above:"0" max:"1"`
	BinShare          float64 `json:"bin_share" above:"0" max:"1"`
	EnvelopeSmoothing float64 `json:"envelope_smoothing" min:"0"`
	MeanSmoothing     float64 `json:"mean_smoothing" min:"0"`
}

// DefaultSettings are the paper's.
var DefaultSettings = Settings{Quantile: 0.9, KnotShare: 0.025, SampleShare: 0.14, BinShare: 0.005, EnvelopeSmoothing: 1, MeanSmoothing: 0.25}

// A Point is a value Y at the height X.
type Point struct{ X, Y float64 }

// A Bin describes the points of one stretch of height that lie between the envelopes.
type Bin struct {
	X, MinX, MaxX   float64
	Count           int
	Mean, Deviation float64
	Smoothed        float64 // the mean after total variation
	Lower, Upper    float64 // the envelopes at X
}

// The paper's shares are meant for thousands of points. These keep them sensible for a few.
const minBinPoints, minEnvelopePoints, minSamples = 10, 30, 200

// Compute returns the profile of the points, which it reorders and overwrites.
func Compute(points []Point, s Settings) (bins []Bin) {
	n := len(points)
	if n == 0 {
		return nil
	}
	slices.SortFunc(points, func(a, b Point) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	share := func(share float64) int { return int(math.Round(share * float64(n))) }
	scale := scatter(points)

	lower, upper := envelope(points, 1-s.Quantile, s, scale), envelope(points, s.Quantile, s, scale)
	slack := 1e-6 * scale // the envelopes pass through some of the points
	points = slices.DeleteFunc(points, func(p Point) bool { return p.Y < lower.at(p.X)-slack || p.Y > upper.at(p.X)+slack })

	count := min(len(points), max(1, len(points)/max(share(s.BinShare), minBinPoints)))
	var means []float64
	for i := range count {
		members := points[i*len(points)/count : (i+1)*len(points)/count]
		b := Bin{MinX: members[0].X, MaxX: members[len(members)-1].X, Count: len(members)}
		b.X, b.Mean, b.Deviation = moments(members)
		b.Lower, b.Upper = lower.at(b.X), upper.at(b.X)
		bins, means = append(bins, b), append(means, b.Mean)
	}
	// With fewer bins than the paper's 160, each spans more height, and the same weight would flatten real features.
	for i, v := range TotalVariation(means, s.MeanSmoothing*scale*min(float64(count)/160, 1)) {
		bins[i].Smoothed = v
	}
	return bins
}

// moments returns the means, and the sample standard deviation of Y.
func moments(points []Point) (x, y, deviation float64) {
	n := float64(len(points))
	for _, p := range points {
		x, y = x+p.X, y+p.Y
	}
	x, y = x/n, y/n
	for _, p := range points {
		deviation += float64((p.Y - y) * (p.Y - y))
	}
	return x, y, math.Sqrt(deviation / max(n-1, 1))
}

// scatter returns the standard deviation of sorted points about their trend, from the steps between neighbours.
func scatter(points []Point) float64 {
	sum := 0.0
	for i, p := range points[1:] {
		sum += float64((p.Y - points[i].Y) * (p.Y - points[i].Y))
	}
	return math.Sqrt(sum / float64(2*len(points)))
}

// A curve is values at even steps from one height to another.
type curve struct {
	from, to float64
	values   []float64
}

func (c curve) at(x float64) float64 {
	if len(c.values) == 1 {
		return c.values[0]
	}
	position := float64((x - c.from) / (c.to - c.from) * float64(len(c.values)-1))
	i := min(max(int(position), 0), len(c.values)-2)
	return c.values[i] + float64((position-float64(i))*(c.values[i+1]-c.values[i]))
}

// envelope returns the smoothed quantile spline of sorted points.
func envelope(points []Point, q float64, s Settings, scale float64) curve {
	n, c := float64(len(points)), curve{from: points[0].X, to: points[len(points)-1].X}
	if len(points) < minEnvelopePoints || s.Quantile == 1 || scale == 0 || c.from == c.to {
		byValue := func(a, b Point) int { return cmp.Compare(a.Y, b.Y) }
		if c.values = []float64{slices.MaxFunc(points, byValue).Y}; q < 0.5 {
			c.values[0] = slices.MinFunc(points, byValue).Y
		}
		return c
	}
	spline := quantileSpline(points, q, int(math.Round(s.KnotShare*n)), scale)
	samples := max(int(math.Round(s.SampleShare*n)), minSamples)
	for i := range samples {
		c.values = append(c.values, spline.at(c.from+(c.to-c.from)*float64(i)/float64(samples-1)))
	}
	c.values = TotalVariation(c.values, s.EnvelopeSmoothing*scale)
	return c
}
