package watch

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file decides what a watch does next. Urgent tasks measure the newest frames. Spare tasks do what
// a plain run would else have to: the older frames, and the refinement.

// A taskState says how far the work on a piece of a film is.
type taskState int

const (
	due taskState = iota
	underWay
	finished
)

// A watchTask is work on one film.
type watchTask struct {
	state *taskState                      // of the piece that the task is for
	do    func(ctx context.Context) error // runs without the watch's mutex
	done  func()                          // runs with the mutex, after do has succeeded

	isSpare bool
	began   time.Time
	cancel  context.CancelFunc
}

func (w *watching) wakeDispatch() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// dispatch keeps the jobs busy.
func (w *watching) dispatch(ctx context.Context) {
	const tick = 100 * time.Millisecond // some tasks become due as time passes
	for ctx.Err() == nil {
		w.mu.Lock()
		for len(w.running) < w.jobs {
			if !w.startNext() {
				break
			}
		}
		w.freeAJob()
		w.mu.Unlock()
		select {
		case <-ctx.Done():
		case <-w.wake:
		case <-time.After(tick):
		}
	}
}

// cameraRests reports whether no urgent task is likely to come soon.
func (w *watching) cameraRests() bool {
	const rest = 3 * time.Second
	return time.Since(w.changedAt) > rest
}

func (w *watching) spareTasks() (count int) {
	for _, t := range w.running {
		if t.isSpare {
			count++
		}
	}
	return count
}

// freeAJob gives up a spare task that keeps new frames waiting.
func (w *watching) freeAJob() {
	const (
		longTask = 2500 * time.Millisecond // the usual span is refined by then
		longWait = 3 * time.Second         // a second more than a batch takes to fill
	)
	if len(w.running) < w.jobs {
		return
	}
	holdsAllJobs := w.spareTasks() == w.jobs && !w.cameraRests()
	for _, t := range slices.Backward(w.running) {
		if t.isSpare && (holdsAllJobs && time.Since(t.began) > longTask || w.urgentWait() > longWait) {
			t.cancel()
			return
		}
	}
}

// urgentWait returns how long the oldest frame of an urgent batch has waited; 0 if there is no such batch.
func (w *watching) urgentWait() (longest time.Duration) {
	for _, f := range w.workableFilms() {
		if batches := f.urgentBatches(); len(batches) > 0 {
			oldest := batches[0].shots[slices.IndexFunc(batches[0].shots, (*shot).isAwaited)]
			longest = max(longest, time.Since(oldest.arrivedAt))
		}
	}
	return longest
}

func (w *watching) workableFilms() []*watchedFilm {
	return slices.DeleteFunc(w.latestFilms(), func(f *watchedFilm) bool { return f.trouble != "" || f.isAnew })
}

// startNext starts the most pressing task, and reports whether there was one.
func (w *watching) startNext() bool {
	films := w.workableFilms()
	for _, f := range films {
		if t := w.urgentTask(f); t != nil {
			w.start(f, t)
			return true
		}
	}
	// An urgent batch that is left waits for its stretch to be learned, and will want a job in a moment.
	if w.urgentWait() > 0 || !w.cameraRests() && w.spareTasks() >= max(w.jobs-1, 1) {
		return false
	}
	// Every film's frames are measured before any is refined.
	for _, spareTask := range []func(*watchedFilm) *watchTask{w.keepingTask, w.backlogTask, w.refiningTask} {
		for _, f := range films {
			if t := spareTask(f); t != nil {
				t.isSpare = true
				w.start(f, t)
				return true
			}
		}
	}
	return false
}

func (w *watching) start(f *watchedFilm, t *watchTask) {
	var ctx context.Context
	ctx, t.cancel = context.WithCancel(f.ctx)
	t.began = time.Now()
	*t.state = underWay
	w.running = append(w.running, t)
	w.routines.Go(func() {
		defer w.wakeDispatch()
		defer t.cancel()
		err := t.do(ctx)
		w.mu.Lock()
		defer w.mu.Unlock()
		w.running = slices.DeleteFunc(w.running, func(other *watchTask) bool { return other == t })
		switch {
		case err == nil:
			*t.state = finished
			t.done()
		case ctx.Err() != nil:
			*t.state = due
		case plan.IsBadInput(err):
			f.trouble = err.Error()
		default:
			f.trouble = err.Error()
			f.brokeAt = time.Now()
		}
	})
}

// freshFrames are those at a film's end that are urgent. They are two stretches, so the frames of a camera
// that the jobs keep up with are measured in order.
const freshFrames = 256

func (w *watching) urgentTask(f *watchedFilm) *watchTask {
	if f.stages == nil {
		return w.openingTask(f)
	}
	if t := w.glancingTask(f); t != nil {
		return t
	}
	batches := f.urgentBatches()
	for _, b := range batches { // learning comes first, so that no job has to wait for it later
		if s := b.dueStretch(); s != nil {
			return learningTask(f, s)
		}
	}
	for _, b := range batches {
		if t := w.taskTowards(f, b); t != nil {
			return t
		}
	}
	return nil
}

// urgentBatches returns the fresh batches that are not begun, and have a frame that is not yet shown.
func (f *watchedFilm) urgentBatches() (urgent []*batch) {
	for _, b := range slices.Backward(f.toDetect) {
		if f.batchedCount-b.end >= freshFrames {
			break
		}
		if b.state == due && slices.ContainsFunc(b.shots, (*shot).isAwaited) {
			urgent = append(urgent, b)
		}
	}
	slices.Reverse(urgent)
	return urgent
}

