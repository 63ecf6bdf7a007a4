package report

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// This file draws a whole report from the tables of finished results. Each table is read once.

// Pages is where the pages of a large campaign's sequences go.
type Pages struct {
	// Overview is the name of the overview's file, which the pages link back to.
	Overview string
	// Put stores a page under its path from the overview's folder. Several calls may run at once.
	Put func(ctx context.Context, name string, page []byte) error
}

// Folder returns the name of the pages' folder, which lies beside the overview.
func (p Pages) Folder() string { return strings.TrimSuffix(p.Overview, ".html") + "-pages" }

// HasPages reports whether the report of some results has a page for each sequence.
func HasPages(m *results.Manifest) bool {
	return m.Purpose == plan.Bubbles && IsLarge(len(m.Sequences))
}

// Write draws the report of a folder's results, and writes its overview to w, after any pages. The pages may be
// zero unless the results have any.
func Write(ctx context.Context, w io.Writer, from *results.Reader, pages Pages) error {
	if from.Purpose != plan.Bubbles {
		return writeValidation(ctx, w, from)
	}
	if err := from.AddMissingVerdicts(ctx); err != nil {
		return err
	}
	sequences, err := compare.Read(ctx, from)
	if err != nil {
		return err
	}
	tables := openTables(ctx, from)
	drawn, err := drawAll(ctx, from, sequences, tables, pages)
	if err := cmp.Or(tables.close(), err); err != nil {
		return err
	}
	return writeOverview(w, from.Manifest, drawn, from.HasTable(table.Trajectories))
}

// drawAll reads the sequences in turn, and draws some side by side.
func drawAll(
	ctx context.Context, from *results.Reader, sequences []compare.Sequence, tables cursors, pages Pages,
) ([]Drawn, error) {
	const maxAtOnce = 4 // the reading keeps no more busy
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), maxAtOnce))
	all := make([]Drawn, len(sequences))
	for i, sequence := range sequences {
		all[i].Sequence = sequence
		if sequence.Error != "" || running.Err() != nil {
			continue
		}
		subject := NewSubject(sequence, len(sequences), pages.Overview)
		s, err := readSummary(ctx, from, subject, tables)
		if err != nil {
			return nil, cmp.Or(group.Wait(), err)
		}
		group.Go(func() error { return all[i].draw(running, s, subject.Overview, pages) })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return all, ctx.Err()
}

func readSummary(ctx context.Context, from *results.Reader, subject Subject, tables cursors) (*summary, error) {
	sequence := subject.Sequence
	clip, err := readPictures[Clip](ctx, from.Pictures, sequence.Sequence)
	if err != nil {
		return nil, err
	}
	s := summarise(sequence, clip, tables.rowsOf(sequence.Name))
	s.audit, err = readPictures[Audit](ctx, from.AuditPictures, sequence.Sequence)
	return s, cmp.Or(err, tables.err())
}

// draw takes a Subject's Overview.
func (d *Drawn) draw(ctx context.Context, s *summary, overview string, pages Pages) (err error) {
	var html bytes.Buffer
	if d.Gist, err = s.draw(&html, overview); err != nil || overview == "" {
		d.Figures = html.Bytes()
		return err
	}
	page := sealed.Object{SHA256: fmt.Sprintf("%x", sha256.Sum256(html.Bytes()))}
	_, name, _ := strings.Cut(results.PageName(page), "/")
	d.Page = pages.Folder() + "/" + name
	return pages.Put(ctx, d.Page, html.Bytes())
}
