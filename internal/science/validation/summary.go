package validation

import (
	"iter"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A Summary is a sequence's entry in validation.json.
type Summary struct {
	Global      Figures  `json:"global"`
	Local       Figures  `json:"local"`
	Fit         Figures  `json:"fit"`
	TopSpeedMMS *float64 `json:"top_speed_mm_s,omitempty"`
}

// Figures are those of one method. The means are over the frames with a shape, and null if there is none.
type Figures struct {
	Frames     int      `json:"frames"` // readable, and with the body in view
	OutOfView  int      `json:"frames_out_of_view"`
	FailurePct *float64 `json:"failure_pct"`
	table.Deviations
	shapes int
}

// ByMethod returns the figures in the order of Methods.
func (s *Summary) ByMethod() [3]*Figures { return [3]*Figures{&s.Global, &s.Local, &s.Fit} }

// Summarise averages the rows of a sequence.
func Summarise(rows iter.Seq[table.Validation]) (s Summary) {
	for row := range rows {
		f := s.ByMethod()[slices.Index(Methods[:], row.Method)]
		if row.SpeedMMS != nil && (s.TopSpeedMMS == nil || *row.SpeedMMS > *s.TopSpeedMMS) {
			s.TopSpeedMMS = row.SpeedMMS
		}
		switch row.Status {
		case table.StatusOutOfView:
			f.OutOfView++
		case table.StatusNoShape:
			f.Frames++
		case table.StatusOK:
			f.Frames, f.shapes = f.Frames+1, f.shapes+1
			values := row.All()
			for i, mean := range f.All() {
				if *mean == nil {
					*mean = new(float64)
				}
				**mean += (**values[i] - **mean) / float64(f.shapes)
			}
		}
		if f.Frames > 0 {
			f.FailurePct = new(100 * float64(f.Frames-f.shapes) / float64(f.Frames))
		}
	}
	return s
}
