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
	"path"
	"path/filepath"
	"slices"
	"strings"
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

// must(f())(t) returns the value of f, and ends the test if f fails.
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
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	return must(io.ReadAll(r))(t)
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(data)
	return data
}

func oddNamesAndSizesComeBack(t *testing.T, s storage.Store) {
	for name, size := range map[string]int{
		"empty":                          0,
		"run 07/Bläschen +1 %20 #&=.tif": 10,
		"a/b/c/'q' [1]":                  70_000,     // more than a directory's write buffer
		"large":                          17<<20 + 1, // more than an upload keeps in memory, or would send in one part
	} {
		put(t, s, name, randomBytes(size))
		info := must(s.Stat(t.Context(), name))(t)
		if !bytes.Equal(get(t, s, name, 0, -1), randomBytes(size)) || info.Size != int64(size) || info.Name != name {
			t.Errorf("%s came back changed: %+v", name, info)
		}
		folder, _ := path.Split(name)
		listed := must(s.List(t.Context(), strings.TrimSuffix(folder, "/")))(t)
		isSame := func(other storage.Info) bool { return other.Name == name && other.Version == info.Version }
		if !slices.ContainsFunc(listed, isSame) {
			t.Errorf("%+v is not among %+v", info, listed)
		}
	}
}

func rangesAreCutAtTheEnd(t *testing.T, s storage.Store) {
	put(t, s, "digits", []byte("0123456789"))
	for _, c := range []struct {
		offset, length int64
		want           string
	}{
		{0, 1, "0"},
		{3, 4, "3456"},
		{7, 9, "789"},
		{8, -1, "89"},
		{4, 0, ""},
		{10, 2, ""},
	} {
		if got := string(get(t, s, "digits", c.offset, c.length)); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
		r, info, err := s.Get(t.Context(), "digits", c.offset, c.length)
		if err != nil {
			t.Fatal(err)
		}
		if err := r.Close(); err != nil || info.Size != 10 {
			t.Errorf("%+v: size %d, error %v", c, info.Size, err)
		}
	}
}

func absenceIsErrNotExist(t *testing.T, s storage.Store) {
	put(t, s, "folder/gone", nil)
	put(t, s, "folder/kept", nil)
	must(0, s.Delete(t.Context(), "folder/gone"))(t)
	must(0, s.Delete(t.Context(), "never"))(t)
	for _, name := range []string{"never", "folder/gone", "folder", "folder/kept/below"} {
		_, statErr := s.Stat(t.Context(), name)
		_, _, getErr := s.Get(t.Context(), name, 0, -1)
		if !errors.Is(getErr, fs.ErrNotExist) || !errors.Is(statErr, fs.ErrNotExist) {
			t.Errorf("%s: %v and %v", name, getErr, statErr)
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
	if !errors.Is(err, broken) {
		t.Errorf("error %v", err)
	}
	if got := get(t, s, "x", 0, -1); string(got) != "old" {
		t.Errorf("the object now has %d bytes", len(got))
	}
	if listed := must(s.List(t.Context(), ""))(t); len(listed) != 1 {
		t.Errorf("listed %v", listed)
	}
}

func listIsSortedAndComplete(t *testing.T, s storage.Store) {
	var puts errgroup.Group
	puts.SetLimit(8)
	want := []string{"f/-sub"}
	for i := range 1100 { // S3 lists 1,000 names at a time
		name := fmt.Sprintf("f/%04d", i)
		want = append(want, name)
		puts.Go(func() error { return storeio.Write(t.Context(), s, name, nil) })
	}
	must(0, puts.Wait())(t)
	put(t, s, "f/-sub/inner", nil)
	put(t, s, "fellow", nil)
	var got []string
	for i, info := range must(s.List(t.Context(), "f"))(t) {
		got = append(got, info.Name)
		if info.IsFolder != (i == 0) {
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
	const size = 300_000 // takes several writes
	var puts errgroup.Group
	for i := range 8 {
		content := bytes.Repeat([]byte{byte(i)}, size)
		puts.Go(func() error { return storeio.Write(t.Context(), s, "x", content) })
	}
	must(0, puts.Wait())(t)
	if got := get(t, s, "x", 0, -1); bytes.Count(got, got[:1]) != size {
		t.Error("the object is a mixture")
	}
}

func cancelledCallsFailAndDoNotWrite(t *testing.T, s storage.Store) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, listErr := s.List(ctx, "")
	putErr := storeio.Write(ctx, s, "x", nil)
	if !errors.Is(putErr, context.Canceled) || !errors.Is(listErr, context.Canceled) {
		t.Errorf("errors %v and %v", putErr, listErr)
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
