package view

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// A sequenceOverview is what the page shows of a sequence, whichever frame it is at.
type sequenceOverview struct {
	listing
	Method       string  `json:"method"`
	Error        string  `json:"error"` // why the whole sequence failed
	FramesFailed int     `json:"framesFailed"`
	Detections   int     `json:"detections"`
	FrameRateHz  float64 `json:"frameRateHz"`
	PixelSizeMM  float64 `json:"pixelSizeMM"`
	Smoothing    int     `json:"smoothing"` // under which this sequence's bubbles show, in pixels
	// Volumes says what the volumes rest on, after the subject "volumes". It is empty without bubbles.
	Volumes string `json:"volumes"`

	Width  int `json:"width"` // of the upright crop, in pixels
	Height int `json:"height"`
	// CornerMM is the crop's lower left corner in the tables' x_mm and y_mm.
	CornerMM [2]float64 `json:"cornerMM"`
	// ToStored takes a place to the stored frame's pixels; it is a matrix as DOMMatrix takes one.
	ToStored [6]float64 `json:"toStored"`

	timeline
	Warnings []shownWarning `json:"warnings,omitempty"`
	Events   []event        `json:"events,omitempty"`
	Figures  any            `json:"figures"` // the row of the table sequences; nil if there is none
}

// An event is a merge or a split.
type event struct {
	place
	Row table.Event `json:"row"`
}

func answerSequence(ctx context.Context, q *query) (any, error) {
	s := q.sequence()
	if q.err != nil {
		return nil, q.err
	}
	crop := s.View().Upright()
	o := sequenceOverview{
		listing:      listingOf(s.Sequence),
		Method:       s.Method,
		Error:        s.Error,
		FramesFailed: s.FramesFailed,
		Detections:   s.Bubbles,
		FrameRateHz:  s.FrameRateHz,
		PixelSizeMM:  s.PixelSizeMM,
		Smoothing:    usualSmoothing(s.BubbleDiameterMM / s.PixelSizeMM),
		Width:        crop.Dx(),
		Height:       crop.Dy(),
		CornerMM:     [2]float64{s.Corner().XMM, s.Corner().YMM},
		ToStored:     s.toStored(),
		Warnings:     s.shownWarnings(),
	}
	if s.Bubbles+s.FaintOrHidden > 0 {
		o.Volumes = verdict.VolumeBasis(s.Settings, s.Learned)
	}
	var err error
	if o.timeline, err = s.timeline(ctx); err != nil {
		return nil, err
	}
	if o.Figures, err = s.figures(ctx); err != nil {
		return nil, err
	}
	err = s.events(ctx, everyRow, func(row *table.Event) bool {
		o.Events = append(o.Events, event{s.placeOf(row.XPx, row.YPx), *row})
		return true
	})
	return o, err
}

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

// A campaignOverview is what the page needs before it can choose a sequence.
type campaignOverview struct {
	Name          string              `json:"name"`
	IsProvisional bool                `json:"isProvisional"` // the run is still watching
	Sequences     []listing           `json:"sequences,omitempty"`
	Columns       map[string][]column `json:"columns"` // by table; none for a table that the version lacks
}

// A listing is a sequence's line in the campaign.
type listing struct {
	Name    string          `json:"name"`
	Labels  map[string]any  `json:"labels,omitempty"`
	Verdict verdict.Verdict `json:"verdict"` // empty if the sequence was not judged, and nothing speaks against it
	Frames  int             `json:"frames"`  // done or failed
	// Written is when a watched sequence's latest frame was written, in ms since 1970; else 0.
	Written int64 `json:"written"`
}

func listingOf(s results.Sequence) listing {
	l := listing{Name: s.Name, Labels: s.Labels, Verdict: verdict.Verdict(s.Verdict), Frames: s.Total()}
	// A watching run has judged nothing yet, and the first release kept no verdicts.
	switch {
	case l.Verdict != "":
	case s.Error != "":
		l.Verdict = verdict.Failed
	case s.FramesFailed > 0 || warning.AnyUnaccepted(s.Warnings()):
		l.Verdict = verdict.Check
	}
	return l
}

func answerCampaign(_ context.Context, q *query) (any, error) { return q.version.overview(), nil }
