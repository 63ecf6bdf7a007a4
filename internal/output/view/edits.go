package view

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/edit"
)

// This file reads and changes the file of edits, which is the only one that the viewer writes. No request names it.

// editsFile returns the file in which a sequence's edits are saved: the user's choice, or the one that the run has
// read, or else the usual one beside the campaign file. Results may come from a stranger, so their path counts only if
// it is that of a TOML file, and such a file is changed only if it holds nothing but edits.
func (s *Server) editsFile(m *results.Manifest, of campaign.Sequence) campaign.EditsFile {
	pathOf := func(sequence campaign.Sequence) string {
		own := sequence.EditsFile
		switch {
		case s.EditsPath != "":
			return s.EditsPath
		case strings.EqualFold(filepath.Ext(own), ".toml") && filepath.Base(own) != campaign.EditsAsRunName:
			return own
		}
		usual, _ := filepath.Abs(filepath.Join(filepath.Dir(m.CampaignFile), campaign.UsualEditsName))
		return usual // in the working folder, if the results do not name their campaign file
	}
	hasOther := func(other campaign.Sequence) bool { return pathOf(other) != pathOf(of) }
	return campaign.EditsFile{Path: pathOf(of), Sequences: slices.DeleteFunc(m.Settings(), hasOther)}
}

// sequenceEdits are what the page needs to edit one sequence.
type sequenceEdits struct {
	File    string      `json:"file"`
	IsNamed bool        `json:"isNamed"` // the sequence's key edits named that file when it was run
	Listed  []shownEdit `json:"listed,omitempty"`
	// Removed counts the edits that the tables follow, and that the file no longer lists.
	Removed int `json:"removed"`
	// Problem says why no edit can be saved; it is mostly empty.
	Problem string `json:"problem"`
}

// A shownEdit is one that the file lists.
type shownEdit struct {
	Edit      edit.Edit `json:"edit"`
	IsApplied bool      `json:"isApplied"` // the run that made the tables has had it
	// Tracks has the track at each of its places, unless it is applied or one of them has none.
	Tracks []int64 `json:"tracks,omitempty"`
}

func (s *Server) answerEdits(ctx context.Context, q *query) (any, error) {
	sequence := q.sequence()
	if q.err != nil {
		return nil, q.err
	}
	finished, isFinished := q.version.(*published)
	if !isFinished {
		return sequenceEdits{Problem: "Tracks come with the run's end."}, nil
	}
	file := s.editsFile(finished.manifest, sequence.Sequence.Sequence)
	answer := sequenceEdits{File: file.Path, IsNamed: file.Path == sequence.EditsFile}
	listed, err := file.Of(sequence.Name)
	if err != nil {
		answer.Problem = err.Error()
		return answer, nil //nolint:nilerr // the page shows the cause, and all else goes on working
	}
	for _, e := range listed {
		shown := shownEdit{Edit: e, IsApplied: slices.Contains(sequence.Edits, e)}
		if !shown.IsApplied {
			if shown.Tracks, err = sequence.tracksOf(ctx, e); err != nil {
				return nil, err
			}
		}
		answer.Listed = append(answer.Listed, shown)
	}
	for _, e := range sequence.Edits {
		answer.Removed += stats.OneIf(!slices.Contains(listed, e))
	}
	return answer, nil
}

// tracksOf returns the track at each of an edit's places; nil if one of them has none.
func (s *sequence) tracksOf(ctx context.Context, e edit.Edit) (tracks []int64, err error) {
	for _, target := range e.Targets() {
		rows, err := s.tracks.all(ctx, inFrames(target.Frame, target.Frame))
		row := edit.BubbleAt(rows, target.XPx, target.YPx)
		if row == nil {
			return nil, err
		}
		tracks = append(tracks, row.Track)
	}
	return tracks, nil
}

// saveEdits changes the file as the request's body says, and answers as answerEdits does.
func (s *Server) saveEdits(ctx context.Context, q *query) (any, error) {
	const maxBodyBytes = 1 << 20 // as for the file
	var change struct{ Remove, Add []edit.Edit }
	if err := json.NewDecoder(io.LimitReader(q.body, maxBodyBytes)).Decode(&change); err != nil {
		q.refuse("the edits cannot be read: %v", err)
	}
	sequence := q.sequence()
	finished, isFinished := q.version.(*published)
	if !isFinished {
		q.refuse("a run that is watching has no tracks to edit")
	}
	if q.err != nil {
		return nil, q.err
	}
	s.saving.Lock()
	defer s.saving.Unlock()
	file := s.editsFile(finished.manifest, sequence.Sequence.Sequence)
	if err := file.Change(ctx, sequence.Name, change.Remove, change.Add); err != nil {
		// The cause is not wrapped, since a missing folder is no missing table.
		return nil, fmt.Errorf("the edits are not saved: %s", err.Error())
	}
	return s.answerEdits(ctx, q)
}
