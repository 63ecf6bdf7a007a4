package table

// Warning is a row of the table warnings: one reason to doubt a sequence or the campaign.
type Warning struct {
	Sequence string   `json:"sequence" doc:"Name of the sequence; empty for a warning about the campaign file."`
	Code     *string  `json:"code" doc:"Names the cause; null in results that were stored without codes."`
	Frame    *int64   `json:"frame" doc:"A frame that shows the cause: the first or the worst."`
	XPx      *float64 `json:"x_px" unit:"px" doc:"Where the cause lies in the stored frame, if it has a place."`
	YPx      *float64 `json:"y_px" unit:"px" doc:"Likewise."`
	Key      *string  `json:"key" doc:"The campaign's key that settles the warning, if one does."`
	Message  string   `json:"message" doc:"What was seen, and what to do. The wording may change."`
	Accepted bool     `json:"accepted" doc:"accept_warnings lists the code."`
}

// SequenceName returns the sequence that the row belongs to.
func (w Warning) SequenceName() string { return w.Sequence }
