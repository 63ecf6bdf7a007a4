package table

// The values of Track.Basis.
const (
	BasisDetected     = "detected"     // the frame alone shows the bubble
	BasisFaint        = "faint"        // fitted to pixels that show the bubble only along its path
	BasisHidden       = "hidden"       // fitted to pixels in which the bubble overlaps another
	BasisInterpolated = "interpolated" // from the frames before and after, without pixels
)

// Track is a row of the table tracks: one track in one frame, smoothed.
type Track struct {
	Moment
	Track  int64  `json:"track" doc:"Number of the track within the sequence, from 0."`
	Bubble *int64 `json:"bubble" doc:"The detection's number in the table bubbles; null if the row is bridged."`
	Shape
	VXMMS   *float64 `json:"vx_mm_s" unit:"mm/s" doc:"Velocity to the right; null for a track of one detection."`
	VYMMS   *float64 `json:"vy_mm_s" unit:"mm/s" doc:"Velocity upward; null for a track of one detection."`
	Bridged bool     `json:"bridged" doc:"The frame alone did not show the bubble; basis says what did."`
	Quality
	VXErrorMMS *float64 `json:"vx_se_mm_s" unit:"mm/s" doc:"fit: standard error of vx_mm_s."`
	VYErrorMMS *float64 `json:"vy_se_mm_s" unit:"mm/s" doc:"fit: standard error of vy_mm_s."`
	Basis      *string  `json:"basis" doc:"What the row rests on: detected, faint, hidden or interpolated."`

	AXMMS2      *float64 `json:"ax_mm_s2" unit:"mm/s^2" doc:"Acceleration to the right; null under three rows."`
	AYMMS2      *float64 `json:"ay_mm_s2" unit:"mm/s^2" doc:"Acceleration upward; null under three rows."`
	AXErrorMMS2 *float64 `json:"ax_se_mm_s2" unit:"mm/s^2" doc:"fit: standard error of ax_mm_s2."`
	AYErrorMMS2 *float64 `json:"ay_se_mm_s2" unit:"mm/s^2" doc:"fit: standard error of ay_mm_s2."`

	DepthMM *float64 `json:"depth_mm" unit:"mm" doc:"fit: the longest path through the bubble, on the volumes' scale."`

	TrackAhead      *int64   `json:"track_ahead" doc:"The nearest bubble in whose wake this one is; null if none."`
	DistanceAheadMM *float64 `json:"distance_ahead_mm" unit:"mm" doc:"From this bubble's centroid to that one's."`
}

// DepthOverWidth returns the depth over the major axis, or nil if the row has no depth.
func (t Track) DepthOverWidth() *float64 {
	if t.DepthMM == nil || t.MajorMM <= 0 {
		return nil
	}
	return new(*t.DepthMM / t.MajorMM)
}

// IsInterpolated reports whether the row rests on no pixels, and so is no measurement. In results
// without the column basis, that is every bridged row.
func (t Track) IsInterpolated() bool {
	return t.Bridged && (t.Basis == nil || *t.Basis == BasisInterpolated)
}

// IsFaintOrHidden reports whether the row is a measurement that the table bubbles lacks.
func (t Track) IsFaintOrHidden() bool { return t.Bridged && !t.IsInterpolated() }
