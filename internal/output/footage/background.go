package footage

import (
	"context"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/science/film"
)

// keptBackgrounds is how many stretches' backgrounds a film holds. Each has about a megabyte.
const keptBackgrounds = 8

// backgrounds holds what some stretches of a film tell.
type backgrounds struct {
	stretches []film.Stretch
	// stored returns what the run learned of the stretch with an index. It is nil if that is lost.
	stored func(ctx context.Context, stretch int) (*film.Knowledge, error)

	mu   sync.Mutex
	kept []background // the latest first
}

type background struct {
	stretch int
	known   *film.Knowledge
}

func (b *backgrounds) near(ctx context.Context, f *Film, number int64) (*film.Knowledge, error) {
	stretch := slices.IndexFunc(b.stretches, func(s film.Stretch) bool { return number <= s.Last })
	b.mu.Lock()
	defer b.mu.Unlock()
	if i := slices.IndexFunc(b.kept, func(k background) bool { return k.stretch == stretch }); i >= 0 {
		return b.kept[i].known, nil
	}
	if b.stored != nil {
		if known, err := b.stored(ctx, stretch); err == nil {
			b.keep(stretch, known)
			return known, nil
		}
	}
	if len(b.kept) > 0 {
		return b.kept[0].known, nil
	}
	calibration, err := f.calibrate(ctx)
	if err != nil {
		return nil, err
	}
	frame, err := f.find(number)
	if err != nil {
		return nil, err
	}
	known, err := f.newRecording().Learn(ctx, calibration, frame.file)
	if err == nil {
		b.keep(stretch, known)
	}
	return known, err
}

func (b *backgrounds) keep(stretch int, known *film.Knowledge) {
	b.kept = slices.Insert(b.kept[:min(len(b.kept), keptBackgrounds-1)], 0, background{stretch, known})
}
