package source

import (
	"context"
	"path"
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
	files, _ := s.files(ctx)
	f.withImages[location] = len(files) > 0
	if len(files) > 0 || !slices.ContainsFunc(s.patterns, storepath.IsGlob) {
		return nil, nil
	}
	// As with files, another letter case counts only where the case as given matches nothing.
	for _, spell := range []func(string) string{storepath.Compose, storepath.Fold} {
		folders, err := matchFolders(ctx, s.store, s.entries, s.patterns, spell)
		if err != nil {
			return nil, err
		}
		if len(folders) > 0 {
			return f.describe(ctx, s.store, top, folders, s.patterns)
		}
	}
	return nil, nil
}

// matchFolders is match for folders.
func matchFolders(
	ctx context.Context, store storage.Store, entries []storage.Info, patterns []string, spell func(string) string,
) (folders []string, err error) {
	for _, entry := range entries {
		name := path.Base(entry.Name)
		// The search for files reports a pattern that is not valid.
		matches, _ := path.Match(spell(patterns[0]), spell(name))
		if !matches || !entry.IsFolder || strings.HasPrefix(name, ".") {
			continue
		}
		if len(patterns) == 1 {
			folders = append(folders, entry.Name)
			continue
		}
		innerEntries, err := store.List(ctx, entry.Name)
		if err != nil {
			return nil, err
		}
		innerFolders, err := matchFolders(ctx, store, innerEntries, patterns[1:], spell)
		if err != nil {
			return nil, err
		}
		folders = append(folders, innerFolders...)
	}
	return folders, nil
}

// describe returns the matches of folders that the patterns have led to, from the store at top.
func (f *FolderFinder) describe(
	ctx context.Context, store storage.Store, top string, folders, patterns []string,
) (matches []Match, err error) {
	isImage := func(entry storage.Info) bool { return !entry.IsFolder && imagefile.IsImageName(entry.Name) }
	for _, folder := range folders {
		m := Match{Location: storepath.Join(top, folder)}
		for i, name := range strings.Split(folder, "/") {
			if storepath.IsGlob(patterns[i]) {
				m.Names = append(m.Names, name)
			}
		}
		if !f.withImages[m.Location] {
			entries, err := store.List(ctx, folder)
			if err != nil {
				return nil, err
			}
			f.withImages[m.Location] = slices.ContainsFunc(entries, isImage)
		}
		m.HasImages = f.withImages[m.Location]
		matches = append(matches, m)
	}
	return matches, nil
}
