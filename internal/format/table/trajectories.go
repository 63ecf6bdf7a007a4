package table

// Trajectory is a row of the table trajectories: one track as a whole.
type Trajectory struct {
	Sequence   string `json:"sequence" doc:"Name of the sequence."`
	Track      int64  `json:"track" doc:"The track's number in the table tracks."`
	FirstFrame int64  `json:"first_frame" doc:"The track's first frame."`
	LastFrame  int64  `json:"last_frame" doc:"The track's last frame."`
	Frames     int64  `json:"measured_frames" doc:"The track's rows that are not interpolated."`

	Crossing      int64    `json:"crossing" doc:"1 if it rose through the crop's middle height, −1 if it sank; else 0."`
	CrossingTimeS *float64 `json:"crossing_time_s" unit:"s" doc:"When the bubble crossed."`

	VolumeMM3      float64  `json:"volume_mm3" unit:"mm^3" doc:"The volume that the track's rows share."`
	VolumeErrorMM3 *float64 `json:"volume_se_mm3" unit:"mm^3" doc:"fit: standard error of volume_mm3."`
	DiameterMM     float64  `json:"equivalent_diameter_mm" unit:"mm" doc:"Diameter of the sphere of equal volume."`

	RiseSpeedMMS   *float64 `json:"rise_speed_mm_s" unit:"mm/s" doc:"Median upward velocity, the start included."`
	PathLengthMM   *float64 `json:"path_length_mm" unit:"mm" doc:"Length of the path in the plane of the picture."`
	CurvaturePerMM *float64 `json:"curvature_per_mm" unit:"1/mm" doc:"Mean unsigned curvature along that path."`

	ZigzagHz          *float64 `json:"zigzag_hz" unit:"Hz" doc:"Frequency of the sideways swing."`
	ZigzagAmplitudeMM *float64 `json:"zigzag_amplitude_mm" unit:"mm" doc:"Half of its peak to peak, once developed."`

	AspectRatio   *float64 `json:"aspect_ratio" unit:"1" doc:"Mean of major axis over minor axis."`
	AspectRatioHz *float64 `json:"aspect_ratio_hz" unit:"Hz" doc:"Frequency of the aspect ratio's swing."`

	Eotvos   *float64 `json:"eotvos" unit:"1" doc:"With liquid: density × g × diameter² / surface tension."`
	Reynolds *float64 `json:"reynolds" unit:"1" doc:"With liquid: density × rise_speed_mm_s × diameter / viscosity."`
	Weber    *float64 `json:"weber" unit:"1" doc:"With liquid: density × rise_speed_mm_s² × diameter / tension."`

	DepthOverWidth *float64 `json:"depth_over_width" unit:"1" doc:"fit: mean of depth_mm over major_mm, if measured."`

	TerminalSpeedMMS *float64 `json:"terminal_speed_mm_s" unit:"mm/s" doc:"Upward, once levelled off; else null."`
	TerminalReynolds *float64 `json:"terminal_reynolds" unit:"1" doc:"As reynolds, with terminal_speed_mm_s."`
	TerminalWeber    *float64 `json:"terminal_weber" unit:"1" doc:"As weber, with terminal_speed_mm_s."`
}

// SequenceName returns the sequence that the row belongs to.
func (t Trajectory) SequenceName() string { return t.Sequence }

// SetSequence names the sequence that the row belongs to.
func (t *Trajectory) SetSequence(name string) { t.Sequence = name }
