package watch

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file makes the tasks that a film is ready for.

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

// freshFrames are those at a film's end that are urgent. They are three background ranges, and so hold the frames that
// the rates are of, and those that are in no tracking range yet.
const freshFrames = 384

func (w *watching) urgentTask(f *watchedFilm) *watchTask {
	if f.stages == nil {
		return w.openingTask(f)
	}
	if t := w.previewTask(f); t != nil {
		return t
	}
	return w.firstTask(f, f.urgentPieces())
}

// urgentPieces returns the fresh pieces that are not begun, and would show a frame soon that is not yet shown.
func (f *watchedFilm) urgentPieces() (urgent []*piece) {
	for _, p := range f.toDetect {
		isQuick := p.isGlance || !f.cutter.Learns()
		if isQuick && f.isFresh(p) && p.state == due && slices.ContainsFunc(p.frames, (*arrivedFrame).isAwaited) {
			urgent = append(urgent, p)
		}
	}
	return urgent
}

// backlogTask works towards the newest piece whose output a plain run needs.
func (w *watching) backlogTask(f *watchedFilm) *watchTask {
	stored := slices.DeleteFunc(slices.Clone(f.toDetect), func(p *piece) bool { return p.isGlance })
	slices.Reverse(stored)
	return w.firstTask(f, stored)
}

// firstTask returns the first task that can start, among some pieces and those that they need.
func (w *watching) firstTask(f *watchedFilm, pieces []*piece) *watchTask {
	for _, p := range pieces {
		if i := slices.IndexFunc(p.needs, func(needed *piece) bool { return needed.state == due }); i >= 0 {
			return learningTask(f, p.needs[i])
		}
		isOpen := func(needed *piece) bool { return needed.state != finished }
		if p.state == due && !slices.ContainsFunc(p.needs, isOpen) {
			return w.detectingTask(f, p)
		}
	}
	return nil
}

func (w *watching) detectingTask(f *watchedFilm, p *piece) *watchTask {
	footage := activities.Footage{Before: forStages(p.before), Shots: forStages(p.frames), Range: p.Range}
	for _, background := range p.needs {
		footage.Lessons = append(footage.Lessons, activities.Lesson{Last: background.Last, Learned: background.learned})
	}
	// A tracking range that is reused has no detections, and must not replace those of a glance.
	show := w.onMeasured(f, p.frames, p.isGlance || !f.cutter.Learns())
	t := &watchTask{state: &p.state}
	t.do = func(ctx context.Context) error {
		if p.isGlance {
			return f.stages.Glance(ctx, footage, show)
		}
		if _, err := f.stages.Detect(ctx, footage, show); !plan.IsBadInput(err) || !f.cutter.Learns() {
			return err
		}
		return nil // the plain run will report it, and later frames can still be shown
	}
	t.done = func() {
		f.toDetect = without(f.toDetect, p)
		if !p.isGlance {
			f.repeatLater(t, p)
		}
	}
	return t
}

func learningTask(f *watchedFilm, p *piece) *watchTask {
	shots := forStages(p.frames)
	learned := activities.Lesson{Last: p.Last}
	t := &watchTask{state: &p.state}
	t.do = func(ctx context.Context) (err error) {
		learned.Learned, err = f.stages.Learn(ctx, shots)
		return err
	}
	t.done = func() {
		f.repeatLater(t, p)
		p.learned, p.frames = learned.Learned, nil
		if f.learnedFrames != wholeRange || learned.Last > f.latestBackground.Last {
			f.latestBackground, f.learnedFrames = learned, wholeRange
		}
	}
	return t
}

// A repetition does a task again once its files have settled. The task then finds its output, and caches the digests
// by which a plain run finds that without reading the frames.
type repetition struct {
	watchTask
	notBefore time.Time
}

func (f *watchedFilm) repeatLater(t *watchTask, p *piece) {
	if p.frames[0].MayGrow { // a stack will have another version by then
		return
	}
	r := &repetition{watchTask{state: new(due), do: t.do}, time.Now().Add(activities.SettlingTime)}
	r.done = func() { f.toRepeat = without(f.toRepeat, r) }
	f.toRepeat = append(f.toRepeat, r)
}

func (w *watching) repeatingTask(f *watchedFilm) *watchTask {
	i := slices.IndexFunc(f.toRepeat, func(r *repetition) bool { return *r.state == due })
	if i < 0 || time.Now().Before(f.toRepeat[i].notBefore) {
		return nil
	}
	return &f.toRepeat[i].watchTask
}

// onMeasured returns the function that is told of some frames as they are measured.
func (w *watching) onMeasured(f *watchedFilm, arrived []*arrivedFrame, replaces bool) func(live.Frame) {
	return func(frame live.Frame) {
		w.mu.Lock()
		defer w.mu.Unlock()
		i, _ := slices.BinarySearchFunc(arrived, frame.Row.Frame, compareNumber)
		if !arrived[i].inDoubt && (replaces || !arrived[i].isMeasured) {
			frame.Stamp = arrived[i].stamp
			f.meter.Add(frame, time.Now())
		}
		arrived[i].isMeasured = true
	}
}

// forStages returns frames as the stages take them, without what the watch notes of them.
func forStages(arrived []*arrivedFrame) []*activities.Shot {
	all := make([]*activities.Shot, len(arrived))
	for i, s := range arrived {
		all[i] = new(s.Shot)
	}
	return all
}

func without[T comparable](all []T, one T) []T {
	return slices.DeleteFunc(all, func(other T) bool { return other == one })
}
