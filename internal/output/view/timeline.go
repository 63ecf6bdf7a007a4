package view

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// timelineBins is about the width of the slider, in pixels.
const timelineBins = 1000

// A timeline is the table frames in brief, for the slider and for stepping.
type timeline struct {
	Runs  []numberRange `json:"runs,omitempty"`  // of numbers that have a frame, in rising order
	Flaws []flaw        `json:"flaws,omitempty"` // in rising order
	Bins  []bin         `json:"bins,omitempty"`  // in rising order; numbers without a frame have none
}

// A flaw is frames that follow each other, and have the same status other than ok.
type flaw struct {
	Frames numberRange `json:"frames"`
	Status string      `json:"status"`
	Cause  string      `json:"cause"` // of the first of them
}

// A bin holds means of some frames that follow each other.
type bin struct {
	Frames  numberRange `json:"frames"`
	Bubbles float64     `json:"bubbles"` // detections in a frame
	Level   float64     `json:"level"`   // of the corrected frame; a frame that failed counts as 0

	count int
}

func (s *sequence) timeline(ctx context.Context) (timeline, error) {
	var t timeline
	framesPerBin := 1
	if !s.isProvisional { // a watched sequence has only its latest frames
		framesPerBin += s.Total() / timelineBins
	}
	err := s.frames(ctx, everyRow, func(row *table.Frame) bool {
		t.add(row, framesPerBin)
		return true
	})
	return t, err
}

func (t *timeline) add(row *table.Frame, framesPerBin int) {
	alone := numberRange{row.Frame, row.Frame}
	if run := last(t.Runs); run != nil && run[1] == row.Frame-1 {
		run[1] = row.Frame
	} else {
		t.Runs = append(t.Runs, alone)
	}

	if f := last(t.Flaws); f != nil && f.Frames[1] == row.Frame-1 && f.Status == row.Status {
		f.Frames[1] = row.Frame
	} else if row.Status != table.StatusOK {
		t.Flaws = append(t.Flaws, flaw{alone, row.Status, table.OrZero(row.Error)})
	}

	if b := last(t.Bins); b == nil || b.count == framesPerBin {
		t.Bins = append(t.Bins, bin{Frames: alone})
	}
	b := last(t.Bins)
	b.Frames[1] = row.Frame
	b.count++
	b.Bubbles += (float64(table.OrZero(row.Bubbles)) - b.Bubbles) / float64(b.count)
	b.Level += (table.OrZero(row.Level) - b.Level) / float64(b.count)
}

// last returns a slice's last element; nil if it has none.
func last[T any](s []T) *T {
	if len(s) == 0 {
		return nil
	}
	return &s[len(s)-1]
}
