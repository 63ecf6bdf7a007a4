package watch

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/input/timeline"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A watchedFilm is one sequence of a watch, and the work that is left on it.
//
// Frames arrive in any order. A front moves through them as far as no earlier frame is expected, and the
// film behind the front is cut into the very ranges of a plain run. A range is
// forgotten once it is done.
type watchedFilm struct {
	sequence campaign.Sequence // as the campaign has it
	ctx      context.Context   // ends when the film is stopped
	stop     context.CancelFunc
	meter    *live.Meter

	// From the latest poll.
	root         string
	absence      string
	fileWarnings []warning.Warning
	awaited      int64
	isCatchingUp bool // the polls have not yet seen all the files that were there at the start
	isAnew       bool
	changedAt    time.Time
	listedAt     time.Time   // of the latest listing that watching.lastCall has asked for
	arrivals     []time.Time // of the latest slowFrames frames

	// From the opening.
	opening          taskState
	calibrationStamp string
	stages           *activities.GrowingFilm // nil until the film is open
	files            live.Files
	setupWarnings    []warning.Warning

	trouble string    // the error that has stopped the work
	brokeAt time.Time // when it did; zero if there is none, or if another try would meet it again

	frames   []*arrivedFrame // by rising number: those that later pieces may read
	passed   int             // of frames, by the front
	front    int64           // the number of the last frame that the front has passed
	gaps     gaps
	timeline timeline.Growing // of the frames that the front has passed
	late     []*arrivedFrame  // that came, or changed, behind the front

	cutter      *plan.Cutter
	waiting     []frames.Range // of the stage detect, whose backgrounds are not all cut yet
	backgrounds []*piece       // that later pieces may need
	toDetect    []*piece
	toRepeat    []*repetition
	queuedUpTo  int64 // the number of the last frame that a piece of the stage detect is for
	quickUpTo   int64 // the number of the last frame in a glance or a batch
	quickCount  int   // of the frames in all glances or batches so far

	previewing       taskState
	latestBackground activities.Lesson // the latest, for previews
	learnedFrames    int               // how many frames that is learned from, or wholeRange
}

// wholeRange counts as more frames than any provisional background is learned from.
const wholeRange = math.MaxInt

// noFrame lies before every frame's number.
const noFrame = math.MinInt64

// An arrivedFrame is a frame that has arrived.
type arrivedFrame struct {
	activities.Shot
	stamp      time.Duration // as in source.Arrival
	inDoubt    bool          // its file is not whole, so its failure is not yet shown as one
	isBacklog  bool          // it was there before the watch
	isMeasured bool
}

func (s *arrivedFrame) isAwaited() bool { return !s.isMeasured && !s.inDoubt }

// A piece is the frames of one task of the stage learn or detect.
type piece struct {
	frames.Range
	state          taskState
	before, frames []*arrivedFrame
	needs          []*piece      // the backgrounds of a detection
	learned        sealed.Object // the output of the stage learn

	// isGlance is set for the detection in a background range, which shows its frames long before their tracking
	// range is whole. It is not stored.
	isGlance bool
	end      int // the film's quickCount with this piece
}

func (f *watchedFilm) isFresh(p *piece) bool { return f.quickCount-p.end < freshFrames }

func newWatchedFilm(ctx context.Context, s campaign.Sequence) *watchedFilm {
	f := &watchedFilm{
		sequence:     s,
		meter:        live.NewMeter(s),
		isCatchingUp: true,
		front:        noFrame,
		queuedUpTo:   noFrame,
		quickUpTo:    noFrame,
		cutter:       plan.NewCutter(s),
	}
	f.ctx, f.stop = context.WithCancel(ctx)
	return f
}

// take notes what a poll has found.
func (f *watchedFilm) take(news source.News, now time.Time) {
	f.root, f.absence, f.fileWarnings = news.Root, news.Absence, news.Warnings
	f.awaited, f.isAnew = news.Awaited, news.IsAnew
	limits := f.sequence.Request().Limits
	if !limits.Admit(f.awaited) {
		f.awaited = source.NoneAwaited
	}
	if news.HasChanged {
		f.changedAt = now
	}
	for _, arrival := range news.Arrivals {
		if !limits.Admit(arrival.Number) {
			continue
		}
		f.add(&arrivedFrame{
			Shot:      activities.Shot{Frame: arrival.Frame, Listed: now},
			stamp:     arrival.Stamp,
			inDoubt:   arrival.InDoubt,
			isBacklog: f.isCatchingUp,
		})
	}
	f.isCatchingUp = f.isCatchingUp && news.HasMore
	f.cut(now)
}

