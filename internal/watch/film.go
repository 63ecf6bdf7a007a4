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
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A watchedFilm is one sequence of a watch, and the work that is left on it.
//
// Frames arrive in any order. A front moves through them as far as no earlier frame is expected, and the
// film behind the front is cut into the very batches, stretches and spans of a plain run. A piece is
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

	shots  []*shot // by rising number: those in no batch yet, and the lead-in before them
	passed int     // of shots, by the front
	front  int64   // the number of the last frame that the front has passed
	gaps   gaps
	late   []*shot // that came, or changed, behind the front

	cutter       *plan.Cutter
	cuts         plan.Cuts  // the batches and refinements that wait for their stretches or batches to be cut
	stretches    []*stretch // that later batches may need
	batches      []*batch   // that later refinements may need
	batchedUpTo  int64      // the number of the last frame in a batch
	batchedCount int        // of the frames in all batches so far

	toDetect []*batch // by rising number
	toKeep   []*batch // whose digests are to be kept, by the time of their detection
	toRefine []*refinement

	glancing taskState
	lesson   activities.Lesson // the latest, for glances
	drafted  int               // how many frames lesson is from, or wholeStretch
}

// wholeStretch counts as more frames than any draft of a lesson has.
const wholeStretch = math.MaxInt

// noFrame lies before every frame's number.
const noFrame = math.MinInt64

// A shot is a frame that has arrived.
type shot struct {
	*activities.Shot
	arrivedAt  time.Time
	inDoubt    bool // its file is not whole, so its failure is not yet shown as one
	isBacklog  bool // it was there before the watch
	isMeasured bool
}

func (s *shot) isAwaited() bool { return !s.isMeasured && !s.inDoubt }

// A stretch is the share of a task of the stage learn.
type stretch struct {
	frames.Range
	state   taskState
	shots   []*shot
	batches []*batch // that overlap the stretch, and whose digests an earlier run may have kept
	learned sealed.Object
}

// A batch is the share of a task of the stage detect.
type batch struct {
	frames.Range
	state         taskState
	keeping       taskState
	before, shots []*shot
	stretches     []*stretch
	end           int // the film's batchedCount with this batch
	recall        sync.Once
	receipt       journal.Receipt
	detectedAt    time.Time
}

// A refinement is the share of a task of the stage refine.
type refinement struct {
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
	if news.HasChanged {
		f.changedAt = now
	}
	for _, arrival := range news.Arrivals {
		f.add(&shot{
			Shot:      &activities.Shot{Frame: arrival.Frame},
			arrivedAt: now,
			inDoubt:   arrival.InDoubt,
			isBacklog: f.isCatchingUp,
		})
	}
	f.isCatchingUp = f.isCatchingUp && news.HasMore
	f.cut(now)
}

func (f *watchedFilm) add(s *shot) {
	if !s.inDoubt {
		f.meter.See(s.Number)
	}
	f.arrivals = append(f.arrivals[max(len(f.arrivals)+1-slowFrames, 0):], s.arrivedAt)
	i, isKnown := slices.BinarySearchFunc(f.shots, s.Number, compareShot)
	isLate := s.Number <= f.front
	switch {
	case isKnown:
		f.shots[i] = s
	case !isLate:
		f.shots = slices.Insert(f.shots, i, s)
	}
	if isLate && !s.inDoubt {
		f.gaps.fill(s.Number)
		f.late = append(f.late, s)
	}
}

func compareShot(s *shot, number int64) int { return cmp.Compare(s.Number, number) }

// indexOf returns the index of the first shot with at least a number.
func (f *watchedFilm) indexOf(number int64) int {
	i, _ := slices.BinarySearchFunc(f.shots, number, compareShot)
	return i
}

// cut moves the front, and queues the work on the pieces that this closes.
func (f *watchedFilm) cut(now time.Time) {
	if f.stages == nil {
		return
	}
	cuts := f.cutter.Add(f.advance(now))
	for _, span := range cuts.Stretches {
		shots := slices.Clone(f.shots[f.indexOf(span.From):f.indexOf(span.Last+1)])
		f.stretches = append(f.stretches, &stretch{Range: span, shots: shots})
	}
	f.cuts.Batches = append(f.cuts.Batches, cuts.Batches...)
	f.cuts.Refinements = append(f.cuts.Refinements, cuts.Refinements...)
	for len(f.cuts.Batches) > 0 && f.queueBatch(f.cuts.Batches[0]) {
		f.cuts.Batches = f.cuts.Batches[1:]
	}
	for len(f.cuts.Refinements) > 0 && f.cuts.Refinements[0].To <= f.batchedUpTo {
		f.queueRefinement(f.cuts.Refinements[0])
		f.cuts.Refinements = f.cuts.Refinements[1:]
	}
	if spent := f.indexOf(f.batchedUpTo+1) - f.stages.LeadIn(); spent > 0 {
		f.shots = slices.Clone(f.shots[spent:])
		f.passed -= spent
	}
}

// advance moves the front, and returns the numbers that it passes.
func (f *watchedFilm) advance(now time.Time) (numbers []int64) {
	const gapPatience = time.Second // a camera's threads finish their files well within that of each other
	for _, s := range f.shots[f.passed:] {
		followsAwaited := f.front < f.awaited && f.awaited <= s.Number
		followsGap := s.Number != f.front+1 && now.Sub(s.arrivedAt) < gapPatience
		if followsAwaited || followsGap {
			break
		}
		if f.front != noFrame {
			f.gaps.step(f.front, s.Number)
		}
		f.front = s.Number
		f.passed++
		numbers = append(numbers, s.Number)
	}
	return numbers
}

// queueBatch returns false if the batch must wait for a stretch to be cut.
func (f *watchedFilm) queueBatch(span frames.Range) bool {
	b := &batch{Range: span}
	if f.cutter.HasSpans() {
		for len(f.stretches) > 0 && f.stretches[0].Last < span.First {
			f.stretches = slices.Delete(f.stretches, 0, 1)
		}
		last := slices.IndexFunc(f.stretches, func(s *stretch) bool { return s.Last >= span.Last })
		if last < 0 {
			return false
		}
		b.stretches = slices.Clone(f.stretches[:last+1])
		f.batches = append(f.batches, b)
	}
	for _, s := range b.stretches {
		if s.state == due {
			s.batches = append(s.batches, b)
		}
	}
	first, end := f.indexOf(span.First), f.indexOf(span.Last+1)
	b.before = slices.Clone(f.shots[max(first-f.stages.LeadIn(), 0):first])
	b.shots = slices.Clone(f.shots[first:end])
	f.batchedUpTo = span.Last
	f.batchedCount += len(b.shots)
	b.end = f.batchedCount
	f.toDetect = append(f.toDetect, b)
	return true
}

func (f *watchedFilm) queueRefinement(span frames.Range) {
	first := slices.IndexFunc(f.batches, func(b *batch) bool { return b.Last >= span.From })
	f.batches = slices.Delete(f.batches, 0, first)
	last := slices.IndexFunc(f.batches, func(b *batch) bool { return b.Last >= span.To })
	f.toRefine = append(f.toRefine, &refinement{Range: span, batches: slices.Clone(f.batches[:last+1])})
}
