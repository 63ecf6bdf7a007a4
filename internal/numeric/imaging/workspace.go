package imaging

import "slices"

// A Workspace holds the temporary memory of the filters. The zero value is
// ready for use, by one goroutine at a time.
type Workspace struct {
	planes        [4]Plane              // scratch, which a filter shares with the filters that it calls
	line          []float32             // a row or two
	sample        []float32             // pixels, for a quantile
	squares       squareBatch           // the surroundings of pixels, for their medians
	before, after []int                 // the offsets of a convolution's taps
	weights       map[float64][]float32 // a cache of Gaussians, by sigma
}

// resized returns s with the length n, reusing memory. The elements are then undefined.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
