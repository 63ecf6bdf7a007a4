package watch

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/activities"
)

// A glance measures frames whose batch is slow to fill, with what was last learned from the film. Its
// work is thrown away, and the batch is measured again when it is whole.

const (
	// glanceFrames bounds a glance, so that the newest frames show first.
	glanceFrames = 32
	// glanceReach is how far back from the newest frame a glance looks. Older frames wait for their batch.
	glanceReach = 2 * freshFrames
	// A camera is slow if slowFrames take longer than slowSpan. There is then time to measure each twice.
	slowFrames = 20
	slowSpan   = 2 * time.Second
	// slowPatience is how long a slow camera's frame waits for its batch. It only lets a camera show that
	// it is fast.
	slowPatience = 300 * time.Millisecond
	// fastPatience is that time otherwise. At 100 frames a second, a batch and its last stretch fill in 1.8 s.
	fastPatience = 2500 * time.Millisecond
)

// glancingTask returns nil if no frame has waited long enough.
func (w *watching) glancingTask(f *watchedFilm) *watchTask {
	if f.glancing == underWay {
		return nil
	}
	before, shots := f.overdue(time.Now())
	if len(shots) == 0 {
		shots = f.lateShots()
	}
	if len(shots) == 0 {
		return nil
	}
	footage := activities.Footage{Before: bare(before), Shots: bare(shots)}
	draft := f.draft()
	lesson, show := f.lesson, w.onMeasured(f, shots)
	return &watchTask{
		state: &f.glancing,
		do: func(ctx context.Context) (err error) {
			if len(draft) > 0 {
				if lesson.Learned, err = f.stages.Learn(ctx, draft); err != nil {
					return err
				}
			}
			footage.Lessons = []activities.Lesson{{Last: math.MaxInt64, Learned: lesson.Learned}}
			return f.stages.Glance(ctx, footage, show)
		},
		done: func() {
			if len(draft) > f.drafted {
				f.lesson, f.drafted = lesson, len(draft)
			}
		},
	}
}

// overdue returns the newest frames in a row that have waited too long for their batch, and their lead-in.
func (f *watchedFilm) overdue(now time.Time) (before, shots []*shot) {
	patience := fastPatience
	if len(f.arrivals) < slowFrames || now.Sub(f.arrivals[0]) > slowSpan {
		patience = slowPatience
	}
	isOverdue := func(s *shot) bool { return s.isAwaited() && now.Sub(s.arrivedAt) >= patience }
	oldest := max(f.indexOf(f.batchedUpTo+1), len(f.shots)-glanceReach)
	end := len(f.shots)
	for end > oldest && !isOverdue(f.shots[end-1]) {
		end--
	}
	first := end
	for first > max(oldest, end-glanceFrames) && isOverdue(f.shots[first-1]) {
		first--
	}
	if first == end {
		return nil, nil
	}
	return slices.Clone(f.shots[max(first-f.stages.LeadIn(), 0):first]), slices.Clone(f.shots[first:end])
}

// lateShots takes some of the frames that came behind the front, and returns them by rising number.
func (f *watchedFilm) lateShots() (shots []*shot) {
	for len(f.late) > 0 && len(shots) < glanceFrames {
		s := f.late[0]
		f.late = f.late[1:]
		i, isKnown := slices.BinarySearchFunc(shots, s.Number, compareShot)
		switch {
		case isKnown:
			shots[i] = s
		case !s.isMeasured:
			shots = slices.Insert(shots, i, s)
		}
	}
	return shots
}

// draft returns the frames to learn from before a film's first stretch is whole; nil if the last lesson
// will do. A lesson does until the frames have doubled.
func (f *watchedFilm) draft() []*activities.Shot {
	const enough = 64 // as in a film's first stretch
	count := min(len(f.shots), enough)
	if !f.cutter.HasSpans() || count/2 < f.drafted && f.drafted > 0 {
		return nil
	}
	return bare(f.shots[len(f.shots)-count:])
}
