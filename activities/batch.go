package activities

import (
	"context"
	"errors"
	"image"
	"io/fs"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/imagefile"
	"github.com/bubblescan/bubblescan/internal/object"
	"github.com/bubblescan/bubblescan/internal/results"
	"github.com/bubblescan/bubblescan/internal/source"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

// A batch is the frames of one task.
type batch struct {
	from     source.Folder
	frames   []source.Frame
	contents []content
}

// content is what a frame holds: a digest, or a fault.
type content struct {
	Digest string `json:"digest,omitempty"`
	fault
}

// A fault is why a frame failed.
type fault struct {
	Cause       string `json:"cause,omitempty"`
	Provisional bool   `json:"provisional,omitempty"` // the frame's bytes do not explain it
}

// faultOf blames an error on the frame, unless it should end the task.
func faultOf(ctx context.Context, err error) (fault, error) {
	if err == nil || ctx.Err() != nil || errors.Is(err, storage.ErrUnavailable) {
		return fault{}, err
	}
	if _, explained := errors.AsType[imagefile.FormatError](err); explained && !errors.Is(err, object.ErrChanged) {
		return fault{Cause: err.Error()}, nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // the row names the file
	}
	return fault{"could not be read: " + err.Error(), true}, nil
}

// count adds a frame to a receipt.
func (f fault) count(r *results.Receipt, frame source.Frame) {
	if f.Cause == "" {
		r.FramesDone++
		return
	}
	r.Provisional = r.Provisional || f.Provisional
	r.Add(results.Tally{FramesFailed: 1, Failures: []string{frame.String() + ": " + f.Cause}})
}

// batch returns the task's frames, with their contents.
func (j *job) batch(ctx context.Context, reader *source.Reader) (*batch, error) {
	images := j.part.Images
	list, err := j.folder.List(ctx, j.Run.ID, images.Lists[j.Index/images.BatchesPerList])
	if err != nil {
		return nil, err
	}
	store, err := j.open(images.Location)
	if err != nil {
		return nil, err
	}
	b := &batch{
		from:   source.Folder{Store: store, Remote: object.IsRemote(images.Location), Size: images.Size},
		frames: list[j.Index%images.BatchesPerList],
	}
	return b, b.digest(ctx, reader, j.folder, images.Location)
}

// digest fills in the contents. Those of files on a disk are remembered by
// size and time, so that a resumed run need not read what it has done.
func (b *batch) digest(ctx context.Context, reader *source.Reader, memory *results.Folder, location string) (err error) {
	name := results.OutputName("digests", ".json.gz", location, b.from.Size, b.frames)
	if !b.from.Remote {
		if b.contents, err = object.ReadJSON[[]content](ctx, memory.Store, name); !object.Unusable(err) {
			return err
		}
	}
	b.contents = make([]content, len(b.frames))
	// A file system's clock may be too coarse to show the next change to a file this young.
	young := slices.ContainsFunc(b.frames, func(f source.Frame) bool { return time.Since(f.Modified).Abs() < 2*time.Second })
	for i, frame := range b.frames {
		digest, err := reader.Digest(ctx, b.from, frame)
		if err == nil {
			b.contents[i].Digest = digest
		} else if b.contents[i].fault, err = faultOf(ctx, err); err != nil {
			return err
		}
	}
	if b.from.Remote || young || slices.ContainsFunc(b.contents, func(c content) bool { return c.Provisional }) {
		return nil
	}
	return object.WriteJSON(ctx, memory.Store, name, b.contents)
}

// fingerprint covers all of a batch that can show in a result.
func (b *batch) fingerprint() string {
	var labels []any
	for _, f := range b.frames {
		labels = append(labels, f.Number, f.Name)
	}
	return object.Fingerprint(b.from.Size, labels, b.contents)
}

// each passes the part crop of every frame, or its fault, reading ahead by one frame.
func (b *batch) each(ctx context.Context, bench *bench, crop image.Rectangle, use func(source.Frame, pipeline.Image, fault) error) error {
	type reading struct {
		fault
		err error
	}
	ctx, cancel := context.WithCancel(ctx)
	readings := make(chan reading) // unbuffered, so the reader is never more than the other buffer ahead
	go func() {
		defer close(readings)
		for i, frame := range b.frames {
			r := reading{b.contents[i].fault, ctx.Err()}
			if r.Cause == "" && r.err == nil {
				bench.pixels[i%2], r.err = bench.reader.Read(ctx, bench.pixels[i%2], b.from, frame, b.contents[i].Digest, crop)
				r.fault, r.err = faultOf(ctx, r.err)
			}
			if readings <- r; r.err != nil {
				return
			}
		}
	}()
	defer func() {
		cancel()
		for range readings { // until the reader has let go of the bench
		}
	}()
	for i, frame := range b.frames {
		r := <-readings
		if r.err == nil {
			r.err = use(frame, pipeline.Image{Pix: bench.pixels[i%2], Stride: crop.Dx(), Rect: crop}, r.fault)
		}
		if r.err != nil {
			return r.err
		}
	}
	return nil
}
