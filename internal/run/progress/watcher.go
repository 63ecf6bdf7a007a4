package progress

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Watcher follows a run through the receipts of its batches, and reads each of them once.
type Watcher struct {
	run      journal.Run
	record   journal.Record
	plan     *plan.Plan              // nil until it is read
	batches  map[int][]finishedBatch // by part, and then by index
	ended    map[int]SequenceStatus  // by part
	lastSign time.Time               // when the run last finished a batch, or else its start
}

// A finishedBatch is the zero value while its task has no receipt.
type finishedBatch struct {
	journal.Receipt
	at time.Time
}

// Watch returns a watcher of a run into a folder.
func Watch(folder *results.Folder, record journal.Record) *Watcher {
	return &Watcher{
		run:      folder.Run(record.ID),
		record:   record,
		batches:  map[int][]finishedBatch{},
		ended:    map[int]SequenceStatus{},
		lastSign: record.Started,
	}
}

// Status reads the receipts that are new, and adds all up.
func (w *Watcher) Status(ctx context.Context) (*Status, error) {
	if w.plan == nil {
		p, err := w.run.Plan(ctx)
		if err != nil {
			return nil, err
		}
		w.plan = p
	}
	status := &Status{State: w.record.State, Error: w.record.Error, Campaign: w.plan.Campaign}
	for i, part := range w.plan.Parts {
		if part.Sequence == nil {
			continue
		}
		sequence, err := w.sequence(ctx, i)
		if err != nil {
			return nil, err
		}
		status.add(sequence)
	}
	w.estimate(status)
	return status, nil
}

func (w *Watcher) sequence(ctx context.Context, index int) (SequenceStatus, error) {
	if s, ok := w.ended[index]; ok {
		return s, nil
	}
	part := w.plan.Parts[index]
	cause, err := w.run.Failure(ctx, index)
	if err != nil {
		return SequenceStatus{}, err
	}
	if err := w.readNewReceipts(ctx, index); err != nil {
		return SequenceStatus{}, err
	}
	s := SequenceStatus{Name: part.Name, FramesTotal: part.Images.Count, Error: cause}
	if cause != "" {
		s.FramesFailed = s.FramesTotal
	} else {
		s.List = part.Images.List
		for _, batch := range w.batches[index] {
			s.Add(batch.Tally)
		}
	}
	if s.Total() == s.FramesTotal {
		w.ended[index] = s
	}
	return s, nil
}

func (w *Watcher) readNewReceipts(ctx context.Context, part int) error {
	const readsAtOnce = 16 // hide the latency of S3
	finished, err := w.run.Finished(ctx, part, plan.Detect)
	if err != nil {
		return err
	}
	if w.batches[part] == nil {
		w.batches[part] = make([]finishedBatch, w.plan.Parts[part].BatchStage().Tasks)
	}
	batches := w.batches[part]
	var reads errgroup.Group
	reads.SetLimit(readsAtOnce)
	for index, batch := range batches {
		at, isFinished := finished[index]
		if !isFinished || !batch.at.IsZero() {
			continue
		}
		reads.Go(func() error {
			receipt, err := w.run.Receipt(ctx, part, plan.Detect, index)
			if err == nil {
				batches[index] = finishedBatch{receipt, at}
			}
			return err
		})
	}
	// A later run may have tidied the receipts away since they were listed.
	if err := reads.Wait(); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// rateInterval holds many batches, and still lets the rate follow workers that come and go.
const rateInterval = 3 * time.Minute

// estimate fills in the reused frames, the rate and the time left.
func (w *Watcher) estimate(s *Status) {
	now := time.Now()
	interval := min(now.Sub(w.record.Started), rateInterval)
	recentFrames := 0
	for _, batches := range w.batches {
		for _, batch := range batches {
			if batch.at.After(w.lastSign) {
				w.lastSign = batch.at
			}
			if batch.Reused {
				s.FramesReused += batch.Total()
			} else if now.Sub(batch.at) <= interval {
				recentFrames += batch.Total()
			}
		}
	}
	if s.State == journal.Running && recentFrames > 0 {
		s.FramesPerS = float64(recentFrames) / cmp.Or(interval, time.Second).Seconds()
		s.SecondsLeft = float64(s.FramesTotal-s.FramesDone-s.FramesFailed) / s.FramesPerS
	}
}
