package table

// VoidCell is a row of the table void: one square of a regular grid over the crop.
type VoidCell struct {
	Sequence string  `json:"sequence" doc:"Name of the sequence."`
	XMM      float64 `json:"x_mm" unit:"mm" doc:"The cell's centre, to the right of the origin."`
	YMM      float64 `json:"y_mm" unit:"mm" doc:"The cell's centre, above the origin."`

	GasMM      *float64 `json:"gas_mm" unit:"mm" doc:"Mean path through gas; null if unseen, or without a scale."`
	GasErrorMM *float64 `json:"gas_se_mm" unit:"mm" doc:"Standard error of gas_mm, from the noise."`
	Fraction   *float64 `json:"void_fraction" unit:"1" doc:"gas_mm over vessel.depth_mm, if that is given."`
}

// SequenceName returns the sequence that the row belongs to.
func (c VoidCell) SequenceName() string { return c.Sequence }

// SetSequence names the sequence that the row belongs to.
func (c *VoidCell) SetSequence(name string) { c.Sequence = name }
