package footage

import (
	"context"
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// keptBackgrounds is how many backgrounds a film holds. Each has about a megabyte.
const keptBackgrounds = 8

// backgrounds holds those of some of a film's ranges.
type backgrounds struct {
	ranges   []frames.Range                    // the run's; at least one
	kept     *lru.Cache[int, *film.Background] // by the index of the range
	learning sync.Mutex                        // lets one range be learned at a time, which bounds the memory
}

func newBackgrounds(ranges []frames.Range) *backgrounds {
	kept, _ := lru.New[int, *film.Background](keptBackgrounds) // the only error is for a size below 1
	return &backgrounds{ranges: ranges, kept: kept}
}

// own returns the background of a frame's range, and learns it if the run's output is gone.
func (b *backgrounds) own(ctx context.Context, f *Film, number int64) (*film.Background, error) {
	if learned := b.atHand(ctx, f, number); learned != nil {
		return learned, nil
	}
	b.learning.Lock()
	defer b.learning.Unlock()
	return b.learn(ctx, f, number)
}

// nearest is own, except that it does not wait for a background to be learned if it has any other.
func (b *backgrounds) nearest(ctx context.Context, f *Film, number int64) (*film.Background, error) {
	if learned := b.atHand(ctx, f, number); learned != nil {
		return learned, nil
	}
	substitute := b.closest(frames.IndexOf(b.ranges, number))
	if substitute == nil {
		return b.own(ctx, f, number)
	}
	if b.learning.TryLock() {
		go func() {
			defer b.learning.Unlock()
			// After a failure the substitute stays, and the next call tries again.
			_, _ = b.learn(context.WithoutCancel(ctx), f, number)
		}()
	}
	return substitute, nil
}

// atHand returns the background of a frame's range, if that is kept here or under work/; else nil.
func (b *backgrounds) atHand(ctx context.Context, f *Film, number int64) *film.Background {
	index := frames.IndexOf(b.ranges, number)
	if learned, isKept := b.kept.Get(index); isKept {
		return learned
	}
	learned, err := f.work.background(ctx, index)
	if err != nil {
		return nil
	}
	b.kept.Add(index, learned)
	return learned
}

// learn samples the range of a frame, as the run did. The caller holds b.learning.
func (b *backgrounds) learn(ctx context.Context, f *Film, number int64) (*film.Background, error) {
	if learned := b.atHand(ctx, f, number); learned != nil { // another call has learned it meanwhile
		return learned, nil
	}
	c, err := f.calibration(ctx)
	if err != nil {
		return nil, err
	}
	learned, err := f.newRecording().Learn(ctx, c.Calibration, number)
	if err == nil {
		b.kept.Add(frames.IndexOf(b.ranges, number), learned)
	}
	return learned, err
}

// closest returns the kept background whose range is closest to that with an index; nil if none is kept.
func (b *backgrounds) closest(index int) *film.Background {
	kept := b.kept.Keys()
	if len(kept) == 0 {
		return nil
	}
	distance := func(other int) int { return max(other-index, index-other) }
	learned, _ := b.kept.Peek(slices.MinFunc(kept, func(p, q int) int { return distance(p) - distance(q) }))
	return learned
}
