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
			folder, patterns = parent, slices.Insert(patterns, 0, name)
			continue
		}
		if len(patterns) == 1 {
			if file, err := store.Stat(ctx, patterns[0]); !errors.Is(err, fs.ErrNotExist) {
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

func nothingAt(location string, patterns []string, entries []storage.Info) error {
	isIt := func(e storage.Info) bool { return e.Name == patterns[0] }
	switch {
	case strings.ContainsAny(strings.Join(patterns, ""), "*?["):
		return fmt.Errorf("%s matches no TIFF or FITS file", location)
	case len(patterns) == 0 || len(patterns) == 1 && slices.ContainsFunc(entries, isIt):
		return fmt.Errorf("%s holds no TIFF or FITS file (folders within it are not searched)", location)
	}
	return fmt.Errorf("%s does not exist; a relative path starts at the campaign file", location)
}

// match descends from the entries of a folder along the patterns.
func match(ctx context.Context, store storage.Store, entries []storage.Info, patterns []string) (files []storage.Info, err error) {
	if len(patterns) == 0 {
		patterns = []string{"*"}
	}
	for _, entry := range entries {
		pattern, name := patterns[0], path.Base(entry.Name)
		if !entry.IsFolder {
			pattern, name = foldExtension(pattern), foldExtension(name)
		}
		matches, err := path.Match(pattern, name)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%q is not a valid glob", patterns[0])
		case !matches || strings.HasPrefix(name, "."):
		case !entry.IsFolder && len(patterns) == 1 && imagefile.IsImageName(name):
			files = append(files, entry)
		case entry.IsFolder && len(patterns) > 1:
			inner, err := store.List(ctx, entry.Name)
			if err == nil {
				inner, err = match(ctx, store, inner, patterns[1:])
			}
			if err != nil {
				return nil, err
			}
			files = append(files, inner...)
		}
	}
	return files, nil
}

// foldExtension lets *.tif match .TIF and .tiff as well.
func foldExtension(name string) string {
	extension := path.Ext(name)
	if folded := strings.ToLower(extension); imagefile.IsImageName("x" + folded) {
		return strings.TrimSuffix(name, extension) + strings.Replace(folded, ".tiff", ".tif", 1)
	}
	return name
}
