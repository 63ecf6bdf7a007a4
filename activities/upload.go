package activities

import (
	"context"
	"errors"
	"image"
	"io/fs"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// Upload copies a task's frames from this machine to where a cluster's workers
// read them. A copy is named by its content, so none is sent twice.
func (a *Activities) Upload(ctx context.Context, task plan.Task) error {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return err
	}
	if done, err := a.IsUploaded(ctx, task); done || err != nil {
		return err
	}
	bench, giveBack := j.borrow()
	defer giveBack()
	b, err := j.listed(ctx)
	if err != nil {
		return err
	}
	if err := b.digest(ctx, &bench.reader, j.folder, j.part.Images.Location); err != nil {
		return err
	}
	copies, err := j.open(j.part.Images.Uploads)
	if err != nil {
		return err
	}
	for i := range b.frames {
		if err := b.upload(ctx, bench, i, copies); err != nil {
			return err
		}
	}
	return storeio.WriteJSON(ctx, j.folder.Store, results.UploadName(task), b.contents)
}

func (b *batch) upload(ctx context.Context, bench *bench, i int, copies storage.Store) error {
	frame, c := b.frames[i], &b.contents[i]
	if c.Cause != "" {
		return nil
	}
	if _, err := copies.Stat(ctx, c.Digest); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	data, err := bench.reader.Standalone(ctx, b.from, frame, c.Digest)
	if err != nil {
		c.fault, err = faultOf(ctx, err)
		return err
	}
	return storeio.Write(ctx, copies, c.Digest, data)
}

// IsUploaded reports whether Upload has finished with a task.
func (a *Activities) IsUploaded(ctx context.Context, task plan.Task) (bool, error) {
	store, err := a.open(task.Run.Results)
	if err == nil {
		_, err = store.Stat(ctx, results.UploadName(task))
	}
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// readUploads points a batch at the copies of its frames.
func (j *job) readUploads(ctx context.Context, b *batch) (err error) {
	if b.from.Store, err = j.open(j.part.Images.Uploads); err != nil {
		return err
	}
	b.uploaded = true
	b.contents, err = storeio.ReadJSON[[]content](ctx, j.folder.Store, results.UploadName(j.Task))
	return err
}

// readCopy reads an uploaded frame. A damaged copy is deleted, so that the next run sends it again.
func (b *batch) readCopy(ctx context.Context, reader *source.Reader, dst []float32, i int, crop image.Rectangle) ([]float32, error) {
	name, isPage := b.contents[i].Digest, b.frames[i].Page != nil
	digest := name
	if isPage {
		digest = "" // its copy is a new file, and was readable when it was sent
	}
	dst, err := reader.Read(ctx, dst, b.from, source.Frame{Name: name}, digest, crop)
	if errors.Is(err, storeio.ErrChanged) || isPage && errors.As(err, new(imagefile.FormatError)) {
		err = errors.Join(errors.New("its uploaded copy is damaged"), b.from.Store.Delete(ctx, name))
	}
	return dst, err
}