func (f *watchedFilm) add(s *arrivedFrame) {
	if !s.inDoubt {
		f.meter.See(s.Number)
	}
	f.arrivals = append(f.arrivals[max(len(f.arrivals)+1-slowFrames, 0):], s.Listed)
	i, isKnown := slices.BinarySearchFunc(f.frames, s.Number, compareNumber)
	isLate := s.Number <= f.front
	switch {
	case isKnown:
		s.Timing = f.frames[i].Timing
		f.frames[i] = s
	case !isLate:
		f.frames = slices.Insert(f.frames, i, s)
	}
	if isLate && !s.inDoubt {
		f.gaps.fill(s.Number)
		f.late = append(f.late, s)
	}
}

func compareNumber(s *arrivedFrame, number int64) int { return cmp.Compare(s.Number, number) }

// indexOf returns the index of the first frame with at least a number.
func (f *watchedFilm) indexOf(number int64) int {
	i, _ := slices.BinarySearchFunc(f.frames, number, compareNumber)
	return i
}

// cut moves the front, and queues the work on the pieces that this closes.
func (f *watchedFilm) cut(now time.Time) {
	if f.stages == nil {
		return
	}
	cuts := f.cutter.Add(f.advance(now))
	for _, r := range cuts.BackgroundRanges {
		background := &piece{Range: r, frames: f.framesOf(r)}
		f.backgrounds = append(f.backgrounds, background)
		f.queue(&piece{Range: r, needs: []*piece{background}, isGlance: true})
	}
	f.waiting = append(f.waiting, cuts.Detections...)
	for ; len(f.waiting) > 0; f.waiting = f.waiting[1:] {
		r := f.waiting[0]
		needs, areCut := f.backgroundsOf(r)
		if !areCut {
			break
		}
		f.queue(&piece{Range: r, needs: needs})
		f.queuedUpTo = r.Last
	}
	f.toDetect = slices.DeleteFunc(f.toDetect, func(p *piece) bool { return p.isGlance && !f.isFresh(p) })
	if spent := f.indexOf(f.queuedUpTo+1) - f.cutter.Margin() - f.stages.LeadIn(); spent > 0 {
		f.frames = slices.Clone(f.frames[spent:])
		f.passed -= spent
	}
}

func (f *watchedFilm) framesOf(r frames.Range) []*arrivedFrame {
	return slices.Clone(f.frames[f.indexOf(r.From):f.indexOf(r.To+1)])
}

// backgroundsOf returns the pieces that the detection in a range needs, and forgets those before them.
func (f *watchedFilm) backgroundsOf(r frames.Range) (needs []*piece, areCut bool) {
	if !f.cutter.Learns() {
		return nil, true
	}
	if len(f.backgrounds) == 0 || f.backgrounds[len(f.backgrounds)-1].Last < r.To {
		return nil, false
	}
	first, last := plan.BackgroundsOf(f.backgrounds, r)
	needs, f.backgrounds = slices.Clone(f.backgrounds[first:last+1]), slices.Clone(f.backgrounds[first:])
	return needs, true
}

// queue gives a piece of the stage detect its frames, and adds it to the work.
func (f *watchedFilm) queue(p *piece) {
	first := f.indexOf(p.From)
	p.before, p.frames = slices.Clone(f.frames[max(first-f.stages.LeadIn(), 0):first]), f.framesOf(p.Range)
	if p.isGlance || !f.cutter.Learns() {
		f.quickUpTo = p.Last
		f.quickCount += len(p.frames)
	}
	p.end = f.quickCount
	f.toDetect = append(f.toDetect, p)
}

// advance moves the front, and returns the numbers that it passes.
func (f *watchedFilm) advance(now time.Time) (numbers []int64) {
	const gapPatience = time.Second // a camera's threads finish their files well within that of each other
	ahead := f.frames[f.passed:]
	for i, s := range ahead {
		followsAwaited := f.front < f.awaited && f.awaited <= s.Number
		followsGap := s.Number != f.front+1 && now.Sub(s.Listed) < gapPatience
		// Only later stamps tell a frame that is stamped late from one that follows a dropped frame.
		awaitsStamps := s.stamp != timeline.NoStamp && i+timeline.Lookahead >= len(ahead) &&
			now.Sub(s.Listed) < gapPatience
		if followsAwaited || followsGap || awaitsStamps {
			break
		}
		if f.front != noFrame {
			f.gaps.step(f.front, s.Number)
		}
		f.front = s.Number
		f.passed++
		numbers = append(numbers, s.Number)
	}
	f.giveTimings(ahead[:min(len(numbers)+timeline.Lookahead, len(ahead))], len(numbers))
	return numbers
}

// giveTimings gives the first so many of some frames in a row their timings.
func (f *watchedFilm) giveTimings(arrived []*arrivedFrame, count int) {
	if count == 0 {
		return
	}
	numbers, stamps := make([]int64, len(arrived)), make([]time.Duration, len(arrived))
	for i, s := range arrived {
		numbers[i], stamps[i] = s.Number, s.stamp
	}
	for i, timing := range f.timeline.Add(numbers, stamps, count, f.sequence.FrameRateHz) {
		arrived[i].Timing = timing
	}
}
