package validation

import (
	"iter"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A Summary is a sequence's entry in validation.json.
type Summary struct {
	Global      Figures  `json:"global"`                   // of the global filter
	Local       Figures  `json:"local"`                    // of the local filter
	Fit         Figures  `json:"fit"`                      // of the fit
	TopSpeedMMS *float64 `json:"top_speed_mm_s,omitempty"` // of the body; nil if no frame has a speed
}

// Figures are those of one method. The Deviations are means over
// the frames with a shape, and nil if there is no such frame.
type Figures struct {
	// Frames counts the frames that are readable and have the body in view.
	Frames int `json:"frames"`
	// OutOfView counts the readable frames in which the body is not wholly in view.
	OutOfView int `json:"frames_out_of_view"`
	// FailurePct is the share of Frames without a usable shape; nil if Frames is 0.
	FailurePct *float64 `json:"failure_pct"`
	table.Deviations
	shapes int // counts the frames with a shape
}

// ByMethod returns the figures in the order of Methods.
func (s *Summary) ByMethod() [3]*Figures { return [3]*Figures{&s.Global, &s.Local, &s.Fit} }

// Summarise averages the rows of a sequence.
func Summarise(rows iter.Seq[table.Validation]) (s Summary) {
	for row := range rows {
		method := slices.Index(Methods[:], row.Method)
		s.ByMethod()[method].add(&row)
		if row.SpeedMMS != nil && (s.TopSpeedMMS == nil || *row.SpeedMMS > *s.TopSpeedMMS) {
			s.TopSpeedMMS = row.SpeedMMS
		}
	}
	return s
}

func (f *Figures) add(row *table.Validation) {
	switch row.Status {
	case table.StatusOutOfView:
		f.OutOfView++
	case table.StatusNoShape:
		f.Frames++
	case table.StatusOK:
		f.Frames++
		f.addShape(&row.Deviations)
	}
	if f.Frames > 0 {
		f.FailurePct = new(100 * float64(f.Frames-f.shapes) / float64(f.Frames))
	}
}

// addShape takes a shape's deviations into the running means.
func (f *Figures) addShape(shape *table.Deviations) {
	f.shapes++
	values := shape.All()
	for i, field := range f.All() {
		if *field == nil {
			*field = new(float64)
		}
		mean, value := *field, **values[i]
		*mean += (value - *mean) / float64(f.shapes)
	}
}
