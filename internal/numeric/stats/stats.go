// Package stats computes means, medians and quantiles.
//
// Its results feed tables, so they are the same on every processor, which those of gonum's package stat
// are not. Sums run in float64, from the first value to the last. No value may be NaN where a function
// sorts or selects. A function that reorders its argument says so; pass it a slices.Clone to keep the order.
package stats

import "math"

// Float is the type of a value.
type Float interface{ float32 | float64 }

// Mean returns the arithmetic mean, or NaN if there are no values.
func Mean[T Float](values []T) float64 {
	sum := 0.0
	for _, v := range values {
		sum += float64(v)
	}
	return sum / float64(len(values))
}

// MeanOf returns the Mean of one value of each item.
func MeanOf[Item any](items []Item, value func(Item) float64) float64 {
	sum := 0.0
	for _, item := range items {
		sum += float64(value(item))
	}
	return sum / float64(len(items))
}

// ValuesOf returns one value of each item.
func ValuesOf[Item any](items []Item, value func(Item) float64) []float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

// InterquartileMean returns the mean of the middle half of the values, which it reorders, or 0 if there are
// none. Outliers do not move it, and unlike a median of counts it is finer than one count.
func InterquartileMean[T Float](values []T) T {
	if len(values) == 0 {
		return 0
	}
	quarter := len(values) / 4
	Quantile(values, 0.25)            // moves the lowest quarter to the front
	Quantile(values[quarter:], 2.0/3) // and the highest to the back
	return T(Mean(values[quarter : len(values)-quarter]))
}

// WinsorizedMean clips the values to their quartiles, in place, and returns their mean, or 0 if there are none.
func WinsorizedMean[T Float](values []T) T {
	if len(values) == 0 {
		return 0
	}
	low, high := Quantile(values, 0.25), Quantile(values, 0.75)
	for i, v := range values {
		values[i] = min(max(v, low), high)
	}
	return T(Mean(values))
}

// Running is the mean and standard deviation of values that come one by one, by Welford's method.
// The zero Running has no values.
type Running struct {
	Count   int     // of the values
	mean    float64 // of the values so far
	squares float64 // the sum of the squares about that mean
}

// Add adds a value. It ignores nil, which is how a table's row says that a value is missing.
func (r *Running) Add(value *float64) {
	if value == nil {
		return
	}
	r.Count++
	departure := *value - r.mean
	r.mean += departure / float64(r.Count)
	r.squares += float64(departure * (*value - r.mean))
}

// Mean returns the mean, or nil without a value.
func (r Running) Mean() *float64 {
	if r.Count == 0 {
		return nil
	}
	return &r.mean
}

// Deviation returns the sample's standard deviation, or nil with fewer than two values.
func (r Running) Deviation() *float64 {
	if r.Count < 2 {
		return nil
	}
	return new(math.Sqrt(r.squares / float64(r.Count-1)))
}
