package view

// A shownWarning is a reason to doubt a sequence, and where to look at it.
type shownWarning struct {
	Text     string `json:"text"`  // with the code, if the results have codes
	Frame    *int64 `json:"frame"` // nil if the warning is about no frame in particular
	Spot     *place `json:"spot"`  // nil if it has no place in the frames
	Accepted bool   `json:"accepted"`
}

func (s *sequence) shownWarnings() (all []shownWarning) {
	for _, w := range s.AllWarnings() {
		shown := shownWarning{Text: w.String(), Frame: w.Frame, Accepted: w.Accepted}
		if w.XPx != nil && w.YPx != nil {
			shown.Spot = new(s.placeOf(*w.XPx, *w.YPx))
		}
		all = append(all, shown)
	}
	return all
}
