package table

// The values of Validation.Status, beside StatusOK and StatusFailed.
const (
	StatusNoShape   = "no_shape"
	StatusOutOfView = "out_of_view"
)

// Validation is a row of the table validation: one method in one frame.
type Validation struct {
	Moment
	Method string  `json:"method" doc:"global, local or fit."`
	File   string  `json:"file" doc:"Name of the frame's file within the sequence's folder."`
	Status string  `json:"status" doc:"ok, no_shape, out_of_view or failed."`
	Error  *string `json:"error" doc:"Why the frame failed."`

	XPx      *float64 `json:"x_px" unit:"px" doc:"Centroid of the outline in the raw frame, to the right."`
	YPx      *float64 `json:"y_px" unit:"px" doc:"Centroid of the outline in the raw frame, downward."`
	SpeedMMS *float64 `json:"speed_mm_s" unit:"mm/s" doc:"Speed of a moving body."`
	Deviations
}

// Deviations are the errors of an outline against its reference.
type Deviations struct {
	SDeltaPct *float64 `json:"s_delta_pct" unit:"%" doc:"Area between outline and reference, over the reference's."`
	DeltaSPct *float64 `json:"delta_s_pct" unit:"%" doc:"Difference of area, without sign."`
	DeltaRPct *float64 `json:"delta_r_pct" unit:"%" doc:"Difference of radius, without sign."`
	DeltaCPct *float64 `json:"delta_c_pct" unit:"%" doc:"Difference of circularity, without sign."`
	DeltaXPct *float64 `json:"delta_x_pct" unit:"%" doc:"Shift of the centroid in x, over the reference's radius."`
	DeltaYPct *float64 `json:"delta_y_pct" unit:"%" doc:"Shift of the centroid in y, over the reference's radius."`

	RadiusMM      *float64 `json:"radius_mm" unit:"mm" doc:"Radius of the circle with the outline's area."`
	RadiusBiasPct *float64 `json:"radius_bias_pct" unit:"%" doc:"Error of the radius against the cavity's, with sign."`
}

// All returns the addresses of the fields, in order.
func (d *Deviations) All() []**float64 {
	return []**float64{
		&d.SDeltaPct, &d.DeltaSPct, &d.DeltaRPct, &d.DeltaCPct, &d.DeltaXPct, &d.DeltaYPct,
		&d.RadiusMM, &d.RadiusBiasPct,
	}
}
