package recording

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// This file reads what a run has stored of a recording under work/.

// A MeanReader reads the mean images that a run has stored as TIFF files. The zero value is ready.
type MeanReader struct {
	file   bytes.Buffer
	pixels []float32
}

// Read returns a mean image, which lasts until the next Read. The zero object gives the zero image.
func (r *MeanReader) Read(ctx context.Context, objects sealed.Store, mean sealed.Object) (pipeline.Image, error) {
	if mean == (sealed.Object{}) {
		return pipeline.Image{}, nil
	}
	const usualBytes = 4<<20 + 4<<10 // of a mean of 1024² pixels; growing to that size would take longer than reading
	r.file.Reset()
	r.file.Grow(usualBytes)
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

// ReadMeans returns a sequence's mean dark and mean flat, and its mask. Each may be zero.
func ReadMeans(
	ctx context.Context, objects sealed.Store, dark, flat sealed.Object, mask source.Mask, alignment source.Alignment,
) (means frames.Means, err error) {
	means.DarkTurn, means.FlatTurn = alignment.Dark, alignment.Flat
	if means.Dark, err = new(MeanReader).Read(ctx, objects, dark); err != nil {
		return means, fmt.Errorf("dark: %w", err)
	}
	if means.Flat, err = new(MeanReader).Read(ctx, objects, flat); err != nil {
		return means, fmt.Errorf("flat: %w", err)
	}
	means.Mask, err = mask.Image()
	return means, err
}

// ReadBackground returns what a run has learned from a range of frames, and stored as a stream of one row.
func ReadBackground(ctx context.Context, objects sealed.Store, learned sealed.Object) (*film.Background, error) {
	known := new(film.Background)
	err := objects.Read(ctx, learned, func(stream io.Reader) error {
		return columnar.ReadStream(ctx, stream, func(row film.StoredBackground) error {
			known = row.Background()
			return nil
		})
	})
	return known, err
}
