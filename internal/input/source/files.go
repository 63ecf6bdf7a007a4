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

// findFiles returns the image files at a location, and the folder that their
// names start from. A path that exists is never taken for a glob.
func findFiles(ctx context.Context, open storeio.Opener, location string) (string, []storage.Info, error) {
	folder, s, err := startSearch(ctx, open, location)
	if err != nil {
		return "", nil, err
	}
	files, err := s.files(ctx)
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
		entries, err := store.List(ctx, "")
		if err != nil && !isRefusedGlob(folder, err) {
			return "", search{}, err
		}
		parent, name := storepath.Split(folder)
		if len(entries) > 0 || name == "" {
			return folder, search{store, location, entries, patterns}, nil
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
	store    storage.Store  // of the folder
	location string         // for messages
	entries  []storage.Info // of the folder
	patterns []string       // one for each level below the folder; none for every file in it
}

// files returns at least one file, or an error that says why there is none.
func (s search) files(ctx context.Context) ([]storage.Info, error) {
	if len(s.patterns) == 1 {
		file, err := s.store.Stat(ctx, s.patterns[0])
		isAbsent := errors.Is(err, fs.ErrNotExist) || isRefusedGlob(s.patterns[0], err)
		if !isAbsent { // the location is one file
			return []storage.Info{file}, err
		}
	}
	// A glob from Windows or macOS may be in another letter case than the files. But where the case
	// as given matches, it may be what tells two recordings apart.
	var others []storage.Info
	for _, spell := range []func(string) string{storepath.Compose, storepath.Fold} {
		files, err := match(ctx, s.store, s.entries, s.patterns, spell)
		if err != nil {
			return nil, err
		}
		files = slices.DeleteFunc(files, isFolder)
		others = slices.Clone(files)
		images := slices.DeleteFunc(files, func(f storage.Info) bool { return !imagefile.IsImageName(f.Name) })
		if len(images) > 0 {
			return images, nil
		}
	}
	if len(others) == 0 && len(s.patterns) == 1 && storepath.IsGlob(s.patterns[0]) {
		others = s.entries // such as scan.h5, where the glob is *.tif
	}
	return nil, errors.Join(s.nothingFound(), describeForeign(ctx, s.store, others))
}

// nothingFound explains why the search gave no file.
func (s search) nothingFound() error {
	isLocation := func(e storage.Info) bool { return e.Name == s.patterns[0] }
	switch {
	case slices.ContainsFunc(s.patterns, storepath.IsGlob):
		return fmt.Errorf("%s matches no TIFF or FITS file", s.location)
	case len(s.patterns) == 0 || len(s.patterns) == 1 && slices.ContainsFunc(s.entries, isLocation):
		return fmt.Errorf("%s holds no TIFF or FITS file (folders within it are not searched)", s.location)
	}
	return fmt.Errorf("%s does not exist; a relative path starts at the campaign file", s.location)
}

func isFolder(entry storage.Info) bool { return entry.IsFolder }

// match returns the files and folders that the patterns lead to from the entries of a folder, with one
// pattern for each level. No pattern means every entry. Patterns and names are compared as spell gives them.
func match(
	ctx context.Context, store storage.Store, entries []storage.Info, patterns []string, spell func(string) string,
) (files []storage.Info, err error) {
	if len(patterns) == 0 {
		patterns = []string{"*"}
	}
	isLastLevel := len(patterns) == 1
	for _, entry := range entries {
		pattern := spell(patterns[0])
		name := spell(path.Base(entry.Name))
		if !entry.IsFolder {
			pattern = foldExtension(pattern)
			name = foldExtension(name)
		}
		matches, err := path.Match(pattern, name)
		if err != nil {
			return nil, fmt.Errorf("%q is not a valid glob", patterns[0])
		}
		if !matches || strings.HasPrefix(name, ".") {
			continue
		}
		switch {
		case isLastLevel:
			files = append(files, entry)
		case entry.IsFolder:
			innerEntries, err := store.List(ctx, entry.Name)
			if err != nil {
				return nil, err
			}
			innerFiles, err := match(ctx, store, innerEntries, patterns[1:], spell)
			if err != nil {
				return nil, err
			}
			files = append(files, innerFiles...)
		}
	}
	return files, nil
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
