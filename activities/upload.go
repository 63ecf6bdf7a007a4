package activities

import (
	"context"
	"errors"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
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
	if j.files, err = j.filesIn(storepath.Unescape(j.part.Images.Location)); err != nil {
		return err
	}
	for _, file := range files {
		j.files.add(asListed(file))
	}
	contents, err := j.uploadListed(ctx)
	if err != nil {
		return err
	}
	return storeio.WriteJSON(ctx, j.folder.Store, j.run.UploadName(task), contents)
}

// uploadListed sends the job's frames, and returns what each holds. It reads none that an earlier run has sent.
func (j *job) uploadListed(ctx context.Context) ([]content, error) {
	to, err := j.activities.open(j.part.Images.Uploads)
	if err != nil {
		return nil, err
	}
	lists, err := j.cachedReadings(ctx)
	if err != nil {
		return nil, err
	}
	cached := slices.Concat(lists...) // a list has every frame, so the first one counts
	var readings []reading
	var contents []content
	for i, number := range j.files.numbers() {
		var now reading
		isSent := false
		if i < len(cached) && j.files.isCurrent(cached[i]) && !cached[i].failed() {
			now = cached[i]
			isSent, err = storeio.Exists(ctx, to, now.Digest)
		}
		if err == nil && !isSent {
			now, err = j.uploadFrame(ctx, to, j.files.listed[number])
		}
		if err != nil {
			return nil, err
		}
		readings, contents = append(readings, now), append(contents, now.content)
	}
	j.cacheReadings(ctx, readings)
	return contents, nil
}

// uploadFrame sends a frame unless it is there. The reading has a fault if the frame cannot be read.
func (j *job) uploadFrame(ctx context.Context, to storage.Store, file listedFile) (reading, error) {
	data, digest, readErr := j.workspace().reading.Reader.Standalone(ctx, j.files.folder, file.Frame)
	now, err := j.files.readingOf(ctx, file, digest, readErr)
	if err != nil || now.failed() {
		return now, err
	}
	if readErr != nil {
		now.fault, err = faultOf(ctx, readErr)
		return now, err
	}
	if isThere, err := storeio.Exists(ctx, to, digest); isThere || err != nil {
		return now, err
	}
	return now, storeio.Write(ctx, to, digest, data)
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

// uploadedContents returns what Upload found in the frames of one of the part's batches; nil if the part
// has no uploads.
func (j *job) uploadedContents(ctx context.Context, batch int) ([]content, error) {
	if j.part.Images.Uploads == "" {
		return nil, nil
	}
	name := j.run.UploadName(plan.Task{Part: j.task.Part, Index: batch})
	return storeio.ReadJSON[[]content](ctx, j.folder.Store, name)
}

// readUploaded reads a frame's copy. A damaged copy is deleted, so that the next run sends it again.
func (f *frameFiles) readUploaded(
	ctx context.Context, reader *source.Reader, dst []float32, file listedFile, crop image.Rectangle,
) ([]float32, error) {
	if file.upload.failed() {
		return dst, file.upload.asError()
	}
	// The copy of a stack's page is a new file, so it does not have the page's digest. But it was
	// readable when it was sent.
	isPage := file.Page != nil
	name, digest := file.upload.Digest, file.upload.Digest
	folder := f.folder
	if isPage {
		digest = ""
		folder.Decoding = source.Decoding{} // the copy holds intensities
	}
	dst, err := reader.Read(ctx, dst, folder, source.Frame{Name: name}, digest, crop)
	_, malformed := errors.AsType[imagefile.FormatError](err)
	if errors.Is(err, storeio.ErrChanged) || isPage && malformed {
		err = errors.Join(errors.New("its uploaded copy is damaged"), f.folder.Store.Delete(ctx, name))
	}
	return dst, source.AsFault(ctx, err)
}
