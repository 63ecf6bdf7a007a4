package results

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A Reader reads the tables and pictures that a manifest names, and nothing else. Where work/ has
// been deleted, it reads their copies.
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
	if !ok && r.Purpose == plan.Bubbles && slices.Contains(table.Names, name) {
		return nil, fmt.Errorf("%s holds no table %s: the version of bubblescan that made these results "+
			"did not have that table; repeat the run to get it", r.objects.Locate(""), name)
	}
	if !ok {
		return nil, fmt.Errorf("%s holds no %s", r.objects.Locate(""), fileName)
	}
	data, err := r.objects.OpenAt(ctx, file.Object)
	if errors.Is(err, fs.ErrNotExist) {
		data, err = r.objects.OpenAt(ctx, sealed.Object{Path: fileName, SHA256: file.SHA256})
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
	if s.Pictures.Path == "" {
		return nil
	}
	for _, name := range []string{s.Pictures.Path, picturesCopyName(s.Pictures)} {
		err := r.objects.Read(ctx, sealed.Object{Path: name, SHA256: s.Pictures.SHA256}, use)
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
	for _, s := range r.Sequences {
		if err := r.Pictures(ctx, s, func(io.Reader) error { return nil }); err != nil {
			return err
		}
	}
	return nil
}
