package activities

import (
	"context"
	"errors"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// Upload copies a task's frames from this machine to where a cluster's workers
// read them. A copy is named by its content, so none is sent twice.
func (a *Activities) Upload(ctx context.Context, task plan.Task) error {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return err
	}
	defer j.close()
	if done, err := a.isBatchUploaded(ctx, task); done || err != nil {
		return err
	}
	files, err := j.listedFiles(ctx, task.Index)
	if err != nil {
		return err
	}
	from, err := j.sourceFolder()
	if err != nil {
		return err
	}
	contents, err := j.digest(ctx, from, files)
	if err != nil {
		return err
	}
	to, err := a.open(j.part.Images.Uploads)
	if err != nil {
		return err
	}
	for i, file := range files {
		if contents[i].failed() {
			continue
		}
		contents[i].fault, err = j.uploadFrame(ctx, to, from, file, contents[i].Digest)
		if err != nil {
			return err
		}
	}
	return storeio.WriteJSON(ctx, j.folder.Store, j.run.UploadName(task), contents)
}

// uploadFrame sends a frame unless it is there, and returns a fault if the frame cannot be read.
func (j *job) uploadFrame(
	ctx context.Context, to storage.Store, from source.Folder, file source.Frame, digest string,
) (fault, error) {
	if isThere, err := storeio.Exists(ctx, to, digest); isThere || err != nil {
		return fault{}, err
	}
	data, err := j.workspace().reading.Reader.Standalone(ctx, from, file, digest)
	if err != nil {
		return faultOf(ctx, err)
	}
	return fault{}, storeio.Write(ctx, to, digest, data)
}

// IsUploaded reports whether Upload has finished with the frames of a task.
func (a *Activities) IsUploaded(ctx context.Context, task plan.Task) (bool, error) {
	j, err := a.newJob(ctx, task)
	if err != nil {
		return false, err
	}
	defer j.close()
	own, err := j.ownRange(ctx)
	if err != nil {
		return false, err
	}
	for task.Index = own.LastBatch; task.Index >= own.FirstBatch; task.Index-- {
		if uploaded, err := a.isBatchUploaded(ctx, task); !uploaded {
			return false, err
		}
	}
	return true, nil
}

func (a *Activities) isBatchUploaded(ctx context.Context, task plan.Task) (bool, error) {
	store, err := a.open(task.Run.Results)
	if err != nil {
		return false, err
	}
	return storeio.Exists(ctx, store, journal.Open(store, task.Run.ID).UploadName(task))
}

// uploadedContents returns what Upload found in the frames of one of the part's batches.
func (j *job) uploadedContents(ctx context.Context, batch int) ([]content, error) {
	name := j.run.UploadName(plan.Task{Part: j.task.Part, Index: batch})
	return storeio.ReadJSON[[]content](ctx, j.folder.Store, name)
}

// readUploaded reads a frame's copy. A damaged copy is deleted, so that the next run sends it again.
func (f *frameFiles) readUploaded(
	ctx context.Context, reader *source.Reader, dst []float32, frame namedFrame, crop image.Rectangle,
) ([]float32, error) {
	// The copy of a stack's page is a new file, so it does not have the page's digest. But it was
	// readable when it was sent.
	isPage := f.byNumber[frame.number].Page != nil
	digest := frame.Digest
	folder := f.folder
	if isPage {
		digest = ""
		folder.Decoding = source.Decoding{} // the copy holds intensities
	}
	dst, err := reader.Read(ctx, dst, folder, source.Frame{Name: frame.Digest}, digest, crop)
	_, malformed := errors.AsType[imagefile.FormatError](err)
	if errors.Is(err, storeio.ErrChanged) || isPage && malformed {
		err = errors.Join(errors.New("its uploaded copy is damaged"), f.folder.Store.Delete(ctx, frame.Digest))
	}
	return dst, err
}
