// Package track joins the detections of a sequence into tracks, and smooths along them.
//
// Follow reads the sequence three times, and holds only the last few detections of each track. The
// first pass learns how the bubbles move, from the start of the sequence. The second finds each track's
// volume, and the third gives the points.
//
// Lengths are in pixels, with y down. A step is the usual difference between the numbers
// of successive frames: more than 1 if only every nth frame was kept.
package track

import "github.com/bubblescan/bubblescan/internal/numeric/shape"

// Settings are the campaign's table track.
type Settings struct {
	// MaxGapFrames is the most frames in a row that a track may go without a detection.
	// With 0, the first miss ends the track.
	MaxGapFrames int `json:"max_gap_frames" min:"0" max:"50"`
	// SmoothingFrames is the number of detections that a point is smoothed over; 1 for no smoothing.
	SmoothingFrames int `json:"smoothing_frames" min:"1" max:"51"`
}

// DefaultSettings suit 100 frames a second.
var DefaultSettings = Settings{MaxGapFrames: 3, SmoothingFrames: 7}

// A Detection is a bubble in a frame.
type Detection struct {
	X, Y     float64       // the centre, in pixels
	Diameter float64       // in pixels
	Volume   float64       // positive, in any one unit
	Outline  shape.Outline // in pixels
	Source   any           // the caller's own; handed back in the detection's Point
}

// A Frame is the detections at one time.
type Frame struct {
	Number     int64       // rises from frame to frame, and may skip
	Detections []Detection // in any order
}

// A Sequence passes its frames in order, until use fails.
type Sequence func(use func(Frame) error) error

// A Point is a track in one frame, smoothed.
type Point struct {
	Track           int           // counts from 0, in the order in which the tracks begin
	Frame           int64         // the frame's number
	Outline         shape.Outline // in pixels
	Volume          float64       // the median over the track, in the unit of Detection.Volume
	VX, VY          float64       // the velocity, in pixels for each frame number
	HasVelocity     bool          // false on a track of a single detection
	AX, AY          float64       // the acceleration, in pixels for each frame number squared
	HasAcceleration bool          // false on a track of fewer than three detections
	Bridged         bool          // the track has no detection in this frame
	Source          any           // the detection's Source; nil if Bridged
}

// An observation is a detection that belongs to a track.
type observation struct {
	Detection
	frame int64
	radii []float64 // of the outline; nil until smoothing needs them
}

type track struct {
	id        int
	seen      []observation // only the latest, in the order of their frames
	length    int           // counts all observations, also those dropped from seen
	logVolume float64       // a running mean of the logarithm of the volume
	successor *track        // began at the predicted place since the last observation; nil if no track did
}

func (t *track) last() *observation { return &t.seen[len(t.seen)-1] }
