package source

import (
	"context"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// A Match is a folder that a glob stands for.
type Match struct {
	Location  string   // of the folder
	Names     []string // on the way to the folder, those that stand where the glob has a pattern
	HasImages bool     // the folder itself holds a TIFF or FITS file
}

// A FolderFinder finds the folders that globs stand for. It remembers where it has seen images, so
// that a later search lists no film again.
type FolderFinder struct {
	open       storeio.Opener
	withImages map[string]bool // by location: globs of files, and folders
}

// NewFolderFinder returns a finder that remembers nothing yet.
func NewFolderFinder(open storeio.Opener) *FolderFinder {
	return &FolderFinder{open: openNamesOnly(open, new(int)), withImages: map[string]bool{}}
}

// Find returns the folders that a location matches, by name. There are none unless the location is a
// glob that matches no image file.
func (f *FolderFinder) Find(ctx context.Context, location string) ([]Match, error) {
	if !storepath.IsGlob(location) || imagefile.IsImageName(location) || f.withImages[location] {
		return nil, nil
	}
	top, s, err := startSearch(ctx, f.open, location)
	if err != nil {
		return nil, err
	}
	f.withImages[location], _ = hasEntry(s.files(ctx), isAnything)
	if f.withImages[location] || !slices.ContainsFunc(s.patterns, storepath.IsGlob) {
		return nil, nil
	}
	for _, spell := range spellings {
		folders, err := collect(s.matches(ctx, spell), isFolder)
		if err != nil {
			return nil, err
		}
		if len(folders) > 0 {
			return f.describe(ctx, s.store, top, folders, s.patterns)
		}
	}
	return nil, nil
}

// describe returns the matches of folders that the patterns have led to, from the store at top.
func (f *FolderFinder) describe(
	ctx context.Context, store storage.Store, top string, folders []storage.Info, patterns []string,
) (matches []Match, err error) {
	for _, folder := range folders {
		m := Match{Location: storepath.Join(top, folder.Name)}
		for i, name := range strings.Split(folder.Name, "/") {
			if storepath.IsGlob(patterns[i]) {
				m.Names = append(m.Names, name)
			}
		}
		if !f.withImages[m.Location] {
			f.withImages[m.Location], err = hasEntry(entriesOf(ctx, store, folder.Name), isImage)
			if err != nil {
				return nil, err
			}
		}
		m.HasImages = f.withImages[m.Location]
		matches = append(matches, m)
	}
	return matches, nil
}
