package view

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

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
