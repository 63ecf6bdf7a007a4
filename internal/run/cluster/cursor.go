package cluster

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file holds the state that the workflows pass on when they continue as new. A change here must replay their
// recorded histories.

// A Cursor is how far a run's workflow has come. The zero Cursor is the start.
type Cursor struct {
	Step int // the phase
	Next int // the first part of that phase that has not been started
}

// TasksAtOnce is how many bundles and probes a part has under way. Temporal allows a workflow 2,000.
const TasksAtOnce = 256

// A PartCursor is how far a part's workflow has come. The zero PartCursor is the start.
type PartCursor struct {
	Walk     plan.Walk
	Uploaded int         `json:",omitempty"` // tasks of the first stage whose frames are known to be uploaded
	Open     []*OpenTask `json:",omitempty"` // what Walk has handed out and is not done, and the probes of that
}

// An OpenTask is a bundle, a task or a probe that has not ended.
type OpenTask struct {
	plan.Task // without its Run

	Attempts int  `json:",omitempty"` // that the workflow has started; Temporal's own retries come on top
	Deaths   int  `json:",omitempty"` // of workers, since the task was last narrowed down
	Singly   bool `json:",omitempty"` // the task is of a bundle on which workers died
	Probed   bool `json:",omitempty"` // the task's frames are being probed, or have been
	Frames   int  `json:",omitempty"` // of the task, if Probed
	Probes   int  `json:",omitempty"` // that the task still waits for

	isTaken bool // Next has returned it in this run of the workflow
}

// Next returns a task that can start, or nil. The latest probes go first, which keeps Open short.
func (c *PartCursor) Next(part plan.Schedule) *OpenTask {
	for _, open := range slices.Backward(c.Open) {
		if !open.isTaken && open.Probes == 0 {
			open.isTaken = true
			return open
		}
	}
	if len(c.Open) >= TasksAtOnce {
		return nil
	}
	bundle, exists := c.Walk.Next(part)
	if !exists {
		return nil
	}
	if part.Uploaded && bundle.Kind == part.Stages[0].Kind && bundle.Index+bundle.More >= c.Uploaded {
		// The bundle is put back. The first stage is the last that Walk looks at, so no other task is ready.
		c.Walk.Done(bundle)
		c.Walk.Started[bundle.Kind] = bundle.Index
		return nil
	}
	open := &OpenTask{Task: bundle, isTaken: true}
	c.Open = append(c.Open, open)
	return open
}

// AwaitsUpload reports whether the next task of the first stage is not known to be uploaded. Such tasks are never
// bundled.
func (c *PartCursor) AwaitsUpload(part plan.Schedule) bool {
	return part.Uploaded && c.Uploaded < part.Stages[0].Tasks && c.Uploaded == c.Walk.Started[part.Stages[0].Kind]
}

// Done notes that a task or a probe has succeeded.
func (c *PartCursor) Done(t *OpenTask) {
	c.remove(t)
	if t.Probe == nil {
		c.Walk.Done(t.Task)
	} else {
		c.taskOf(t).Probes--
	}
}

func (c *PartCursor) remove(t *OpenTask) {
	c.Open = slices.DeleteFunc(c.Open, func(open *OpenTask) bool { return open == t })
}

// taskOf returns the task that waits for a probe.
func (c *PartCursor) taskOf(probe *OpenTask) *OpenTask {
	return c.Open[slices.IndexFunc(c.Open, func(open *OpenTask) bool {
		return open.Probe == nil && open.Kind == probe.Kind && open.Index == probe.Index
	})]
}

// IsDeadly reports whether so many workers have died on the task that it is taken for the cause. Pre-empted workers
// can get a good task probed, which only costs time. A frame is recorded as failed, so that takes more deaths.
func (t *OpenTask) IsDeadly() bool {
	const ofPiece, ofBatch, ofFrame, ofOther = 1, 2, 3, 8
	switch {
	case t.ProbeMore > 0:
		return t.Deaths >= ofPiece
	case t.Probe != nil:
		return t.Deaths >= ofFrame
	case t.More > 0 || t.NeedsProbes():
		return t.Deaths >= ofBatch
	}
	return t.Deaths >= ofOther
}

// NeedsProbes reports whether Probe, and not Narrow, is the next step for a task that is deadly.
func (t *OpenTask) NeedsProbes() bool { return t.More == 0 && t.Kind.ReadsFrames() && !t.Probed }

// Probe has a deadly task of so many frames wait for probes of so many pieces. It then starts again, with the
// frames that kill workers as its Killers.
func (c *PartCursor) Probe(t *OpenTask, frames, pieces int) {
	t.Probed, t.Frames = true, frames
	t.Deaths, t.isTaken = 0, false
	c.addProbes(t, 0, frames, min(pieces, frames))
}

func (c *PartCursor) addProbes(t *OpenTask, first, frames, pieces int) {
	t.Probes += pieces
	for i := pieces - 1; i >= 0; i-- {
		from, to := first+frames*i/pieces, first+frames*(i+1)/pieces
		probe := plan.Task{Part: t.Part, Kind: t.Kind, Index: t.Index, Probe: &from, ProbeMore: to - from - 1}
		c.Open = append(c.Open, &OpenTask{Task: probe, Probed: true, Frames: t.Frames})
	}
}

// Narrow replaces a deadly bundle by its tasks, and a deadly probe by its halves. It blames a single frame. It
// returns false if nothing is left to try.
func (c *PartCursor) Narrow(t *OpenTask) bool {
	switch {
	case t.More > 0:
		c.remove(t)
		for index := t.Index + t.More; index >= t.Index; index-- {
			task := plan.Task{Part: t.Part, Kind: t.Kind, Index: index}
			c.Open = append(c.Open, &OpenTask{Task: task, Attempts: t.Attempts, Singly: true})
		}
	case t.ProbeMore > 0:
		c.Done(t)
		c.addProbes(c.taskOf(t), *t.Probe, 1+t.ProbeMore, 2)
	case t.Probe != nil:
		c.Done(t)
		task := c.taskOf(t)
		task.Killers = append(task.Killers, *t.Probe)
		slices.Sort(task.Killers)
	case len(t.Killers) < t.Frames: // no single frame is at fault, so all are given up
		t.Killers = make([]int, t.Frames)
		for i := range t.Killers {
			t.Killers[i] = i
		}
		t.Deaths, t.isTaken = 0, false
	default:
		return false
	}
	return true
}
