package recording

import (
	"bytes"
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// This file is for a recording that a run has looked at already.

// Of returns the recording of files that were found before. The sequence has its crop and its
// orientation resolved. Recordings may share their sets, but each is for one goroutine at a time.
func Of(s campaign.Sequence, sets source.Sets) *Recording {
	return &Recording{Sequence: s, Frames: sets.Frames, Dark: sets.Dark, Flat: sets.Flat, alignment: sets.Alignment}
}

// ReadUnchanged is Read for a frame that a run has taken a digest of; "" if that is not known. If the
// frame has another digest now, the error is storeio.ErrChanged. An error does not name the file.
func (r *Recording) ReadUnchanged(ctx context.Context, f source.Frame, digest string) (pipeline.Image, error) {
	if digest != "" {
		f.Version = "" // a page of a stack is else trusted while the stack stays as it was listed
	}
	pix, err := r.reader.Read(ctx, nil, r.Frames.Folder, f, digest, r.Crop.Rect())
	if err != nil {
		return pipeline.Image{}, err
	}
	return upright(pix, r.View()), nil
}

// A MeanReader reads the mean images that a run has stored as TIFF files. The zero value is ready.
type MeanReader struct {
	file   bytes.Buffer
	pixels []float32
}

// Read returns a mean image, which lasts until the next Read.
func (r *MeanReader) Read(ctx context.Context, objects sealed.Store, mean sealed.Object) (pipeline.Image, error) {
	r.file.Reset()
	if err := objects.Copy(ctx, &r.file, mean); err != nil {
		return pipeline.Image{}, err
	}
	page, err := imagefile.FromBytes(r.file.Bytes()).Page(imagefile.Ref{})
	if err != nil {
		return pipeline.Image{}, err
	}
	r.pixels, err = new(imagefile.Decoder).Decode(r.pixels, page, page.Bounds())
	return pipeline.Image{Pix: r.pixels, Stride: page.Width, Rect: page.Bounds()}, err
}

// ReadKnowledge returns what a run has learned of a stretch, and stored as a stream of one row.
func ReadKnowledge(ctx context.Context, objects sealed.Store, learned sealed.Object) (*film.Knowledge, error) {
	known := new(film.Knowledge)
	err := objects.Read(ctx, learned, func(stream io.Reader) error {
		return columnar.ReadStream(ctx, stream, func(row film.StoredKnowledge) error {
			known = row.Knowledge()
			return nil
		})
	})
	return known, err
}
