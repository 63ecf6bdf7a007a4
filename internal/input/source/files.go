package source

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// findFiles returns the image files at a location, sorted, and the folder that their
// names start from. A path that exists is never taken for a glob.
func findFiles(ctx context.Context, open storeio.Opener, location string) (string, []storage.Info, error) {
	folder, s, err := startSearch(ctx, open, location)
	if err != nil {
		return "", nil, err
	}
	files, err := collect(s.files(ctx), isAnything)
	if err != nil {
		return "", nil, err
	}
	return folder, files, refuseForeign(ctx, s.store, folder, files)
}

// startSearch climbs from a location to the nearest folder that holds anything, and returns that
// folder. The names on the way are the search's patterns.
func startSearch(ctx context.Context, open storeio.Opener, location string) (string, search, error) {
	var patterns []string
	for folder := location; ; {
		store, err := open(folder)
		if err != nil {
			return "", search{}, err
		}
		top := entriesOf(ctx, store, "")
		holdsAny, err := hasEntry(top, isAnything)
		if err != nil && !isRefusedGlob(folder, err) {
			return "", search{}, err
		}
		parent, name := storepath.Split(folder)
		if holdsAny || name == "" {
			return folder, search{store, location, top, patterns}, nil
		}
		patterns = slices.Insert(patterns, 0, name)
		folder = parent
	}
}

// isRefusedGlob reports whether an error is that of a system which, like Windows, calls a path with
// * or ? invalid, where others call it absent.
func isRefusedGlob(location string, err error) bool {
	_, isOfPath := errors.AsType[*fs.PathError](err)
	return isOfPath && !errors.Is(err, fs.ErrPermission) && strings.ContainsAny(location, "*?")
}

// A search looks for the files at a location, from a folder at or above it.
type search struct {
	store    storage.Store // of the folder
	location string        // for messages
	entries  entries       // of the folder
	patterns []string      // one for each level below the folder; none for every file in it
}

// spellings are tried in order. A glob from Windows or macOS may be in another letter case than the
// files. But where the case as given matches, it may be what tells two recordings apart.
var spellings = []func(string) string{storepath.Compose, storepath.Fold}

// files yields at least one file, or an error that says why there is none.
func (s search) files(ctx context.Context) entries {
	return func(yield func(storage.Info, error) bool) {
		if len(s.patterns) == 1 {
			file, err := s.store.Stat(ctx, s.patterns[0])
			isAbsent := errors.Is(err, fs.ErrNotExist) || isRefusedGlob(s.patterns[0], err)
			if !isAbsent { // the location is one file
				yield(file, err)
				return
			}
		}
		for _, spell := range spellings {
			isFound := false
			for entry, err := range s.matches(ctx, spell) {
				if err == nil && !isImage(entry) {
					continue
				}
				isFound = true
				if !yield(entry, err) {
					return
				}
			}
			if isFound {
				return
			}
		}
		yield(storage.Info{}, errors.Join(s.nothingFound(), describeForeign(ctx, s.store, s.otherFiles(ctx))))
	}
}

// otherFiles returns what a search without an image has met instead. They serve only a message, which
// does without them after an error.
func (s search) otherFiles(ctx context.Context) []storage.Info {
	others, _ := collect(s.matches(ctx, storepath.Fold), isFile)
	if len(others) == 0 && len(s.patterns) == 1 && storepath.IsGlob(s.patterns[0]) {
		others, _ = collect(s.entries, isFile) // such as scan.h5, where the glob is *.tif
	}
	return others
}

// nothingFound explains why the search gave no file.
func (s search) nothingFound() error {
	exists := len(s.patterns) == 0
	if len(s.patterns) == 1 {
		exists, _ = hasEntry(s.entries, func(e storage.Info) bool { return e.Name == s.patterns[0] })
	}
	switch {
	case slices.ContainsFunc(s.patterns, storepath.IsGlob):
		return fmt.Errorf("%s matches no TIFF or FITS file", s.location)
	case exists:
		return fmt.Errorf("%s holds no TIFF or FITS file (folders within it are not searched)", s.location)
	}
	return fmt.Errorf("%s does not exist; a relative path starts at the campaign file", s.location)
}

// matches yields the files and folders that the patterns lead to. Patterns and names are compared as
// spell gives them.
func (s search) matches(ctx context.Context, spell func(string) string) entries {
	patterns := s.patterns
	if len(patterns) == 0 {
		patterns = []string{"*"}
	}
	found := selected(s.entries, patterns[0], spell)
	for _, pattern := range patterns[1:] {
		found = selected(entriesWithin(ctx, s.store, found), pattern, spell)
	}
	return found
}

// entriesWithin yields the entries of the folders among some others.
func entriesWithin(ctx context.Context, store storage.Store, outer entries) entries {
	return func(yield func(storage.Info, error) bool) {
		folders, err := collect(outer, isFolder)
		if err != nil {
			yield(storage.Info{}, err)
			return
		}
		for _, folder := range folders {
			for entry, err := range entriesOf(ctx, store, folder.Name) {
				if !yield(entry, err) || err != nil {
					return
				}
			}
		}
	}
}

// selected yields the entries whose own names match a pattern, and are not hidden.
func selected(all entries, pattern string, spell func(string) string) entries {
	ofFolders := spell(pattern)
	ofFiles := foldExtension(ofFolders)
	matches := func(entry storage.Info) (bool, error) {
		name, spelled := spell(path.Base(entry.Name)), ofFolders
		if !entry.IsFolder {
			name, spelled = foldExtension(name), ofFiles
		}
		isMatch, err := path.Match(spelled, name)
		if err != nil {
			return false, fmt.Errorf("%q is not a valid glob", pattern)
		}
		return isMatch && !strings.HasPrefix(name, "."), nil
	}
	return func(yield func(storage.Info, error) bool) {
		for entry, err := range all {
			isMatch := false
			if err == nil {
				isMatch, err = matches(entry)
			}
			if err != nil {
				yield(storage.Info{}, err)
				return
			}
			if isMatch && !yield(entry, nil) {
				return
			}
		}
	}
}

// foldExtension gives an image's extension one spelling, so that *.tif matches .TIF and .tiff as well.
func foldExtension(name string) string {
	extension := strings.ToLower(path.Ext(name))
	if !imagefile.IsImageName("x" + extension) {
		return name
	}
	if extension == ".tiff" {
		extension = ".tif"
	}
	return withoutExtension(name) + extension
}
