package source

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/storage"
)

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
