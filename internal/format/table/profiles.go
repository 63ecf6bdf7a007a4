package table

// The quantities of the table profiles, named as their columns in the other tables.
const (
	Tilt        = "tilt_deg"
	AspectRatio = "aspect_ratio"
	Diameter    = "diameter_mm"
	VelocityX   = "vx_mm_s"
	VelocityY   = "vy_mm_s"

	DepthOverWidth = "depth_over_width" // only where the volumes do not assume it
)

// Quantities lists the quantities in the order of the rows.
var Quantities = []string{AspectRatio, Diameter, Tilt, VelocityX, VelocityY, DepthOverWidth}

// Profile is a row of the table profiles: one quantity in one bin of height.
type Profile struct {
	Sequence string `json:"sequence" doc:"Name of the sequence."`
	Quantity string `json:"quantity" doc:"The column that is averaged."`
	Bin      int64  `json:"bin" doc:"Number of the bin, from 0, from the bottom up."`

	YMM    float64 `json:"y_mm" unit:"mm" doc:"Mean height of the trimmed points."`
	YMinMM float64 `json:"y_min_mm" unit:"mm" doc:"Least height of the trimmed points."`
	YMaxMM float64 `json:"y_max_mm" unit:"mm" doc:"Greatest height of the trimmed points."`
	Count  int64   `json:"count" doc:"Number of the bin's trimmed points: those between the envelopes."`

	Mean      float64  `json:"mean" unit:"as the quantity" doc:"Mean of the trimmed points."`
	Deviation *float64 `json:"std" unit:"as the quantity" doc:"Standard deviation of the trimmed points only."`
	Smoothed  float64  `json:"smoothed_mean" unit:"as the quantity" doc:"The mean, smoothed over the bins."`
	Lower     float64  `json:"lower_envelope" unit:"as the quantity" doc:"The lower envelope at y_mm."`
	Upper     float64  `json:"upper_envelope" unit:"as the quantity" doc:"The upper envelope at y_mm."`

	// FullDeviation is null in the results of algorithm versions up to 4.
	FullDeviation *float64 `json:"full_std" unit:"as the quantity" doc:"Standard deviation of all points, untrimmed."`
}

// SequenceName returns the sequence that the row belongs to.
func (p Profile) SequenceName() string { return p.Sequence }

// SetSequence names the sequence that the row belongs to.
func (p *Profile) SetSequence(name string) { p.Sequence = name }
