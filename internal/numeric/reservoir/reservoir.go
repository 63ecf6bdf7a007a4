// Package reservoir keeps a fair sample of a stream, in bounded memory.
package reservoir

import "math/rand/v2"

// A Sample is the same for the same stream, every time. The zero value is empty.
type Sample[T any] struct {
	Values []T
	seen   uint64
	random rand.PCG
}

// Add offers a value to a sample of at most so many.
func (s *Sample[T]) Add(v T, most int) {
	if s.seen++; len(s.Values) < most {
		s.Values = append(s.Values, v)
	} else if i := s.random.Uint64() % s.seen; i < uint64(most) {
		s.Values[i] = v
	}
}
