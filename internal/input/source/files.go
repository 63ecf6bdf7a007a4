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
	// Climb to the nearest folder that holds anything. The names on the way are the patterns.
	var patterns []string
	for folder := location; ; {
		store, err := open(folder)
		if err != nil {
			return "", nil, err
		}
		entries, err := store.List(ctx, "")
		if err != nil {
			return "", nil, err
		}
		parent, name := storepath.Split(folder)
		if len(entries) == 0 && name != "" {
			patterns = slices.Insert(patterns, 0, name)
			folder = parent
			continue
		}
		if len(patterns) == 1 {
			file, err := store.Stat(ctx, patterns[0])
			if !errors.Is(err, fs.ErrNotExist) { // the location is one file
				return folder, []storage.Info{file}, err
			}
		}
		files, err := match(ctx, store, entries, patterns)
		if err == nil && len(files) == 0 {
			err = nothingAt(location, patterns, entries)
		}
		return folder, files, err
	}
}

// nothingAt explains why a location gave no file. The entries are those that the patterns were tried on.
func nothingAt(location string, patterns []string, entries []storage.Info) error {
	isLocation := func(e storage.Info) bool { return e.Name == patterns[0] }
	switch {
	case strings.ContainsAny(strings.Join(patterns, ""), "*?["):
		return fmt.Errorf("%s matches no TIFF or FITS file", location)
	case len(patterns) == 0 || len(patterns) == 1 && slices.ContainsFunc(entries, isLocation):
		return fmt.Errorf("%s holds no TIFF or FITS file (folders within it are not searched)", location)
	}
	return fmt.Errorf("%s does not exist; a relative path starts at the campaign file", location)
}

// match returns the image files that the patterns lead to from the entries of a
// folder, with one pattern for each level. No pattern means every file.
func match(
	ctx context.Context, store storage.Store, entries []storage.Info, patterns []string,
) (files []storage.Info, err error) {
	if len(patterns) == 0 {
		patterns = []string{"*"}
	}
	isLastLevel := len(patterns) == 1
	for _, entry := range entries {
		pattern := patterns[0]
		name := path.Base(entry.Name)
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
		case isLastLevel && !entry.IsFolder && imagefile.IsImageName(name):
			files = append(files, entry)
		case !isLastLevel && entry.IsFolder:
			innerEntries, err := store.List(ctx, entry.Name)
			if err != nil {
				return nil, err
			}
			innerFiles, err := match(ctx, store, innerEntries, patterns[1:])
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
