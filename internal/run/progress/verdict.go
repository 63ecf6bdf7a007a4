package progress

import (
	"context"
	"errors"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// ofResults describes a folder's complete results. An earlier release stored no verdicts, so its
// tables are judged here, as its report would be if drawn anew.
func ofResults(ctx context.Context, folder *results.Folder, m *results.Manifest) *Status {
	lacksVerdict := func(s results.Sequence) bool { return s.Verdict == "" }
	if m.Purpose != plan.Bubbles || !slices.ContainsFunc(m.Sequences, lacksVerdict) {
		return OfManifest(m)
	}
	findings, err := judge(ctx, results.NewReader(folder.Objects(), m))
	if err != nil {
		status := OfManifest(m) // the counts need no table
		status.Error = "there is no verdict, since the tables cannot be read: " + err.Error()
		return status
	}
	for i, finding := range findings {
		m.Sequences[i].Finding = finding
	}
	return OfManifest(m)
}

// judge returns the finding of each sequence, in the manifest's order.
func judge(ctx context.Context, from *results.Reader) ([]journal.Finding, error) {
	frames := results.NewCursor[table.Frame](ctx, from, table.Frames)
	bubbles := results.NewCursor[table.Bubble](ctx, from, table.Bubbles)
	tracks := results.NewCursor[table.Track](ctx, from, table.Tracks)
	var findings []journal.Finding
	for _, s := range from.Sequences {
		evidence := verdict.NewEvidence(s.Settings, s.View(), s.Learned)
		for row := range frames.Rows(s.Name) {
			evidence.AddFrame(row)
		}
		for row := range bubbles.Rows(s.Name) {
			evidence.AddBubble(row)
		}
		for row := range tracks.Rows(s.Name) {
			evidence.AddTrack(row)
		}
		findings = append(findings, evidence.Judge(s.Tally).Finding(s.Tally))
	}
	return findings, errors.Join(frames.Close(), bubbles.Close(), tracks.Close())
}

// NamesWith returns the names of the sequences that have a verdict.
func (s *Status) NamesWith(v verdict.Verdict) (names []string) {
	for _, sequence := range s.Sequences {
		if sequence.Verdict == string(v) {
			names = append(names, sequence.Name)
		}
	}
	return names
}

// worstVerdict is empty if no sequence has a verdict.
func (s *Status) worstVerdict() string {
	for _, v := range []verdict.Verdict{verdict.Failed, verdict.Check, verdict.Good} {
		if len(s.NamesWith(v)) > 0 {
			return string(v)
		}
	}
	return ""
}

// HasWarnings reports whether any sequence has a warning.
func (s *Status) HasWarnings() bool {
	return slices.ContainsFunc(s.Sequences, func(sequence SequenceStatus) bool { return len(sequence.Messages) > 0 })
}
