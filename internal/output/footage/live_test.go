package footage_test

import (
	"context"
	"io"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/storage"
)

// A countingStore counts the reads of objects and the listings of folders.
type countingStore struct {
	storage.Store
	gets, lists *atomic.Int64
}

func (s countingStore) Get(ctx context.Context, name string, offset, n int64) (io.ReadCloser, storage.Info, error) {
	s.gets.Add(1)
	return s.Store.Get(ctx, name, offset, n)
}

func (s countingStore) List(ctx context.Context, folder string) ([]storage.Info, error) {
	s.lists.Add(1)
	return s.Store.List(ctx, folder)
}

func TestLiveFilmsShareWhatTheyLearnAndListNoFrames(t *testing.T) {
	r := clearResults(t, 41)
	found, err := source.Find(t.Context(), openStore, r.path("frames"), source.ByName)
	r.must(err)
	var frameGets, frameLists, otherCalls atomic.Int64
	open := func(location string) (storage.Store, error) {
		store, err := openStore(location)
		if location == found.Location {
			return countingStore{store, &frameGets, &frameLists}, err
		}
		return countingStore{store, &otherCalls, &otherCalls}, err
	}
	filmOf := func(frames []source.Frame) *footage.Film {
		s := live.Sequence{Sequence: r.reader.Sequences[0].Sequence}
		s.Files = live.Files{Location: found.Location, Size: found.Size}
		for _, file := range frames {
			s.Latest = append(s.Latest, live.Frame{File: file})
		}
		film, err := footage.OpenLive(t.Context(), open, s)
		r.must(err)
		return film
	}

	_, err = filmOf(found.Frames[:40]).Flattened(t.Context(), 39)
	r.must(err)
	frameGets.Store(0)
	otherCalls.Store(0)
	renewed := filmOf(found.Frames[1:])
	flattened, err := renewed.Flattened(t.Context(), 40)
	r.must(err)
	const frameAndLeadIn = 3
	if frameGets.Load() > frameAndLeadIn || frameLists.Load() > 0 || otherCalls.Load() > 0 {
		t.Errorf("%d frames were read, their folder was listed %d times, and the darks and flats asked %d times",
			frameGets.Load(), frameLists.Load(), otherCalls.Load())
	}
	if got := meanIn(flattened, shape.Ellipse(30, 120, 8, 8, 0, 32).Pixels()); math.Abs(got-1) > 0.05 {
		t.Errorf("the spot is %.3f in the flattened frame, want 1", got)
	}

	got, err := renewed.Corrected(t.Context(), 40)
	r.must(err)
	want, err := r.film().Corrected(t.Context(), 40)
	if err != nil || !slices.Equal(got.Pix, want.Pix) {
		t.Errorf("the corrected frame is not the finished run's, whose error is %v", err)
	}
	_, err = renewed.Raw(t.Context(), 0)
	wantError(t, err, footage.ErrNoFrame)
	_, err = footage.OpenLive(t.Context(), open, live.Sequence{})
	wantError(t, err, nil, "no frame has been measured yet")
}
