package watch

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/activities"
)

// A preview measures frames whose piece is slow to fill, with what was last learned from the film. Its
// work is thrown away, and the piece is measured again when it is whole.

const (
	// previewFrames bounds a preview, so that the newest frames show first.
	previewFrames = 32
	// previewReach is how far back from the newest frame a preview looks. Older frames wait for their piece.
	previewReach = 512
	// A camera is slow if slowFrames take longer than slowSpan. There is then time to measure each twice.
	slowFrames = 20
	slowTime   = 2 * time.Second
	// slowPatience is how long a slow camera's frame waits for its piece. It only lets a camera show that
	// it is fast.
	slowPatience = 300 * time.Millisecond
	// fastPatience is that time otherwise. At 100 frames a second, a background range is shown within 1.8 s.
	fastPatience = 2500 * time.Millisecond
)

// previewTask returns nil if no frame has waited long enough.
func (w *watching) previewTask(f *watchedFilm) *watchTask {
	if f.previewing == underWay {
		return nil
	}
	before, arrived := f.overdue(time.Now())
	if len(arrived) == 0 {
		arrived = f.lateFrames()
	}
	if len(arrived) == 0 {
		return nil
	}
	footage := activities.Footage{Before: forStages(before), Shots: forStages(arrived)}
	sample := f.framesToLearnFrom()
	learned, show := f.latestBackground, w.onMeasured(f, arrived, true)
	return &watchTask{
		state: &f.previewing,
		do: func(ctx context.Context) (err error) {
			if len(sample) > 0 {
				if learned.Learned, err = f.stages.Learn(ctx, sample); err != nil {
					return err
				}
			}
			if f.cutter.Learns() {
				footage.Lessons = []activities.Lesson{{Last: math.MaxInt64, Learned: learned.Learned}}
			}
			return f.stages.Glance(ctx, footage, show)
		},
		done: func() {
			if len(sample) > f.learnedFrames {
				f.latestBackground, f.learnedFrames = learned, len(sample)
			}
		},
	}
}

// overdue returns the newest frames in a row that have waited too long for their piece, and their lead-in.
func (f *watchedFilm) overdue(now time.Time) (before, arrived []*arrivedFrame) {
	patience := fastPatience
	if len(f.arrivals) < slowFrames || now.Sub(f.arrivals[0]) > slowTime {
		patience = slowPatience
	}
	isOverdue := func(s *arrivedFrame) bool { return s.isAwaited() && now.Sub(s.Listed) >= patience }
	oldest := max(f.indexOf(f.quickUpTo+1), len(f.frames)-previewReach)
	end := len(f.frames)
	for end > oldest && !isOverdue(f.frames[end-1]) {
		end--
	}
	first := end
	for first > max(oldest, end-previewFrames) && isOverdue(f.frames[first-1]) {
		first--
	}
	if first == end {
		return nil, nil
	}
	return slices.Clone(f.frames[max(first-f.stages.LeadIn(), 0):first]), slices.Clone(f.frames[first:end])
}

// lateFrames takes some of the frames that came behind the front, and returns them by rising number.
func (f *watchedFilm) lateFrames() (arrived []*arrivedFrame) {
	for len(f.late) > 0 && len(arrived) < previewFrames {
		s := f.late[0]
		f.late = f.late[1:]
		i, isKnown := slices.BinarySearchFunc(arrived, s.Number, compareNumber)
		switch {
		case isKnown:
			arrived[i] = s
		case !s.isMeasured:
			arrived = slices.Insert(arrived, i, s)
		}
	}
	return arrived
}

// framesToLearnFrom returns the frames for a provisional background, before a film's first range is whole.
// The background is learned again each time the number of frames doubles; in between, the result is nil.
func (f *watchedFilm) framesToLearnFrom() []*activities.Shot {
	const enough = 64 // as in a film's first background range
	count := min(len(f.frames), enough)
	if !f.cutter.Learns() || count/2 < f.learnedFrames && f.learnedFrames > 0 {
		return nil
	}
	return forStages(f.frames[len(f.frames)-count:])
}
