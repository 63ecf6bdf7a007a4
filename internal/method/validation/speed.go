package validation

import (
	"maps"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A Position is the body's centre in a frame.
type Position struct {
	Frame int64   // the frame's number
	X, Y  float64 // in pixels
}

// Speeds returns the body's speed by frame number, in pixels a frame. The path is in the order of
// its frames. A speed comes from the frames just before and after, and a frame with neither has
// no speed. A median of three removes a single slip.
func Speeds(path []Position) map[int64]float64 {
	raw := map[int64]float64{}
	for i, p := range path {
		before, after := path[max(i-1, 0)], path[min(i+1, len(path)-1)]
		if before.Frame != p.Frame-1 {
			before = p
		}
		if after.Frame != p.Frame+1 {
			after = p
		}
		if before != after {
			distance := exact.Hypot(after.X-before.X, after.Y-before.Y)
			raw[p.Frame] = distance / float64(after.Frame-before.Frame)
		}
	}
	speeds := maps.Clone(raw)
	for frame, speed := range raw {
		before, hasBefore := raw[frame-1]
		after, hasAfter := raw[frame+1]
		if hasBefore && hasAfter {
			speeds[frame] = stats.Median([]float64{before, speed, after})
		}
	}
	return speeds
}
