package profile

import "math/rand/v2"

// MaxPoints bounds the memory of a profile.
const MaxPoints = 150_000

// A Sample holds up to MaxPoints points; of more, a fair choice that is the same every time.
type Sample struct {
	Points []Point
	seen   uint64
	random rand.PCG
}

// Add offers a point.
func (s *Sample) Add(x, y float64) {
	if s.seen++; len(s.Points) < MaxPoints {
		s.Points = append(s.Points, Point{x, y})
	} else if i := s.random.Uint64() % s.seen; i < MaxPoints {
		s.Points[i] = Point{x, y}
	}
}
