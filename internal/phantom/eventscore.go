package phantom

import (
	"fmt"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A row matches an event of its kind within these limits.
const (
	eventFrames    = 4 // two bubbles that touch look like one for about so long
	eventDiameters = 2 // about as far as a bubble rises in those frames
)

// An EventScore compares the rows of the table events with the truth of one or more films.
// An event that is not scored may be found or missed at no cost.
type EventScore struct {
	Events   int // the true events that are scored
	Found    int // those of them that a row matches
	Invented int // the rows that match no event
}

// AddFilm scores the rows of one film. A row matches at most one event, and an event at most one row.
func (s *EventScore) AddFilm(truth []Event, rows []table.Event) {
	var candidates []match
	for i, e := range truth {
		if e.Scored {
			s.Events++
		}
		for j, row := range rows {
			framesOff := math.Abs(float64(row.Frame) - float64(e.Frame))
			diametersOff := math.Hypot(row.XPx-e.X, row.YPx-e.Y) * PixelSizeMM / e.DiameterMM
			if row.Kind == e.Kind && framesOff <= eventFrames && diametersOff <= eventDiameters {
				candidates = append(candidates, match{truth: i, found: j, misfit: diametersOff})
			}
		}
	}
	slices.SortStableFunc(candidates, byMisfit)
	matches := oneToOne(candidates)
	s.Invented += len(rows) - len(matches)
	for _, m := range matches {
		if truth[m.truth].Scored {
			s.Found++
		}
	}
}

// FoundPct is the share of the events that were found; NaN if there are none.
func (s EventScore) FoundPct() float64 { return 100 * float64(s.Found) / float64(s.Events) }

func (s EventScore) String() string {
	return fmt.Sprintf("%d of %d events found, %d invented", s.Found, s.Events, s.Invented)
}
