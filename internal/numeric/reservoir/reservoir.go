// Package reservoir keeps a fair sample of a stream, in bounded memory.
//
// Every value of the stream is equally likely to be in the sample (reservoir sampling,
// Algorithm R). The random numbers have a fixed seed, so one stream always gives one sample.
package reservoir

import "math/rand/v2"

// A Sample is some of the values that it was offered. The zero value is empty.
type Sample[T any] struct {
	// Values is the whole stream, in order, while that fits; after that, in no order.
	Values []T
	seen   uint64
	random rand.PCG
}

// Add offers a value to a sample that holds at most limit values. Pass the same limit every time.
func (s *Sample[T]) Add(v T, limit int) {
	s.seen++
	if len(s.Values) < limit {
		s.Values = append(s.Values, v)
		return
	}
	if i := s.random.Uint64() % s.seen; i < uint64(limit) {
		s.Values[i] = v
	}
}