// dueStretch returns one of the batch's stretches that is yet to be learned; nil if there is none.
func (b *batch) dueStretch() *stretch {
	if i := slices.IndexFunc(b.stretches, func(s *stretch) bool { return s.state == due }); i >= 0 {
		return b.stretches[i]
	}
	return nil
}

func (w *watching) backlogTask(f *watchedFilm) *watchTask {
	for _, b := range slices.Backward(f.toDetect) {
		if t := w.taskTowards(f, b); t != nil {
			return t
		}
	}
	return nil
}

// taskTowards returns the task that a batch needs next; nil if that is under way.
func (w *watching) taskTowards(f *watchedFilm, b *batch) *watchTask {
	if s := b.dueStretch(); s != nil {
		return learningTask(f, s)
	}
	if b.state != due || slices.ContainsFunc(b.stretches, func(s *stretch) bool { return s.state != finished }) {
		return nil
	}
	footage := activities.Footage{Before: bare(b.before), Shots: bare(b.shots)}
	for _, s := range b.stretches {
		footage.Lessons = append(footage.Lessons, activities.Lesson{Last: s.Last, Learned: s.learned})
	}
	recall, show := b.recaller(f), w.shower(f, b.shots)
	var receipt journal.Receipt
	return &watchTask{
		state: &b.state,
		do: func(ctx context.Context) (err error) {
			recall(ctx)
			receipt, err = f.stages.Detect(ctx, footage, show)
			return err
		},
		done: func() {
			b.receipt, b.detectedAt = receipt, time.Now()
			b.before, b.stretches = nil, nil
			f.toDetect = without(f.toDetect, b)
			f.toKeep = append(f.toKeep, b)
		},
	}
}

func learningTask(f *watchedFilm, s *stretch) *watchTask {
	var recalls []func(context.Context)
	for _, b := range s.batches {
		recalls = append(recalls, b.recaller(f))
	}
	shots := bare(s.shots)
	lesson := activities.Lesson{Last: s.Last}
	return &watchTask{
		state: &s.state,
		do: func(ctx context.Context) (err error) {
			for _, recall := range recalls {
				recall(ctx)
			}
			lesson.Learned, err = f.stages.Learn(ctx, shots)
			return err
		},
		done: func() {
			s.learned = lesson.Learned
			s.shots, s.batches = nil, nil
			if f.drafted != math.MaxInt || lesson.Last > f.lesson.Last {
				f.lesson, f.drafted = lesson, math.MaxInt
			}
		},
	}
}

// recaller returns a function that spares the batch's frames a reading, where an earlier run has had them.
func (b *batch) recaller(f *watchedFilm) func(context.Context) {
	shots, isBacklog := bare(b.shots), b.shots[0].isBacklog
	return func(ctx context.Context) {
		if isBacklog {
			b.recall.Do(func() { f.stages.RecallDigests(ctx, shots) })
		}
	}
}

func (w *watching) keepingTask(f *watchedFilm) *watchTask {
	i := slices.IndexFunc(f.toKeep, func(b *batch) bool { return b.keeping == due })
	if i < 0 || time.Since(f.toKeep[i].detectedAt) < activities.SettlingTime {
		return nil
	}
	b := f.toKeep[i]
	shots, inDoubt := bare(b.shots), slices.ContainsFunc(b.shots, func(s *shot) bool { return s.inDoubt })
	return &watchTask{
		state: &b.keeping,
		do: func(ctx context.Context) error {
			if inDoubt {
				return nil
			}
			return f.stages.KeepDigests(ctx, shots)
		},
		done: func() {
			b.shots = nil
			f.toKeep = without(f.toKeep, b)
		},
	}
}

func (w *watching) refiningTask(f *watchedFilm) *watchTask {
	i := slices.IndexFunc(f.toRefine, func(r *refinement) bool {
		return r.state == due && !slices.ContainsFunc(r.batches, func(b *batch) bool { return b.state != finished })
	})
	if i < 0 {
		return nil
	}
	r := f.toRefine[i]
	var receipts []journal.Receipt
	for _, b := range r.batches {
		receipts = append(receipts, b.receipt)
	}
	return &watchTask{
		state: &r.state,
		do: func(ctx context.Context) error {
			if err := f.stages.Refine(ctx, r.Span, receipts); !plan.IsBadInput(err) {
				return err
			}
			return nil // the plain run will report it, and later frames can still be measured
		},
		done: func() { f.toRefine = without(f.toRefine, r) },
	}
}

// shower returns the function that is told of some shots as they are measured.
func (w *watching) shower(f *watchedFilm, shots []*shot) func(live.Frame) {
	return func(frame live.Frame) {
		w.mu.Lock()
		defer w.mu.Unlock()
		i, _ := slices.BinarySearchFunc(shots, frame.Row.Frame, compareShot)
		shots[i].isMeasured = true
		if !shots[i].inDoubt {
			f.meter.Add(frame, time.Now())
		}
	}
}

func bare(shots []*shot) []*activities.Shot {
	all := make([]*activities.Shot, len(shots))
	for i, s := range shots {
		all[i] = s.Shot
	}
	return all
}

func without[T comparable](all []T, one T) []T {
	return slices.DeleteFunc(all, func(other T) bool { return other == one })
}
