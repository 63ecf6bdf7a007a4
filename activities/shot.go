package activities

import (
	"context"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Shot is a frame of a GrowingFilm. It remembers its digest, which several stages need.
//
// Deprecated: see GrowingFilm.
type Shot struct {
	source.Frame

	mu      sync.Mutex
	content content // zero until it is known
	isKept  bool    // the content is among the digests that a run keeps
}

// A shotContent says what a shot holds.
type shotContent func(*Shot, context.Context, *job) (content, error)

// digested is a shotContent that reads the frame, unless that has been done.
func (s *Shot) digested(ctx context.Context, j *job) (content, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.content == (content{}) {
		contents, err := j.readDigests(ctx, j.files.folder, []source.Frame{s.Frame})
		if err != nil {
			return content{}, err
		}
		s.content = contents[0]
	}
	return s.content, nil
}

// listShots returns shots as a stage's input, and notes in j.files where they lie.
func (j *job) listShots(ctx context.Context, leadIn, own []*Shot, contentOf shotContent) (frameList, error) {
	list := j.emptyList()
	for _, shot := range slices.Concat(leadIn, own) {
		c, err := contentOf(shot, ctx, j)
		if err != nil {
			return frameList{}, err
		}
		list.frames = append(list.frames, j.files.add(shot.Frame, c))
	}
	list.leadIn, list.frames = list.frames[:len(leadIn)], list.frames[len(leadIn):]
	return list, nil
}

// digestsName returns where a run keeps the digests of a batch; "" if it keeps none under a name that is
// known now. That name holds the files' sizes, and a stack's is not final.
func (g *GrowingFilm) digestsName(batch []*Shot) (name string, files []source.Frame) {
	if g.folder.Remote != "" || batch[0].MayGrow {
		return "", nil
	}
	for _, shot := range batch {
		files = append(files, shot.Frame)
	}
	return results.DigestsName(g.job.part.Images, files), files
}

// RecallDigests gives the shots of a batch the digests that an earlier run has kept, if there are any.
func (g *GrowingFilm) RecallDigests(ctx context.Context, batch []*Shot) {
	name, _ := g.digestsName(batch)
	if name == "" {
		return
	}
	contents, err := storeio.ReadJSON[[]content](ctx, g.job.folder.Store, name)
	if err != nil || len(contents) != len(batch) {
		return // the frames are read instead
	}
	for i, shot := range batch {
		shot.mu.Lock()
		shot.content, shot.isKept = contents[i], true
		shot.mu.Unlock()
	}
}

// KeepDigests spares a later run the reading of a batch. It reads the frames again, and keeps their digests
// only if those are as before. Call it no sooner than SettlingTime after Detect has had the batch.
func (g *GrowingFilm) KeepDigests(ctx context.Context, batch []*Shot) error {
	name, files := g.digestsName(batch)
	var before []content
	isKept := true
	for _, shot := range batch {
		shot.mu.Lock()
		before = append(before, shot.content)
		isKept = isKept && shot.isKept
		shot.mu.Unlock()
	}
	if name == "" || isKept {
		return nil
	}
	j := g.newJob(plan.Detect)
	defer j.close()
	now, err := j.readDigests(ctx, g.folder, files)
	if err != nil || !slices.Equal(now, before) || slices.ContainsFunc(now, content.failed) {
		return err
	}
	return storeio.WriteJSON(ctx, j.folder.Store, name, now)
}
