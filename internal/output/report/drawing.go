package report

import (
	"bytes"
	"encoding/gob"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// This file draws one sequence, which needs nothing of the others.

// maxSmallSequences have about 20 MB of figures and pictures, which one file can carry by mail.
const maxSmallSequences = 8

// IsLarge reports whether a campaign of so many sequences gives each a page of its own.
func IsLarge(sequences int) bool { return sequences > maxSmallSequences }

// A Subject is all that a sequence's drawing depends on, beside its rows. It holds little that the drawing does not
// show, so that few changes call for a new one.
type Subject struct {
	compare.Sequence
	// Overview is the link from the sequence's own page to the overview. It is empty in a small campaign, whose
	// overview holds the figures.
	Overview string
}

// NewSubject returns the subject of a sequence, in a campaign of so many whose overview has a file name.
func NewSubject(s compare.Sequence, sequences int, overview string) Subject {
	s.Inputs, s.Provisional = nil, false
	if !IsLarge(sequences) { // the overview says all this beside the figures
		s.Labels, s.AcceptWarnings, s.GivenKeys, s.BatchFrames = nil, nil, nil, 0
		s.Failures, s.List, s.Finding = nil, warning.List{}, journal.Finding{}
		return Subject{Sequence: s}
	}
	// A page is drawn before the other sequences are done, and so before they can change its verdict.
	further := warning.List{Messages: s.FurtherWarnings, Coded: s.FurtherCoded}
	s.Warn(slices.DeleteFunc(slices.Clone(further.Warnings()), func(w warning.Warning) bool {
		return w.Code == warning.ScalesDisagree
	})...)
	s.Finding = journal.Finding{}
	return Subject{Sequence: s, Overview: link("../" + overview)}
}

// Rows are one sequence's part of each table. Each is read at most once.
type Rows struct {
	Frames   iter.Seq[table.Frame]
	Bubbles  iter.Seq[table.Bubble]
	Tracks   iter.Seq[table.Track]
	Profiles iter.Seq[table.Profile]

	// These are nil if the results have no such table.
	Events       iter.Seq[table.Event]
	Trajectories iter.Seq[table.Trajectory]
	Void         iter.Seq[table.VoidCell]
}

// Draw writes a sequence's figures as HTML: a whole page, or in a small campaign a part of the overview. It returns
// what else the overview needs of the sequence, for Drawn.Gist.
func Draw(w io.Writer, s Subject, clip Clip, audit Audit, rows Rows) ([]byte, error) {
	summed := summarise(s.Sequence, clip, rows)
	summed.audit = audit
	return summed.draw(w, s.Overview)
}

// draw takes a Subject's Overview.
func (s *summary) draw(w io.Writer, overview string) ([]byte, error) {
	drawn, err := s.section()
	if err != nil {
		return nil, err
	}
	if overview == "" {
		err = templates.ExecuteTemplate(w, "sequence", drawn)
	} else {
		page := sequencePage{drawn, overview, settingRows([]results.Sequence{s.Sequence.Sequence})}
		err = templates.ExecuteTemplate(w, "page", page)
		drawn.Timeline, drawn.Cover = nil, nil // the overview of a large campaign has no room for them
	}
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	err = gob.NewEncoder(&packed).Encode(drawn.gist) // JSON has no NaN
	return packed.Bytes(), err
}

// A sequencePage is what the template "page" shows.
type sequencePage struct {
	section
	Overview string // as in a Subject
	Settings []settingRow
}

// A gist is what the overview needs of a sequence's rows and pictures. It has no map, so that the same gist is
// always packed into the same bytes.
type gist struct {
	Tracks        int
	Measurements  int    // of bubbles, be they detected, faint or hidden
	FaintOrHidden int    // as in a journal.Finding, which the first release did not store
	EventCounts   string // such as "2 merges and 1 split"; empty if none were looked for
	Medians       verdict.Medians
	Eliminations  verdict.Eliminations

	Curves   []curve // one for each of overlays; nil for a sequence that was given up
	Timeline *figure // nil if no frame was done
	Cover    *still  // nil if the clip has no frames
}

// coverSidePx is about the height at which a cover is shown.
const coverSidePx = 300

// gist needs the clip decoded.
func (s *summary) gist() gist {
	g := gist{
		Tracks:        s.tracks,
		Measurements:  s.measured,
		FaintOrHidden: s.judgement.FaintOrHidden,
		EventCounts:   s.eventCounts(),
		Medians:       s.judgement.Medians,
		Eliminations:  s.judgement.Eliminations,
		Curves:        s.curves(),
	}
	if s.FramesDone > 0 {
		g.Timeline = new(s.timeline())
	}
	if frames := len(s.clip.Frames); frames > 0 {
		g.Cover = new(s.still(frames/2, coverSidePx))
	}
	return g
}

// unpackGist undoes the packing of Draw. Without any bytes, it returns the gist of a sequence that has no rows.
func unpackGist(packed []byte) (g gist, err error) {
	if len(packed) > 0 {
		err = gob.NewDecoder(bytes.NewReader(packed)).Decode(&g)
		return g, err
	}
	none := math.NaN()
	g.Medians = verdict.Medians{DiameterMM: none, RiseMMS: none}
	g.Eliminations = verdict.Eliminations{
		MRIFPct: none, LuminancePct: none, FitPct: none, LogicalPct: none, TotalPct: none, RemainderPct: none,
	}
	return g, nil
}
