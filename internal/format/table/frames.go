package table

// The values of Frame.Status.
const (
	StatusOK       = "ok"
	StatusFailed   = "failed"
	StatusNoBeam   = "no_beam"
	StatusRepeated = "repeated"
)

// Frame is a row of the table frames: one input frame.
type Frame struct {
	Moment
	File   string  `json:"file" doc:"Name of the frame's file within the sequence's folder."`
	Status string  `json:"status" doc:"ok, failed, no_beam or repeated."`
	Error  *string `json:"error" doc:"Why the status is not ok."`

	SegmentsGlobal      *int64 `json:"segments_global" doc:"Candidates after the global filter, or the seeds of fit."`
	SegmentsMRIF        *int64 `json:"segments_mrif" doc:"Candidates after MRIF. fit with a background: the seeds."`
	SegmentsLuminance   *int64 `json:"segments_luminance" doc:"Candidates after the luminance filter. fit: the seeds."`
	SegmentsFitted      *int64 `json:"segments_fitted" doc:"fit: seeds and finds of the search that were fitted."`
	SegmentsSignificant *int64 `json:"segments_significant" doc:"fit: fitted candidates that were accepted."`
	Bubbles             *int64 `json:"bubbles" doc:"Detections that the logical filters left."`
	Unconverged         *int64 `json:"unconverged" doc:"fit: likely bubbles, left out as their fit did not settle."`

	Level *float64 `json:"level" unit:"transmission or counts" doc:"Median of the corrected frame."`
	Noise *float64 `json:"noise" unit:"transmission or counts" doc:"Standard deviation of a corrected pixel."`

	RepairedPixels *int64 `json:"repaired_pixels" doc:"Pixels that were dead or not a number, and not masked."`
	MaskedPixels   *int64 `json:"masked_pixels" doc:"Pixels of the unlit, dead or saturated areas that are left out."`

	SaturatedPixels  *int64 `json:"saturated_pixels" doc:"Pixels of the crop at the camera's ceiling."`
	SaturatedBubbles *int64 `json:"saturated_bubbles" doc:"Candidates of which more than 5% is saturated."`

	RemovedByArea        *int64 `json:"removed_by_area" doc:"Candidates beyond a limit of area in logical."`
	RemovedByAspectRatio *int64 `json:"removed_by_aspect_ratio" doc:"Other candidates beyond logical.max_aspect_ratio."`

	ShiftXPx *float64 `json:"shift_x_px" unit:"px" doc:"fit: the vessel's shift in the picture, to the right."`
	ShiftYPx *float64 `json:"shift_y_px" unit:"px" doc:"fit: the vessel's shift in the picture, downward."`
}
