package storage_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

func TestDirectory(t *testing.T) {
	conform(t, func(t *testing.T) storage.Store {
		return must(storage.Open(filepath.Join(t.TempDir(), "not yet"), os.Getenv))(t)
	})
}

// conform is what every store must pass.
func conform(t *testing.T, open func(*testing.T) storage.Store) {
	for name, test := range map[string]func(*testing.T, storage.Store){
		"OddNamesAndSizesComeBack":        oddNamesAndSizesComeBack,
		"RangesAreCutAtTheEnd":            rangesAreCutAtTheEnd,
		"AbsenceIsErrNotExist":            absenceIsErrNotExist,
		"FailedPutLeavesTheOldObject":     failedPutLeavesTheOldObject,
		"ListIsSortedAndComplete":         listIsSortedAndComplete,
		"VersionFollowsContent":           versionFollowsContent,
		"RacingPutsLeaveOneWhole":         racingPutsLeaveOneWhole,
		"CancelledCallsFailAndDoNotWrite": cancelledCallsFailAndDoNotWrite,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func put(t *testing.T, s storage.Store, name string, data []byte) {
	t.Helper()
	must(0, storeio.Write(t.Context(), s, name, data))(t)
}

func get(t *testing.T, s storage.Store, name string, offset, length int64) []byte {
	t.Helper()
	r, _, err := s.Get(t.Context(), name, offset, length)
	defer must(r, err)(t).Close()
	return must(io.ReadAll(r))(t)
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(data)
	return data
}

func oddNamesAndSizesComeBack(t *testing.T, s storage.Store) {
	for name, size := range map[string]int{"empty": 0, "run 07/Bläschen +1 %20 #&=.tif": 10, "a/b/c/'q' [1]": 70_000, "large": 17<<20 + 1} {
		put(t, s, name, randomBytes(size))
		info := must(s.Stat(t.Context(), name))(t)
		if !bytes.Equal(get(t, s, name, 0, -1), randomBytes(size)) || info.Size != int64(size) || info.Name != name {
			t.Errorf("%s came back changed: %+v", name, info)
		}
		listed := must(s.List(t.Context(), name[:max(bytes.LastIndexByte([]byte(name), '/'), 0)]))(t)
		if !slices.ContainsFunc(listed, func(i storage.Info) bool { return i.Name == name && i.Version == info.Version }) {
			t.Errorf("%+v is not among %+v", info, listed)
		}
	}
}

func rangesAreCutAtTheEnd(t *testing.T, s storage.Store) {
	put(t, s, "digits", []byte("0123456789"))
	for span, want := range map[[2]int64]string{{0, 1}: "0", {3, 4}: "3456", {7, 9}: "789", {8, -1}: "89", {4, 0}: "", {10, 2}: ""} {
		if got := string(get(t, s, "digits", span[0], span[1])); got != want {
			t.Errorf("%v: got %q, want %q", span, got, want)
		}
		r, info, err := s.Get(t.Context(), "digits", span[0], span[1])
		if must(r, err)(t).Close() != nil || info.Size != 10 {
			t.Errorf("%v: size %d", span, info.Size)
		}
	}
}

func absenceIsErrNotExist(t *testing.T, s storage.Store) {
	put(t, s, "folder/gone", nil)
	put(t, s, "folder/kept", nil)
	must(0, errors.Join(s.Delete(t.Context(), "folder/gone"), s.Delete(t.Context(), "never")))(t)
	for _, name := range []string{"never", "folder/gone", "folder", "folder/kept/below"} {
		_, statErr := s.Stat(t.Context(), name)
		if _, _, err := s.Get(t.Context(), name, 0, -1); !errors.Is(err, fs.ErrNotExist) || !errors.Is(statErr, fs.ErrNotExist) {
			t.Errorf("%s: %v and %v", name, err, statErr)
		}
	}
	if listed := must(s.List(t.Context(), "never"))(t); len(listed) > 0 {
		t.Errorf("listed %v", listed)
	}
}

func failedPutLeavesTheOldObject(t *testing.T, s storage.Store) {
	put(t, s, "x", []byte("old"))
	broken := errors.New("broken")
	err := s.Put(t.Context(), "x", func(w io.Writer) error {
		_, err := w.Write(randomBytes(20 << 20))
		return errors.Join(err, broken)
	})
	if !errors.Is(err, broken) || string(get(t, s, "x", 0, -1)) != "old" || len(must(s.List(t.Context(), ""))(t)) != 1 {
		t.Errorf("error %v", err)
	}
}

func listIsSortedAndComplete(t *testing.T, s storage.Store) {
	var puts errgroup.Group
	puts.SetLimit(8)
	want := []string{"f/-sub"}
	for i := range 1100 {
		name := fmt.Sprintf("f/%04d", i)
		want = append(want, name)
		puts.Go(func() error { return storeio.Write(t.Context(), s, name, nil) })
	}
	must(0, puts.Wait())(t)
	put(t, s, "f/-sub/inner", nil)
	put(t, s, "fellow", nil)
	var got []string
	for i, info := range must(s.List(t.Context(), "f"))(t) {
		if got = append(got, info.Name); info.IsFolder != (i == 0) {
			t.Errorf("%+v", info)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("listed %d names, want %d", len(got), len(want))
	}
}

func versionFollowsContent(t *testing.T, s storage.Store) {
	put(t, s, "x", []byte("one"))
	before := must(s.Stat(t.Context(), "x"))(t)
	put(t, s, "x", []byte("other"))
	if after := must(s.Stat(t.Context(), "x"))(t); after.Version == before.Version {
		t.Errorf("the version stayed %q", after.Version)
	}
}

func racingPutsLeaveOneWhole(t *testing.T, s storage.Store) {
	var puts errgroup.Group
	for i := range 8 {
		puts.Go(func() error { return storeio.Write(t.Context(), s, "x", bytes.Repeat([]byte{byte(i)}, 300_000)) })
	}
	must(0, puts.Wait())(t)
	if got := get(t, s, "x", 0, -1); bytes.Count(got, got[:1]) != 300_000 {
		t.Error("the object is a mixture")
	}
}

func cancelledCallsFailAndDoNotWrite(t *testing.T, s storage.Store) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, listErr := s.List(ctx, "")
	if err := storeio.Write(ctx, s, "x", nil); !errors.Is(err, context.Canceled) || !errors.Is(listErr, context.Canceled) {
		t.Errorf("errors %v and %v", err, listErr)
	}
	if _, err := s.Stat(t.Context(), "x"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("error %v", err)
	}
}

func TestADirectoryKeepsNamesWithinItself(t *testing.T) {
	s := must(storage.Open(filepath.Join(t.TempDir(), "inner"), os.Getenv))(t)
	if storeio.Write(t.Context(), s, "../outside", nil) == nil {
		t.Error("wrote outside the directory")
	}
}
