package footage

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// keptBackgrounds is how many stretches' backgrounds a film holds. Each has about a megabyte.
const keptBackgrounds = 8

// backgrounds holds what some stretches of a film tell.
type backgrounds struct {
	stretches []frames.Range // the run's; at least one

	learning sync.Mutex // lets one stretch be learned at a time, which bounds the memory

	mu   sync.Mutex
	kept []background // the one that was used last comes first
}

// A background is what the stretch with an index tells.
type background struct {
	stretch int
	known   *film.Knowledge
}

// newBackgrounds cuts a film into stretches as the run did.
func newBackgrounds(all []frame) *backgrounds {
	numbers := make([]int64, len(all))
	for i, frame := range all {
		numbers[i] = frame.number
	}
	return &backgrounds{stretches: steps.BackgroundRanges(numbers)}
}

// own returns what the stretch of a frame tells, and learns that if the run's output is gone.
func (b *backgrounds) own(ctx context.Context, f *Film, number int64) (*film.Knowledge, error) {
	if known := b.atHand(ctx, f, number); known != nil {
		return known, nil
	}
	b.learning.Lock()
	defer b.learning.Unlock()
	return b.learn(ctx, f, number)
}

// nearest is own, except that it does not wait for a stretch to be learned if it has any other.
func (b *backgrounds) nearest(ctx context.Context, f *Film, number int64) (*film.Knowledge, error) {
	if known := b.atHand(ctx, f, number); known != nil {
		return known, nil
	}
	standIn, ok := b.closest(frames.IndexOf(b.stretches, number))
	if !ok {
		return b.own(ctx, f, number)
	}
	if b.learning.TryLock() {
		go func() {
			defer b.learning.Unlock()
			// After a failure the stand-in stays, and the next call tries again.
			_, _ = b.learn(context.WithoutCancel(ctx), f, number)
		}()
	}
	return standIn.known, nil
}

// atHand returns what the stretch of a frame tells, if that is kept here or under work/; else nil.
func (b *backgrounds) atHand(ctx context.Context, f *Film, number int64) *film.Knowledge {
	stretch := frames.IndexOf(b.stretches, number)
	found, ok := b.closest(stretch)
	if !ok || found.stretch != stretch {
		known, err := f.work.knowledge(ctx, stretch)
		if err != nil {
			return nil
		}
		found = background{stretch, known}
	}
	b.keep(found)
	return found.known
}

// learn samples the stretch of a frame, as the run did. The caller holds b.learning.
func (b *backgrounds) learn(ctx context.Context, f *Film, number int64) (*film.Knowledge, error) {
	if known := b.atHand(ctx, f, number); known != nil { // another call has learned it meanwhile
		return known, nil
	}
	c, err := f.calibration(ctx)
	if err != nil {
		return nil, err
	}
	known, err := f.newRecording().Learn(ctx, c.Calibration, number)
	if err != nil {
		return nil, err
	}
	b.keep(background{frames.IndexOf(b.stretches, number), known})
	return known, nil
}

// closest returns the kept background that is closest to a stretch, unless none is kept.
func (b *backgrounds) closest(stretch int) (background, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.kept) == 0 {
		return background{}, false
	}
	distance := func(k background) int { return max(k.stretch-stretch, stretch-k.stretch) }
	return slices.MinFunc(b.kept, func(p, q background) int { return cmp.Compare(distance(p), distance(q)) }), true
}

// keep puts a background first, and drops the last if there are too many.
func (b *backgrounds) keep(first background) {
	b.mu.Lock()
	defer b.mu.Unlock()
	others := slices.DeleteFunc(b.kept, func(k background) bool { return k.stretch == first.stretch })
	b.kept = slices.Insert(others[:min(len(others), keptBackgrounds-1)], 0, first)
}
