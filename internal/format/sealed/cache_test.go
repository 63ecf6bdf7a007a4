package sealed

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"runtime"
	"testing"

	"github.com/bubblescan/bubblescan/storage"
)

type countingStore struct {
	storage.Store
	gets int
}

func (s *countingStore) Get(ctx context.Context, name string, from, n int64) (io.ReadCloser, storage.Info, error) {
	s.gets++
	return s.Store.Get(ctx, name, from, n)
}

// cached returns a store with an empty cache, and its object of more bytes than Read holds in memory.
func cached(t *testing.T, maxBytes int64) (Store, *countingStore, Object, []byte) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot lose its name")
	}
	data := bytes.Repeat([]byte("bubble"), maxBuffered/3)
	s, o := stored(t, data)
	backend := &countingStore{Store: s.backend}
	return NewStore("", backend).WithCache(newCache(maxBytes)), backend, o, data
}

func readsAs(t *testing.T, s Store, o Object, want []byte) {
	t.Helper()
	var got bytes.Buffer
	check(t, s.Read(t.Context(), o, func(r io.Reader) error {
		_, err := got.ReadFrom(r)
		return err
	}))
	if !bytes.Equal(got.Bytes(), want) {
		t.Errorf("read %d bytes that differ from the %d written", got.Len(), len(want))
	}
}

func TestAnObjectThatFitsTheCacheIsFetchedOnce(t *testing.T) {
	for maxBytes, wantGets := range map[int64]int{3 * maxBuffered: 1, maxBuffered: 4} {
		s, backend, o, data := cached(t, maxBytes)
		readsAs(t, s, o, data)
		readsAs(t, s, o, data)
		if backend.gets != wantGets {
			t.Errorf("room for %d bytes: %d requests, want %d", maxBytes, backend.gets, wantGets)
		}
	}
}

func TestWhatIsWrittenPushesTheOldestCopyOut(t *testing.T) {
	s, backend, first, data := cached(t, 3*maxBuffered)
	readsAs(t, s, first, data)
	second, err := s.Write(t.Context(), "b", func(w io.Writer) error {
		_, err := w.Write(data[1:])
		return err
	})
	check(t, err)
	readsAs(t, s, second, data[1:])
	if backend.gets != 1 {
		t.Error("the object that was written was fetched")
	}
	readsAs(t, s, first, data)
	if backend.gets != 2 {
		t.Error("the cache holds more than its limit")
	}
}

func TestADamagedCopyIsNotReadAndALostObjectIsNoticed(t *testing.T) {
	s, backend, o, data := cached(t, 3*maxBuffered)
	readsAs(t, s, o, data)
	_, err := s.cache.copies.Values()[0].file.WriteAt([]byte("x"), 9)
	check(t, err)
	readsAs(t, s, o, data)

	check(t, backend.Delete(t.Context(), o.Path))
	if err := s.Check(t.Context(), o); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the check of a lost object gives %v", err)
	}
}

func TestASectionIsReadFromTheCopyOfItsWholeUnlessThatHasChanged(t *testing.T) {
	s, backend, _, _ := cached(t, 3*maxBuffered)
	write := func(s Store, second string) Object {
		var section Object
		whole, err := s.Write(t.Context(), "whole", func(w io.Writer) (err error) {
			sections := NewSectionWriter(w)
			if _, err = sections.Add(writing("first")); err == nil {
				section, err = sections.Add(writing(second))
			}
			return err
		})
		check(t, err)
		return whole.Sections(section)[0]
	}
	readsAs(t, s, write(s, "second"), []byte("second"))
	if backend.gets != 0 {
		t.Error("a section of the object that was written was fetched")
	}
	readsAs(t, s, write(s.WithCache(nil), "SECOND"), []byte("SECOND"))
}
