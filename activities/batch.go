package activities

import (
	"context"
	"errors"
	"image"
	"io/fs"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

// A batch is the frames of one task.
type batch struct {
	from     source.Folder
	frames   []source.Frame
	contents []content
	uploaded bool // from holds copies, named by their digests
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
	if _, explained := errors.AsType[imagefile.FormatError](err); explained && !errors.Is(err, storeio.ErrChanged) {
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

// listed returns the task's frames, as the plan found them.
func (j *job) listed(ctx context.Context) (*batch, error) {
	images := j.part.Images
	list, err := j.folder.List(ctx, j.Run.ID, images.Lists[j.Index/images.BatchesPerList])
	if err != nil {
		return nil, err
	}
	store, err := j.open(storepath.Unescape(images.Location))
	frames := list[j.Index%images.BatchesPerList]
	return &batch{
		from:   source.Folder{Store: store, Remote: storepath.IsRemote(images.Location), Size: images.Size, KeepWhite: images.KeepWhite},
		frames: frames, contents: make([]content, len(frames)),
	}, err
}

// batch returns the frames that the task is to work on, with their contents.
func (j *job) batch(ctx context.Context, reader *source.Reader) (*batch, error) {
	b, err := j.listed(ctx)
	switch {
	case err != nil:
	case j.part.Images.Uploads != "":
		err = j.readUploads(ctx, b)
	default:
		err = b.digest(ctx, reader, j.folder, j.part.Images.Location)
	}
	if err != nil {
		return nil, err
	}
	for _, i := range j.Killers {
		b.contents[i] = content{fault: fault{"workers died again and again on this frame, perhaps for lack of memory", true}}
	}
	if i := j.Probe; i != nil {
		b.frames, b.contents = b.frames[*i:*i+1], b.contents[*i:*i+1]
	}
	return b, nil
}

// BatchSize returns the number of frames in a task's batch.
func (a *Activities) BatchSize(ctx context.Context, task plan.Task) (int, error) {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return 0, err
	}
	b, err := j.listed(ctx)
	if err != nil {
		return 0, err
	}
	return len(b.frames), nil
}

// digest fills in the contents. Those of files on a disk are remembered by
// size and time, so that a resumed run need not read what it has done.
func (b *batch) digest(ctx context.Context, reader *source.Reader, memory *results.Folder, location string) (err error) {
	name := results.OutputName("digests", ".json.gz", location, b.from.Size, b.from.KeepWhite, b.frames)
	if !b.from.Remote {
		if b.contents, err = storeio.ReadJSON[[]content](ctx, memory.Store, name); !storeio.Unusable(err) {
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
	return storeio.WriteJSON(ctx, memory.Store, name, b.contents)
}

// fingerprint covers all of a batch that can show in a result.
func (b *batch) fingerprint() string {
	var labels []any
	for _, f := range b.frames {
		labels = append(labels, f.Number, f.Name)
	}
	return fingerprint.OfJSON(b.from.Size, b.from.KeepWhite, labels, b.contents)
}

func (b *batch) read(ctx context.Context, reader *source.Reader, dst []float32, i int, crop image.Rectangle) ([]float32, error) {
	if b.uploaded {
		return b.readCopy(ctx, reader, dst, i, crop)
	}
	return reader.Read(ctx, dst, b.from, b.frames[i], b.contents[i].Digest, crop)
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
		for i := range b.frames {
			r := reading{b.contents[i].fault, ctx.Err()}
			if r.Cause == "" && r.err == nil {
				bench.pixels[i%2], r.err = b.read(ctx, &bench.reader, bench.pixels[i%2], i, crop)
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
