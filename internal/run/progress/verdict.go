package progress

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// ofResults describes a folder's complete results.
func ofResults(ctx context.Context, folder *results.Folder, m *results.Manifest) *Status {
	err := results.NewReader(folder.Objects(), m).AddMissingVerdicts(ctx)
	status := OfManifest(m) // the counts need no table
	if err != nil {
		status.Error = "there is no verdict, since the tables cannot be read: " + err.Error()
	}
	return status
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

// HasWarnings reports whether the campaign or a sequence has a warning that is not accepted.
func (s *Status) HasWarnings() bool {
	isDoubted := func(sequence SequenceStatus) bool { return warning.AnyUnaccepted(sequence.Warnings()) }
	return warning.AnyUnaccepted(s.Warnings()) || slices.ContainsFunc(s.Sequences, isDoubted)
}
