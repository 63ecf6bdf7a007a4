package watch

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/input/timeline"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/journal"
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

	frames   []*arrivedFrame // by rising number: those in no batch yet, and the lead-in before them
	passed   int             // of frames, by the front
	front    int64           // the number of the last frame that the front has passed
	gaps     gaps
	timeline timeline.Growing // of the frames that the front has passed
	late     []*arrivedFrame  // that came, or changed, behind the front

	cutter       *plan.Cutter
	cuts         plan.Cuts          // the ranges that wait for those that they need to be cut
	backgrounds  []*backgroundRange // that later batches may need
	batches      []*batch           // that later tracking ranges may need
	batchedUpTo  int64              // the number of the last frame in a batch
	batchedCount int                // of the frames in all batches so far

	toDetect []*batch // by rising number
	toKeep   []*batch // whose digests are to be kept, by the time of their detection
	toRefine []*trackingRange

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
	*activities.Shot
	arrivedAt  time.Time
	stamp      time.Duration // as in source.Arrival
	inDoubt    bool          // its file is not whole, so its failure is not yet shown as one
	isBacklog  bool          // it was there before the watch
	isMeasured bool
}

func (s *arrivedFrame) isAwaited() bool { return !s.isMeasured && !s.inDoubt }

// A backgroundRange is the share of a task of the stage learn.
type backgroundRange struct {
	frames.Range
	state   taskState
	frames  []*arrivedFrame
	batches []*batch // that overlap the background range, and whose digests an earlier run may have kept
	learned sealed.Object
}

// A batch is the share of a task of the stage detect.
type batch struct {
	frames.Range
	state          taskState
	keeping        taskState
	before, frames []*arrivedFrame
	backgrounds    []*backgroundRange
	end            int // the film's batchedCount with this batch
	recall         sync.Once
	receipt        journal.Receipt
	detectedAt     time.Time
}

// A trackingRange is the share of a task of the stage refine.
type trackingRange struct {
	frames.Range
	state   taskState
	batches []*batch
}

func newWatchedFilm(ctx context.Context, s campaign.Sequence) *watchedFilm {
	f := &watchedFilm{
		sequence:     s,
		meter:        live.NewMeter(s),
		isCatchingUp: true,
		front:        noFrame,
		batchedUpTo:  noFrame,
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
			Shot:      &activities.Shot{Frame: arrival.Frame},
			arrivedAt: now,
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
	f.arrivals = append(f.arrivals[max(len(f.arrivals)+1-slowFrames, 0):], s.arrivedAt)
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
		arrived := slices.Clone(f.frames[f.indexOf(r.From):f.indexOf(r.Last+1)])
		f.backgrounds = append(f.backgrounds, &backgroundRange{Range: r, frames: arrived})
	}
	f.cuts.Batches = append(f.cuts.Batches, cuts.Batches...)
	f.cuts.TrackingRanges = append(f.cuts.TrackingRanges, cuts.TrackingRanges...)
	for len(f.cuts.Batches) > 0 && f.queueBatch(f.cuts.Batches[0]) {
		f.cuts.Batches = f.cuts.Batches[1:]
	}
	for len(f.cuts.TrackingRanges) > 0 && f.cuts.TrackingRanges[0].To <= f.batchedUpTo {
		f.queueTracking(f.cuts.TrackingRanges[0])
		f.cuts.TrackingRanges = f.cuts.TrackingRanges[1:]
	}
	if spent := f.indexOf(f.batchedUpTo+1) - f.stages.LeadIn(); spent > 0 {
		f.frames = slices.Clone(f.frames[spent:])
		f.passed -= spent
	}
}

// advance moves the front, and returns the numbers that it passes.
func (f *watchedFilm) advance(now time.Time) (numbers []int64) {
	const gapPatience = time.Second // a camera's threads finish their files well within that of each other
	ahead := f.frames[f.passed:]
	for i, s := range ahead {
		followsAwaited := f.front < f.awaited && f.awaited <= s.Number
		followsGap := s.Number != f.front+1 && now.Sub(s.arrivedAt) < gapPatience
		// Only later stamps tell a frame that is stamped late from one that follows a dropped frame.
		awaitsStamps := s.stamp != timeline.NoStamp && i+timeline.Lookahead >= len(ahead) &&
			now.Sub(s.arrivedAt) < gapPatience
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
		if s := arrived[i]; s.Timing != timing { // a preview may be reading the shot
			timed := s.Frame
			timed.Timing = timing
			s.Shot = &activities.Shot{Frame: timed}
		}
	}
}

// queueBatch returns false if the batch must wait for a background range to be cut.
func (f *watchedFilm) queueBatch(r frames.Range) bool {
	b := &batch{Range: r}
	if f.cutter.Learns() {
		for len(f.backgrounds) > 0 && f.backgrounds[0].Last < r.First {
			f.backgrounds = slices.Delete(f.backgrounds, 0, 1)
		}
		last := slices.IndexFunc(f.backgrounds, func(s *backgroundRange) bool { return s.Last >= r.Last })
		if last < 0 {
			return false
		}
		b.backgrounds = slices.Clone(f.backgrounds[:last+1])
		f.batches = append(f.batches, b)
	}
	for _, s := range b.backgrounds {
		if s.state == due {
			s.batches = append(s.batches, b)
		}
	}
	first, end := f.indexOf(r.First), f.indexOf(r.Last+1)
	b.before = slices.Clone(f.frames[max(first-f.stages.LeadIn(), 0):first])
	b.frames = slices.Clone(f.frames[first:end])
	f.batchedUpTo = r.Last
	f.batchedCount += len(b.frames)
	b.end = f.batchedCount
	f.toDetect = append(f.toDetect, b)
	return true
}

func (f *watchedFilm) queueTracking(r frames.Range) {
	first := slices.IndexFunc(f.batches, func(b *batch) bool { return b.Last >= r.From })
	f.batches = slices.Delete(f.batches, 0, first)
	last := slices.IndexFunc(f.batches, func(b *batch) bool { return b.Last >= r.To })
	f.toRefine = append(f.toRefine, &trackingRange{Range: r, batches: slices.Clone(f.batches[:last+1])})
}
