package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A Reader reads the tables and pictures that a manifest names, and nothing else. Where work/ has
// been deleted, it reads their copies, also while a run replaces those.
type Reader struct {
	*Manifest
	objects sealed.Store
}

// NewReader returns a reader of a manifest's files, which need not be published yet.
func NewReader(objects sealed.Store, m *Manifest) *Reader { return &Reader{m, objects} }

// Read returns a reader of the folder's latest complete results.
func (f *Folder) Read(ctx context.Context) (*Reader, error) {
	m, err := f.Manifest(ctx)
	if err != nil {
		return nil, err
	}
	return NewReader(f.Objects(), m), nil
}

// Objects returns the files of the results folder, for what the manifest does not name.
func (r *Reader) Objects() sealed.Store { return r.objects }

// Table verifies the table with a name, and opens it.
func (r *Reader) Table(ctx context.Context, name string) (*columnar.Parquet, error) {
	if name == table.Events && r.PredatesEvents() {
		return nil, fmt.Errorf("%s holds no table events: the version of bubblescan that made these results "+
			"did not look for merges and splits; repeat the run to find them", r.objects.Locate(""))
	}
	fileName := table.FileName(name)
	file, ok := r.Files[fileName]
	if !ok && name == table.Warnings {
		return r.warningsFromManifest(ctx)
	}
	if !ok && r.Purpose == plan.Bubbles && name == table.Audit {
		return nil, fmt.Errorf("%s holds no table audit; repeat the run with --audit, which reuses the finished work",
			r.objects.Locate(""))
	}
	if !ok && r.Purpose == plan.Bubbles && slices.Contains(table.Names, name) {
		return nil, fmt.Errorf("%s holds no table %s: the version of bubblescan that made these results "+
			"did not have that table; repeat the run to get it", r.objects.Locate(""), name)
	}
	if !ok {
		return nil, fmt.Errorf("%s holds no %s", r.objects.Locate(""), fileName)
	}
	data, err := r.objects.OpenAt(ctx, file.Object)
	for _, name := range []string{fileName, r.stagedName(fileName)} {
		if errors.Is(err, fs.ErrNotExist) {
			data, err = r.objects.OpenAt(ctx, sealed.Object{Path: name, SHA256: file.SHA256})
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing; repeat the run to repair it", r.objects.Locate(fileName))
	}
	if err != nil {
		return nil, err
	}
	return columnar.OpenParquet(data)
}

// ErrNoPictures is the error for pictures that were made, and of which no whole file is left.
var ErrNoPictures = errors.New("the pictures of its frames are missing or damaged")

// Pictures verifies a sequence's pictures, and passes them to use. If none were made, as for a
// sequence that failed, it does nothing.
func (r *Reader) Pictures(ctx context.Context, s Sequence, use func(io.Reader) error) error {
	return r.readPictures(ctx, s, s.Pictures, use)
}

// AuditPictures is Pictures for those of the sequence's audit.
func (r *Reader) AuditPictures(ctx context.Context, s Sequence, use func(io.Reader) error) error {
	return r.readPictures(ctx, s, s.AuditPictures, use)
}

func (r *Reader) readPictures(
	ctx context.Context, s Sequence, pictures sealed.Object, use func(io.Reader) error,
) error {
	if pictures.Path == "" {
		return nil
	}
	for _, name := range []string{pictures.Path, picturesCopyName(pictures)} {
		err := r.objects.Read(ctx, sealed.Object{Path: name, SHA256: pictures.SHA256}, use)
		if !storeio.Unusable(err) {
			return err
		}
	}
	return fmt.Errorf("sequence %q: %w", s.Name, ErrNoPictures)
}

// HasWholeCopy reports whether the copy of a file at the top of the folder is as the run wrote it.
func (r *Reader) HasWholeCopy(ctx context.Context, name string) bool {
	return r.objects.Check(ctx, sealed.Object{Path: name, SHA256: r.Files[name].SHA256}) == nil
}

// CheckPictures returns an error that wraps ErrNoPictures if those of any sequence are lost.
func (r *Reader) CheckPictures(ctx context.Context) error {
	verifyOnly := func(io.Reader) error { return nil }
	for _, s := range r.Sequences {
		if err := cmp.Or(r.Pictures(ctx, s, verifyOnly), r.AuditPictures(ctx, s, verifyOnly)); err != nil {
			return err
		}
	}
	return nil
}

// A Cursor reads a table once, a sequence at a time, in the manifest's order.
type Cursor[Row table.Row] struct {
	next func() (Row, error, bool)
	stop func()
	row  Row  // the one that was read last
	held bool // row belongs to a sequence that has not been asked for yet
	err  error
}

// NewCursor opens the table with a name. Err and Close report any error.
func NewCursor[Row table.Row](ctx context.Context, r *Reader, name string) *Cursor[Row] {
	file, err := r.Table(ctx, name)
	if err != nil {
		return &Cursor[Row]{err: err, stop: func() {}}
	}
	next, stop := iter.Pull2(columnar.Rows[Row](ctx, file))
	return &Cursor[Row]{next: next, stop: stop}
}

// NewOptionalCursor is NewCursor for a table that earlier releases did not write. It returns nil for their results.
func NewOptionalCursor[Row table.Row](ctx context.Context, r *Reader, name string) *Cursor[Row] {
	if !r.HasTable(name) {
		return nil
	}
	return NewCursor[Row](ctx, r, name)
}

// Rows yields the rows of a sequence, and skips what is left of the sequences before it. A nil cursor returns nil.
func (c *Cursor[Row]) Rows(sequence string) iter.Seq[Row] {
	if c == nil {
		return nil
	}
	return func(yield func(Row) bool) {
		for c.hold() && c.row.SequenceName() <= sequence {
			c.held = false
			if c.row.SequenceName() == sequence && !yield(c.row) {
				return
			}
		}
	}
}

// hold reads a row unless one is held, and reports whether there is one.
func (c *Cursor[Row]) hold() bool {
	if !c.held && c.err == nil {
		c.row, c.err, c.held = c.next()
	}
	return c.held && c.err == nil
}

// Err returns the first error.
func (c *Cursor[Row]) Err() error { return c.err }

// Close ends the reading, and returns the first error.
func (c *Cursor[Row]) Close() error {
	if c == nil {
		return nil
	}
	c.stop()
	return c.err
}
