// Package report draws the page that says whether a run can be trusted, and what it found.
// Package verdict does the judging.
//
// The page is one file without scripts. It is drawn from the tables, a sequence at a time, and each
// table is read once. The sizes of plots are in points, and those of pictures in pixels.
package report

import (
	"context"
	"errors"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// maxSectionsBytes is what the sections share equally. The page is to stay under 20 MB, and the rest
// is for the comparison and the settings.
const maxSectionsBytes = 18_000_000

// A page is what the template "report" shows.
type page struct {
	*results.Manifest
	Sections   []section // in the manifest's order
	Series     []series  // in the order of the comparison's key
	Comparison []figure  // none for a single sequence
	Settings   []settingRow
}

// Write draws the report of a folder's results. It returns what it has judged of each sequence, by
// name, so that nobody need read the tables again for that. A validation is not judged.
func Write(ctx context.Context, w io.Writer, from *results.Reader) (map[string]journal.Finding, error) {
	if from.Purpose != plan.Bubbles {
		return nil, writeValidation(ctx, w, from)
	}
	p := page{Manifest: from.Manifest, Settings: settingRows(from.Sequences)}
	tables := openTables(ctx, from)
	drawErr := p.addSequences(ctx, from, tables)
	if err := errors.Join(drawErr, tables.close()); err != nil {
		return nil, err
	}
	if len(p.Series) > 1 {
		sortByLabels(p.Series)
		assignColours(p.Series)
		p.Comparison = compare(p.Series)
	}
	if err := templates.ExecuteTemplate(w, "report", p); err != nil {
		return nil, err
	}
	return p.findings(), nil
}

func (p *page) findings() map[string]journal.Finding {
	findings := map[string]journal.Finding{}
	for _, s := range p.Sections {
		findings[s.Name] = s.Judgement.Finding(s.Tally)
	}
	return findings
}

func (p *page) addSequences(ctx context.Context, from *results.Reader, tables cursors) error {
	for _, sequence := range from.Sequences {
		clip, err := readClip(ctx, from, sequence)
		if err != nil {
			return err
		}
		s := summarise(sequence, clip, tables.rowsOf(sequence.Name))
		drawn, err := s.section(maxSectionsBytes / len(from.Sequences))
		if err != nil {
			return err
		}
		p.Sections = append(p.Sections, drawn)
		p.Series = append(p.Series, s.series())
	}
	return nil
}

// cursors read the tables of a run side by side.
type cursors struct {
	frames   *results.Cursor[table.Frame]
	bubbles  *results.Cursor[table.Bubble]
	tracks   *results.Cursor[table.Track]
	profiles *results.Cursor[table.Profile]
	events   *results.Cursor[table.Event] // nil if the results have no such table
}

func openTables(ctx context.Context, from *results.Reader) cursors {
	c := cursors{
		frames:   results.NewCursor[table.Frame](ctx, from, table.Frames),
		bubbles:  results.NewCursor[table.Bubble](ctx, from, table.Bubbles),
		tracks:   results.NewCursor[table.Track](ctx, from, table.Tracks),
		profiles: results.NewCursor[table.Profile](ctx, from, table.Profiles),
	}
	if !from.PredatesEvents() {
		c.events = results.NewCursor[table.Event](ctx, from, table.Events)
	}
	return c
}

func (c cursors) rowsOf(sequence string) sequenceRows {
	rows := sequenceRows{
		frames:   c.frames.Rows(sequence),
		bubbles:  c.bubbles.Rows(sequence),
		tracks:   c.tracks.Rows(sequence),
		profiles: c.profiles.Rows(sequence),
	}
	if c.events != nil {
		rows.events = c.events.Rows(sequence)
	}
	return rows
}

// close returns the errors of opening and of reading, too.
func (c cursors) close() error {
	err := errors.Join(c.frames.Close(), c.bubbles.Close(), c.tracks.Close(), c.profiles.Close())
	if c.events != nil {
		err = errors.Join(err, c.events.Close())
	}
	return err
}
