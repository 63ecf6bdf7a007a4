package activities

import (
	"cmp"
	"context"
	"slices"
	"sort"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// leadInFrames returns how many frames before its batch the task reads.
func (j *job) leadInFrames() int {
	if j.task.Kind == plan.Average || j.task.Kind == plan.Learn || j.plan.Purpose != plan.Bubbles {
		return 0
	}
	return steps.LeadIn(j.part.Sequence.Method)
}

// ownRange returns which frames the task may read: those from From to To, in the range's batches. Those
// before First are the lead-in.
func (j *job) ownRange(ctx context.Context) (plan.TaskRange, error) {
	switch {
	case j.task.Kind == plan.Learn:
		r := j.part.BackgroundRanges[j.task.Index]
		r.First = r.From
		return r, nil
	case j.part.InPlaceRanges != nil:
		r := j.part.InPlaceRanges[j.task.Index]
		r.First = r.From
		return j.addLeadIn(ctx, r)
	}
	batch := j.task.Index
	files, err := j.listedFiles(ctx, batch)
	if err != nil {
		return plan.TaskRange{}, err
	}
	first, last := files[0].Number, files[len(files)-1].Number
	own := frames.Range{First: first, Last: last, From: first, To: last}
	return j.addLeadIn(ctx, plan.TaskRange{Range: own, FirstBatch: batch, LastBatch: batch})
}

// addLeadIn moves the start of a range back by the frames of the lead-in.
func (j *job) addLeadIn(ctx context.Context, r plan.TaskRange) (plan.TaskRange, error) {
	missing := j.leadInFrames()
	for batch := r.FirstBatch; missing > 0 && batch >= 0; batch-- {
		files, err := j.listedFiles(ctx, batch)
		if err != nil {
			return plan.TaskRange{}, err
		}
		for _, file := range slices.Backward(files) {
			if missing > 0 && file.Number < r.From {
				r.From, r.FirstBatch = file.Number, batch
				missing--
			}
		}
	}
	return r, nil
}

// countOwnFrames returns how many frames the task may read, and reads none.
func (j *job) countOwnFrames(ctx context.Context) (int, error) {
	r, err := j.ownRange(ctx)
	count := 0
	for batch := r.FirstBatch; batch <= r.LastBatch && err == nil; batch++ {
		var files []source.Frame
		files, err = j.listedFiles(ctx, batch)
		for _, file := range files {
			if r.Reads(file.Number) {
				count++
			}
		}
	}
	return count, err
}

// gatherOwnFrames returns the frames that the task is to work on.
func (j *job) gatherOwnFrames(ctx context.Context) (frameList, error) {
	r, err := j.ownRange(ctx)
	if err != nil {
		return frameList{}, err
	}
	list := j.emptyList()
	for batch := r.FirstBatch; batch <= r.LastBatch; batch++ {
		whole, err := j.gatherBatch(ctx, batch)
		if err != nil {
			return frameList{}, err
		}
		outside := func(frame namedFrame) bool { return !r.Reads(frame.number) }
		list.frames = append(list.frames, slices.DeleteFunc(whole.frames, outside)...)
	}
	for _, i := range j.task.Killers {
		list.frames[i].content = content{fault: killedWorkers}
	}
	if probe := j.task.Probe; probe != nil {
		list.frames = list.frames[*probe : *probe+1]
	} else {
		leadIn := slices.IndexFunc(list.frames, func(frame namedFrame) bool { return frame.number >= r.First })
		list.leadIn, list.frames = list.frames[:leadIn], list.frames[leadIn:]
	}
	return list, nil
}

func (j *job) emptyList() frameList {
	return frameList{size: j.part.Images.Size, decoding: j.part.Images.Decoding}
}

// gatherFrames returns the part's frames with the given numbers, in that order. It looks only at their batches.
func (j *job) gatherFrames(ctx context.Context, numbers []int64) (frameList, error) {
	wanted := j.emptyList()
	var held frameList // the batch of the number before
	for _, number := range numbers {
		hasNumber := func(frame namedFrame) bool { return frame.number == number }
		if !slices.ContainsFunc(held.frames, hasNumber) {
			batch, err := j.batchOf(ctx, number)
			if err != nil {
				return frameList{}, err
			}
			if held, err = j.gatherBatch(ctx, batch); err != nil {
				return frameList{}, err
			}
		}
		if i := slices.IndexFunc(held.frames, hasNumber); i >= 0 {
			wanted.frames = append(wanted.frames, held.frames[i])
		}
	}
	return wanted, nil
}

// gatherSample returns the frames that a step chooses from the rows of the stage merge.
func (j *job) gatherSample(
	ctx context.Context, choose func(steps.Rows[table.Frame]) ([]int64, error),
) (frameList, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	if err != nil {
		return frameList{}, err
	}
	numbers, err := choose(rowsOf[table.Frame](ctx, j.folder.Objects(), merged))
	if err != nil {
		return frameList{}, err
	}
	return j.gatherFrames(ctx, numbers)
}

// batchOf returns the batch that holds the frame with a number.
func (j *job) batchOf(ctx context.Context, number int64) (int, error) {
	var failure error
	batch := sort.Search(j.part.Images.Batches, func(batch int) bool {
		files, err := j.listedFiles(ctx, batch)
		if err != nil {
			failure = err
			return true
		}
		return files[len(files)-1].Number >= number
	})
	return batch, failure
}

// gatherBatch returns the frames of one of the part's batches, and notes in j.files where they lie.
func (j *job) gatherBatch(ctx context.Context, batch int) (frameList, error) {
	files, err := j.listedFiles(ctx, batch)
	if err != nil {
		return frameList{}, err
	}
	contents, err := j.contentsOf(ctx, batch, files)
	if err != nil {
		return frameList{}, err
	}
	list := j.emptyList()
	for i, file := range files {
		list.frames = append(list.frames, j.files.add(file, contents[i]))
	}
	return list, nil
}

// contentsOf returns what the files of a batch hold. It asks once for each batch, so that all parts of
// the task's input agree.
func (j *job) contentsOf(ctx context.Context, batch int, files []source.Frame) (contents []content, err error) {
	if err := j.openFiles(ctx); err != nil {
		return nil, err
	}
	if known, ok := j.files.byBatch[batch]; ok {
		return known, nil
	}
	if j.files.uploaded {
		contents, err = j.uploadedContents(ctx, batch)
	} else {
		contents, err = j.digest(ctx, j.files.folder, files)
	}
	if err == nil {
		j.files.byBatch[batch] = contents
	}
	return contents, err
}

// listedFiles returns the frames of one of the part's batches, as the plan found them.
func (j *job) listedFiles(ctx context.Context, batch int) ([]source.Frame, error) {
	images := j.part.Images
	list := images.Lists[batch/images.BatchesPerList]
	batches, err := j.activities.lists.Get(list, func() ([][]source.Frame, error) {
		return j.run.Batches(ctx, list)
	})
	if err != nil {
		return nil, err
	}
	return batches[batch%images.BatchesPerList], nil
}

// sourceFolder opens the folder in which the plan found the part's frames.
func (j *job) sourceFolder() (source.Folder, error) {
	location := storepath.Unescape(j.part.Images.Location)
	store, err := j.activities.open(location)
	return j.folderOf(store), err
}

// folderOf returns the part's frames as a store holds them.
func (j *job) folderOf(store storage.Store) source.Folder {
	images := j.part.Images
	folder := source.NewFolder(store, storepath.Unescape(images.Location))
	folder.Size = images.Size
	folder.Decoding = images.Decoding
	return folder
}

// openFiles sets j.files to the folder that this process reads the part's frames from.
func (j *job) openFiles(ctx context.Context) error {
	if j.files != nil {
		return nil
	}
	images := j.part.Images
	// Another worker may see what this one does not, so the frames are not blamed.
	if err := j.activities.checkAccess(ctx, images); err != nil {
		return err
	}
	store, err := j.activities.open(cmp.Or(images.Uploads, storepath.Unescape(images.Location)))
	if err != nil {
		return err
	}
	j.files = &frameFiles{
		folder:   j.folderOf(store),
		byNumber: map[int64]source.Frame{},
		byBatch:  map[int][]content{},
		uploaded: images.Uploads != "",
	}
	return nil
}
