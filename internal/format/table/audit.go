package table

// AuditSize is a row of the table audit: what the method has made of the drawn bubbles of one size.
type AuditSize struct {
	Sequence     string   `json:"sequence" doc:"Name of the sequence."`
	DiameterMM   float64  `json:"diameter_mm" unit:"mm" doc:"Diameter of the sphere of the drawn volume."`
	Drawn        int64    `json:"drawn" doc:"Bubbles that were drawn, and came wholly into view."`
	FilmSharePct *float64 `json:"film_share_pct" unit:"%" doc:"Share of the film's own bubbles nearest this size."`

	FoundPct       *float64 `json:"found_pct" unit:"%" doc:"Drawn outlines that a row of tracks matches."`
	FoundErrorPct  *float64 `json:"found_se_pct" unit:"%" doc:"Standard error of the share."`
	SDeltaPct      *float64 `json:"s_delta_pct" unit:"%" doc:"Area between the outlines, over the drawn area."`
	SDeltaErrorPct *float64 `json:"s_delta_se_pct" unit:"%" doc:"Standard error of the area."`

	VolumeBiasPct      *float64 `json:"volume_bias_pct" unit:"%" doc:"Volume: 100 × (measured/drawn − 1)."`
	VolumeBiasErrorPct *float64 `json:"volume_bias_se_pct" unit:"%" doc:"Standard error of the bias."`
	AspectBiasPct      *float64 `json:"aspect_ratio_bias_pct" unit:"%" doc:"Bias of aspect_ratio, likewise."`
	AspectBiasErrorPct *float64 `json:"aspect_ratio_bias_se_pct" unit:"%" doc:"Standard error of the bias."`
	RiseBiasPct        *float64 `json:"rise_speed_bias_pct" unit:"%" doc:"Bias of vy_mm_s, likewise."`
	RiseBiasErrorPct   *float64 `json:"rise_speed_bias_se_pct" unit:"%" doc:"Standard error of the bias."`

	ZigzagGain         *float64 `json:"zigzag_gain" unit:"1" doc:"Share of the sideways swing that is kept."`
	ZigzagGainError    *float64 `json:"zigzag_gain_se" unit:"1" doc:"Standard error of the gain."`
	AspectGain         *float64 `json:"aspect_ratio_gain" unit:"1" doc:"Share kept of aspect_ratio's swing."`
	AspectGainError    *float64 `json:"aspect_ratio_gain_se" unit:"1" doc:"Standard error of the gain."`
	Harmonic2Gain      *float64 `json:"harmonic_2_gain" unit:"1" doc:"Share kept of harmonic 2's swing."`
	Harmonic2GainError *float64 `json:"harmonic_2_gain_se" unit:"1" doc:"Standard error of the gain."`
	Harmonic3Gain      *float64 `json:"harmonic_3_gain" unit:"1" doc:"Share kept of harmonic 3's swing."`
	Harmonic3GainError *float64 `json:"harmonic_3_gain_se" unit:"1" doc:"Standard error of the gain."`
	Harmonic4Gain      *float64 `json:"harmonic_4_gain" unit:"1" doc:"Share kept of harmonic 4's swing."`
	Harmonic4GainError *float64 `json:"harmonic_4_gain_se" unit:"1" doc:"Standard error of the gain."`
	Harmonic5Gain      *float64 `json:"harmonic_5_gain" unit:"1" doc:"Share kept of harmonic 5's swing."`
	Harmonic5GainError *float64 `json:"harmonic_5_gain_se" unit:"1" doc:"Standard error of the gain."`
	Harmonic6Gain      *float64 `json:"harmonic_6_gain" unit:"1" doc:"Share kept of harmonic 6's swing."`
	Harmonic6GainError *float64 `json:"harmonic_6_gain_se" unit:"1" doc:"Standard error of the gain."`

	PlaceCoveragePct       *float64 `json:"position_coverage_pct" unit:"%" doc:"fit: x, y within one SE."`
	PlaceCoverageErrorPct  *float64 `json:"position_coverage_se_pct" unit:"%" doc:"Standard error of the share."`
	RiseCoveragePct        *float64 `json:"rise_speed_coverage_pct" unit:"%" doc:"fit: vy_mm_s within one SE."`
	RiseCoverageErrorPct   *float64 `json:"rise_speed_coverage_se_pct" unit:"%" doc:"Standard error of the share."`
	AspectCoveragePct      *float64 `json:"aspect_ratio_coverage_pct" unit:"%" doc:"fit: aspect_ratio within one SE."`
	AspectCoverageErrorPct *float64 `json:"aspect_ratio_coverage_se_pct" unit:"%" doc:"Standard error of the share."`
	VolumeCoveragePct      *float64 `json:"volume_coverage_pct" unit:"%" doc:"fit: volume_mm3 within one SE."`
	VolumeCoverageErrorPct *float64 `json:"volume_coverage_se_pct" unit:"%" doc:"Standard error of the share."`
}

// SequenceName returns the sequence that the row belongs to.
func (a AuditSize) SequenceName() string { return a.Sequence }

// SetSequence names the sequence that the row belongs to.
func (a *AuditSize) SetSequence(name string) { a.Sequence = name }
