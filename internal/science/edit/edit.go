// Package edit applies a user's corrections to the tracks of a sequence.
//
// An edit names a bubble by a frame and a place, and so outlasts a change of the tracks' numbers. Edits apply in
// their order, each to the tracks as those before have left them. No edit fits anything again, and a track that no edit
// meets keeps its number and its rows.
package edit

import (
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// The values of Edit.Do.
const (
	Drop = "drop" // removes the track, with its detections
	Cut  = "cut"  // starts a new track in the frame
	Join = "join" // makes two tracks one
)

// An Edit is one correction. The json tags are the keys of a file of edits.
type Edit struct {
	Do string `json:"do" oneof:"drop cut join"`

	Frame int64   `json:"frame"` // as in the tables
	XPx   float64 `json:"x_px"`  // in the stored frame, within the bubble's outline
	YPx   float64 `json:"y_px"`

	// These name a bubble of the other track of a join. They are zero for other edits.
	ToFrame int64   `json:"to_frame"`
	ToXPx   float64 `json:"to_x_px"`
	ToYPx   float64 `json:"to_y_px"`

	Why string `json:"why"` // the user's own words; may be empty
}

// A Target is a place in one frame.
type Target struct {
	Frame    int64
	XPx, YPx float64 // in the stored frame
}

func (t Target) String() string {
	return fmt.Sprintf("x = %v, y = %v px in frame %d", t.XPx, t.YPx, t.Frame)
}

// Targets returns the one or two bubbles that the edit names.
func (e Edit) Targets() []Target {
	if e.Do == Join {
		return []Target{{e.Frame, e.XPx, e.YPx}, {e.ToFrame, e.ToXPx, e.ToYPx}}
	}
	return []Target{{e.Frame, e.XPx, e.YPx}}
}

// warnOfNoEffect returns the warning for an edit that is left out for a cause, which shows at a target.
func (e Edit) warnOfNoEffect(at Target, cause string) warning.Warning {
	return warning.New(warning.UnusedEdit, "the %s at %s is left out, since %s", e.Do, e.Targets()[0], cause).
		InFrame(at.Frame).At(at.XPx, at.YPx)
}
