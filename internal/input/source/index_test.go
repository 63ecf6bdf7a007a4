package source

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/storage"
)

// A mockBucket is a folder that stands in for S3, and counts the reads of its files.
type mockBucket struct {
	folder string
	mu     sync.Mutex
	reads  int
	bytes  int64
}

type countedStore struct {
	storage.Store
	bucket *mockBucket
}

func (s countedStore) Get(ctx context.Context, name string, offset, n int64) (io.ReadCloser, storage.Info, error) {
	s.bucket.mu.Lock()
	defer s.bucket.mu.Unlock()
	s.bucket.reads++
	s.bucket.bytes += n
	return s.Store.Get(ctx, name, offset, n)
}

func (b *mockBucket) find(t *testing.T) *Set {
	b.reads, b.bytes = 0, 0
	set, err := Find(t.Context(), func(location string) (storage.Store, error) {
		store, err := open(b.folder + strings.TrimPrefix(location, "s3://bucket"))
		return countedStore{store, b}, err
	}, "s3://bucket", ByName)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func TestTheDirectoriesOfASplitStackAreReadOnce(t *testing.T) {
	const (
		directoryBytes = 25_000 * 126
		sampledBytes   = 100_000 // for the headers of some pages
	)
	b := &mockBucket{folder: folderWithStacks(t, "run:10000 run@0001:10000 run@0002:5000")}
	set := b.find(t)
	if len(set.Frames) != 25_000 || b.reads > 50 || b.bytes > directoryBytes+sampledBytes {
		t.Errorf("%d frames took %d reads of %d bytes", len(set.Frames), b.reads, b.bytes)
	}
	if again := b.find(t); !reflect.DeepEqual(again.Frames, set.Frames) || b.bytes > sampledBytes {
		t.Errorf("finding them again gave %d frames for %d bytes", len(again.Frames), b.bytes)
	}

	b.reads = 0
	for _, frame := range set.Frames {
		if err := set.Check(t.Context(), frame); err != nil {
			t.Fatal(err)
		}
	}
	if b.reads > 30 {
		t.Errorf("checking every page took %d reads", b.reads)
	}
}

func TestAStackThatWasReplacedIsIndexedAnew(t *testing.T) {
	b := &mockBucket{folder: folderWithStacks(t, "run:5")}
	b.find(t)
	// The new file has the size of the old, and fewer pages.
	file := filepath.Join(b.folder, "run.tif")
	old, _ := os.ReadFile(file)
	shorter, _ := os.ReadFile(filepath.Join(folderWithStacks(t, "run:3"), "run.tif"))
	copy(old, shorter)
	b.folder = t.TempDir()
	file = filepath.Join(b.folder, "run.tif")
	if err := os.WriteFile(file, old, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Chtimes(file, time.Time{}, time.Now().Add(time.Hour)); err != nil {
		t.Fatal(err)
	}
	if set := b.find(t); len(set.Frames) != 3 {
		t.Errorf("%d frames", len(set.Frames))
	}
}
