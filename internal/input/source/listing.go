package source

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

// This file has the cheap checks of folders and files that a camera is filling.

// A disk is a store that can tell of a folder without asking about each file.
type disk interface {
	ScanNames(ctx context.Context, folder string) entries
	FolderTime(ctx context.Context, folder string) time.Time
}

// A bucket is a store whose listings may give finer times than its Stat.
type bucket interface {
	storage.Store
	StatAsListed(ctx context.Context, name string) (storage.Info, error)
}

// asListed describes a bucket's objects as a listing does. A frame's digest there is of its time too, and
// a plain run takes that from a listing.
type asListed struct{ bucket }

func (a asListed) Stat(ctx context.Context, name string) (storage.Info, error) {
	return a.StatAsListed(ctx, name)
}

// namesOnly is a store whose scans may lack all but the names. It counts their entries.
type namesOnly struct {
	storage.Store
	entries *int
}

func (n namesOnly) Scan(ctx context.Context, folder string) entries {
	all := entriesOf(ctx, n.Store, folder)
	if d, ok := n.Store.(disk); ok {
		all = d.ScanNames(ctx, folder)
	}
	return func(yield func(storage.Info, error) bool) {
		for entry, err := range all {
			*n.entries++
			if !yield(entry, err) {
				return
			}
		}
	}
}

// openNamesOnly returns an opener of stores that are namesOnly, and add to one count.
func openNamesOnly(open storeio.Opener, entries *int) storeio.Opener {
	return func(location string) (storage.Store, error) {
		store, err := open(location)
		return namesOnly{store, entries}, err
	}
}

// An earlierView is a store in which a file that has grown still has an earlier size.
type earlierView struct {
	storage.Store
	size int64
}

func (v earlierView) Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, storage.Info, error) {
	body, info, err := v.Store.Get(ctx, name, offset, length)
	info.Size = min(info.Size, v.size)
	return body, info, err
}

// Stamp returns a text that changes whenever the images at a location do, and the number of their files.
// It fails if there are none.
func Stamp(ctx context.Context, open storeio.Opener, location string) (stamp string, files int, err error) {
	_, found, err := findFiles(ctx, open, location)
	if err != nil {
		return "", 0, err
	}
	var facts []any
	for _, file := range found {
		facts = append(facts, file.Name, file.Size, file.Modified.UnixNano())
	}
	return fingerprint.OfJSON(facts), len(found), nil
}

// isSameFile leaves the version out, which a new link or new permissions change too.
func isSameFile(a, b storage.Info) bool { return a.Size == b.Size && a.Modified.Equal(b.Modified) }

// entries yields those of a folder in no order, as often as it is asked. An error ends them.
type entries = iter.Seq2[storage.Info, error]

// A scanner is a store that can list a folder without holding all of it.
type scanner interface {
	Scan(ctx context.Context, folder string) entries
}

func entriesOf(ctx context.Context, store storage.Store, folder string) entries {
	if s, ok := store.(scanner); ok {
		return s.Scan(ctx, folder)
	}
	list := sync.OnceValues(func() ([]storage.Info, error) { return store.List(ctx, folder) })
	return func(yield func(storage.Info, error) bool) {
		listed, err := list()
		if err != nil {
			yield(storage.Info{}, err)
			return
		}
		for _, entry := range listed {
			if !yield(entry, nil) {
				return
			}
		}
	}
}

// hasEntry reports whether any of the entries is wanted, and looks no further than that one.
func hasEntry(all entries, isWanted func(storage.Info) bool) (bool, error) {
	for entry, err := range all {
		if err != nil || isWanted(entry) {
			return err == nil, err
		}
	}
	return false, nil
}

// collect returns the wanted entries, sorted by name.
func collect(all entries, isWanted func(storage.Info) bool) (wanted []storage.Info, err error) {
	for entry, err := range all {
		if err != nil {
			return nil, err
		}
		if isWanted(entry) {
			wanted = append(wanted, entry)
		}
	}
	slices.SortFunc(wanted, func(a, b storage.Info) int { return comparePaths(a.Name, b.Name) })
	return wanted, nil
}

func isAnything(storage.Info) bool { return true }

func isFolder(entry storage.Info) bool { return entry.IsFolder }

func isFile(entry storage.Info) bool { return !entry.IsFolder }

func isImage(entry storage.Info) bool { return !entry.IsFolder && imagefile.IsImageName(entry.Name) }

// comparePaths compares level by level, so that the files of the folder a come before those of a-2.
func comparePaths(a, b string) int {
	for {
		firstOfA, restOfA, isDeep := strings.Cut(a, "/")
		firstOfB, restOfB, _ := strings.Cut(b, "/")
		if firstOfA != firstOfB || !isDeep {
			return cmp.Or(strings.Compare(firstOfA, firstOfB), strings.Compare(restOfA, restOfB))
		}
		a, b = restOfA, restOfB
	}
}
