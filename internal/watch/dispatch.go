package watch

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file decides what a watch does next. Urgent tasks measure the newest frames. Spare tasks do what
// a plain run would else have to: the older frames, and the fit along tracks.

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
		longTask = 2500 * time.Millisecond // the usual tracking range is followed by then
		longWait = 3 * time.Second         // a second more than a piece takes to fill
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

// urgentWait returns how long the oldest frame of an urgent piece has waited; 0 if there is no such piece.
func (w *watching) urgentWait() (longest time.Duration) {
	for _, f := range w.workableFilms() {
		if pieces := f.urgentPieces(); len(pieces) > 0 {
			oldest := pieces[0].frames[slices.IndexFunc(pieces[0].frames, (*arrivedFrame).isAwaited)]
			longest = max(longest, time.Since(oldest.Listed))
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
	// An urgent piece that is left waits for its background to be learned, and will want a job in a moment.
	if w.urgentWait() > 0 || !w.cameraRests() && w.spareTasks() >= max(w.jobs-1, 1) {
		return false
	}
	for _, spareTask := range []func(*watchedFilm) *watchTask{w.repeatingTask, w.backlogTask} {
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
