package activities

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/plan"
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
	case j.part.TrackingRanges != nil:
		r := j.part.TrackingRanges[j.task.Index]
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

// ownFiles returns the frames that the task may read, with the lead-in.
func (j *job) ownFiles(ctx context.Context) ([]source.Frame, error) {
	r, err := j.ownRange(ctx)
	var own []source.Frame
	for batch := r.FirstBatch; batch <= r.LastBatch && err == nil; batch++ {
		var files []source.Frame
		files, err = j.listedFiles(ctx, batch)
		own = append(own, files...)
	}
	return slices.DeleteFunc(own, func(file source.Frame) bool { return !r.Reads(file.Number) }), err
}

// gatherOwnFrames returns the frames that the task is to work on.
func (j *job) gatherOwnFrames(ctx context.Context) (frameList, error) {
	r, err := j.ownRange(ctx)
	if err != nil {
		return frameList{}, err
	}
	list, err := j.gatherFromBatches(ctx, r.FirstBatch, r.LastBatch, r.Reads)
	if err != nil {
		return frameList{}, err
	}
	for _, i := range j.task.Killers {
		list.frames[i].fault = killedWorkers
	}
	if probe := j.task.Probe; probe != nil {
		list.frames = list.frames[*probe:][:1+j.task.ProbeMore]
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
	var held frameList // those in the batch of the number before
	isWanted := func(number int64) bool { return slices.Contains(numbers, number) }
	for _, number := range numbers {
		hasNumber := func(frame namedFrame) bool { return frame.number == number }
		if !slices.ContainsFunc(held.frames, hasNumber) {
			batch, err := j.batchOf(ctx, number)
			if err != nil {
				return frameList{}, err
			}
			if held, err = j.gatherFromBatches(ctx, batch, batch, isWanted); err != nil {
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

// gatherFromBatches returns the wanted frames in the part's batches first to last, and notes in j.files where they lie.
func (j *job) gatherFromBatches(ctx context.Context, first, last int, isWanted func(int64) bool) (frameList, error) {
	if err := j.openFiles(ctx); err != nil {
		return frameList{}, err
	}
	list := j.emptyList()
	for batch := first; batch <= last; batch++ {
		files, err := j.listedFiles(ctx, batch)
		if err != nil {
			return frameList{}, err
		}
		uploads, err := j.uploadedContents(ctx, batch)
		if err != nil {
			return frameList{}, err
		}
		for i, file := range files {
			listed := asListed(file)
			if uploads != nil {
				listed.upload = &uploads[i]
			}
			if isWanted(file.Number) {
				list.frames = append(list.frames, j.files.add(listed))
			}
		}
	}
	return list, nil
}

// asListed returns a frame of the plan, which is about to be read.
func asListed(file source.Frame) listedFile {
	return listedFile{Frame: file, isSettled: time.Since(file.Modified).Abs() >= SettlingTime}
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

// openFiles sets j.files to the folder that this process reads the part's frames from.
func (j *job) openFiles(ctx context.Context) (err error) {
	if j.files != nil {
		return nil
	}
	// Another worker may see what this one does not, so the frames are not blamed.
	if err := j.activities.checkAccess(ctx, j.part.Images); err != nil {
		return err
	}
	j.files, err = j.filesIn(cmp.Or(j.part.Images.Uploads, storepath.Unescape(j.part.Images.Location)))
	return err
}

// filesIn returns the part's frames as they lie at a location, with none listed yet.
func (j *job) filesIn(location string) (*frameFiles, error) {
	images := j.part.Images
	store, err := j.activities.open(location)
	folder := source.NewFolder(store, storepath.Unescape(images.Location))
	folder.Size, folder.Decoding = images.Size, images.Decoding
	files := &frameFiles{folder: folder, location: images.Location}
	files.listed, files.readings = map[int64]listedFile{}, map[int64]reading{}
	return files, err
}
