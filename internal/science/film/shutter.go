package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// The values of the campaign's key shutter_start: the rows that are exposed first.
const (
	StartMiddle = "middle"
	StartTop    = "top"
	StartBottom = "bottom"
	StartEdges  = "edges"
)

// A Shutter says when each row of the stored frame is exposed.
type Shutter struct {
	// Delay is how much later the last row is exposed than the first, in frame numbers; 0 if all
	// rows are exposed at once.
	Delay float64
	// Start is StartMiddle, StartTop, StartBottom or StartEdges.
	Start string
	// Rows is the height of the stored frame, in pixels.
	Rows int
	// View maps the upright coordinates that the methods take to the stored frame.
	View orient.View
}

// Lag returns how much later than the first rows a place is exposed.
func (s Shutter) Lag(x, y float64) float64 {
	if s.Delay == 0 {
		return 0
	}
	_, row := s.View.ToStored(x, y)
	down := (row + 0.5) / float64(s.Rows) // from 0 at the upper edge to 1 at the lower
	share := down
	switch s.Start {
	case StartBottom:
		share = 1 - down
	case StartMiddle:
		share = 2 * math.Abs(down-0.5)
	case StartEdges:
		share = 1 - float64(2*math.Abs(down-0.5))
	}
	return float64(s.Delay * share)
}

// Elapsed returns the time that passes for a bubble from one frame number to the next, on average
// over some frames around a place. The bubble seems to move by vx and vy pixels for each frame number.
func (s Shutter) Elapsed(x, y, vx, vy, frames float64) float64 {
	dx := float64(vx * frames / 2)
	dy := float64(vy * frames / 2)
	return 1 + (s.Lag(x+dx, y+dy)-s.Lag(x-dx, y-dy))/frames
}

// MiddleY returns the upright y of the stored frame's middle row. There is none in a sideways view.
func (s Shutter) MiddleY() (y float64, exists bool) {
	_, y = s.View.ToUpright(0, float64(float64(s.Rows-1)/2))
	return y, !s.View.IsSideways()
}
