package table

// AuditSize is a row of the table audit: what the method has made of the drawn bubbles of one size.
type AuditSize struct {
	Sequence     string   `json:"sequence" doc:"Name of the sequence."`
	DiameterMM   float64  `json:"diameter_mm" unit:"mm" doc:"Diameter of the sphere of the drawn volume."`
	Drawn        int64    `json:"drawn" doc:"Bubbles that were drawn, and came wholly into view."`
	FilmSharePct *float64 `json:"film_share_pct" unit:"%" doc:"Share of the film's own bubbles nearest this size."`

	FoundPct       *float64 `json:"found_pct" unit:"%" doc:"Drawn outlines that a row of tracks matches."`
	FoundErrorPct  *float64 `json:"found_se_pct" unit:"%" doc:"Its standard error."`
	SDeltaPct      *float64 `json:"s_delta_pct" unit:"%" doc:"Area between the outlines, over the drawn area."`
	SDeltaErrorPct *float64 `json:"s_delta_se_pct" unit:"%" doc:"Its standard error."`

	VolumeBiasPct      *float64 `json:"volume_bias_pct" unit:"%" doc:"100 × (measured / drawn − 1), of the volume."`
	VolumeBiasErrorPct *float64 `json:"volume_bias_se_pct" unit:"%" doc:"Its standard error."`
	AspectBiasPct      *float64 `json:"aspect_ratio_bias_pct" unit:"%" doc:"The same of the aspect ratio."`
	AspectBiasErrorPct *float64 `json:"aspect_ratio_bias_se_pct" unit:"%" doc:"Its standard error."`
	RiseBiasPct        *float64 `json:"rise_speed_bias_pct" unit:"%" doc:"The same of the upward velocity."`
	RiseBiasErrorPct   *float64 `json:"rise_speed_bias_se_pct" unit:"%" doc:"Its standard error."`

	ZigzagGain         *float64 `json:"zigzag_gain" unit:"1" doc:"Measured over drawn swing of the sideways place."`
	ZigzagGainError    *float64 `json:"zigzag_gain_se" unit:"1" doc:"Its standard error."`
	AspectGain         *float64 `json:"aspect_ratio_gain" unit:"1" doc:"The same of the aspect ratio."`
	AspectGainError    *float64 `json:"aspect_ratio_gain_se" unit:"1" doc:"Its standard error."`
	Harmonic2Gain      *float64 `json:"harmonic_2_gain" unit:"1" doc:"The same of the outline's harmonic 2."`
	Harmonic2GainError *float64 `json:"harmonic_2_gain_se" unit:"1" doc:"Its standard error."`
	Harmonic3Gain      *float64 `json:"harmonic_3_gain" unit:"1" doc:"The same of the outline's harmonic 3."`
	Harmonic3GainError *float64 `json:"harmonic_3_gain_se" unit:"1" doc:"Its standard error."`
	Harmonic4Gain      *float64 `json:"harmonic_4_gain" unit:"1" doc:"The same of the outline's harmonic 4."`
	Harmonic4GainError *float64 `json:"harmonic_4_gain_se" unit:"1" doc:"Its standard error."`
	Harmonic5Gain      *float64 `json:"harmonic_5_gain" unit:"1" doc:"The same of the outline's harmonic 5."`
	Harmonic5GainError *float64 `json:"harmonic_5_gain_se" unit:"1" doc:"Its standard error."`
	Harmonic6Gain      *float64 `json:"harmonic_6_gain" unit:"1" doc:"The same of the outline's harmonic 6."`
	Harmonic6GainError *float64 `json:"harmonic_6_gain_se" unit:"1" doc:"Its standard error."`

	PlaceCoveragePct       *float64 `json:"position_coverage_pct" unit:"%" doc:"fit: truths within one standard error."`
	PlaceCoverageErrorPct  *float64 `json:"position_coverage_se_pct" unit:"%" doc:"Its standard error."`
	RiseCoveragePct        *float64 `json:"rise_speed_coverage_pct" unit:"%" doc:"fit: the same of vy_mm_s."`
	RiseCoverageErrorPct   *float64 `json:"rise_speed_coverage_se_pct" unit:"%" doc:"Its standard error."`
	AspectCoveragePct      *float64 `json:"aspect_ratio_coverage_pct" unit:"%" doc:"fit: the same of aspect_ratio."`
	AspectCoverageErrorPct *float64 `json:"aspect_ratio_coverage_se_pct" unit:"%" doc:"Its standard error."`
	VolumeCoveragePct      *float64 `json:"volume_coverage_pct" unit:"%" doc:"fit: the same of volume_mm3."`
	VolumeCoverageErrorPct *float64 `json:"volume_coverage_se_pct" unit:"%" doc:"Its standard error."`
}

// SequenceName returns the sequence that the row belongs to.
func (a AuditSize) SequenceName() string { return a.Sequence }

// SetSequence names the sequence that the row belongs to.
func (a *AuditSize) SetSequence(name string) { a.Sequence = name }
