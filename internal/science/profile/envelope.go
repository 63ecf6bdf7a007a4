package profile

import (
	"cmp"
	"slices"
)

// A curve is values at even steps from one height to another, joined by straight lines.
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

// envelope returns the smoothed spline of quantile q of sorted points, whose scatter is scale.
// Where no spline is wanted or none can be fitted, the envelope is level and keeps every point.
func envelope(points []Point, q float64, s Settings, scale float64) curve {
	c := curve{from: points[0].X, to: points[len(points)-1].X}
	if len(points) < minEnvelopePoints || s.Quantile == 1 || scale == 0 || c.from == c.to {
		c.values = []float64{extreme(points, q)}
		return c
	}
	spline := quantileSpline(points, q, shareOf(points, s.KnotShare), scale)
	samples := max(shareOf(points, s.SampleShare), minSamples)
	for i := range samples {
		height := c.from + (c.to-c.from)*float64(i)/float64(samples-1)
		c.values = append(c.values, spline.at(height))
	}
	c.values = totalVariation(c.values, s.EnvelopeSmoothing*scale)
	return c
}

// extreme returns the least value for a quantile below the median, and otherwise the greatest.
func extreme(points []Point, q float64) float64 {
	byValue := func(a, b Point) int { return cmp.Compare(a.Y, b.Y) }
	if q < 0.5 {
		return slices.MinFunc(points, byValue).Y
	}
	return slices.MaxFunc(points, byValue).Y
}
