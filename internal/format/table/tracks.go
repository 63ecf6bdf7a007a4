package table

// Track is a row of the table tracks: one track in one frame, smoothed.
type Track struct {
	Moment
	Track  int64  `json:"track" doc:"Number of the track within the sequence, from 0."`
	Bubble *int64 `json:"bubble" doc:"The detection's number in the table bubbles; null if the row is bridged."`
	Shape
	VXMMS   *float64 `json:"vx_mm_s" unit:"mm/s" doc:"Velocity to the right; null for a track of one detection."`
	VYMMS   *float64 `json:"vy_mm_s" unit:"mm/s" doc:"Velocity upward; null for a track of one detection."`
	Bridged bool     `json:"bridged" doc:"The frame had no detection, and the row is interpolated."`
	Quality
	VXErrorMMS *float64 `json:"vx_se_mm_s" unit:"mm/s" doc:"fit: standard error of vx_mm_s."`
	VYErrorMMS *float64 `json:"vy_se_mm_s" unit:"mm/s" doc:"fit: standard error of vy_mm_s."`
}
