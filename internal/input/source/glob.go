package source

import (
	"context"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// Glob returns a pattern that selects the series' files, and no other among the names in their
// folder. The simplest of several patterns is chosen; "" if none will do.
func (s Series) Glob(folder []string) string {
	before := escapeGlob(s.Before)
	extension := escapeGlob(path.Ext(s.Names[0]))
	after := escapeGlob(s.After) + extension
	globs := []string{
		before + "[0-9]*",
		before + "[0-9]*" + after,
		before + "*" + after,
		before + "*[0-9]" + after,
		before + "[+-9]*" + after, // the range has both signs and the digits
	}
	if s.After != "" {
		globs = globs[1:] // a reader expects to see what follows the number
	}
	// Then each further character is spelled out, as a class of those that the names have there.
	for _, class := range s.classes() {
		before += class
		globs = append(globs, before+"*", before+"*"+after, before+"*[0-9]"+after)
	}

	isMine := map[string]bool{}
	for _, name := range s.Names {
		isMine[name] = true
	}
	for _, glob := range globs {
		isWrong := func(name string) bool {
			matches, _ := path.Match(foldExtension(glob), foldExtension(name))
			return matches != isMine[name]
		}
		if !slices.ContainsFunc(folder, isWrong) {
			return glob
		}
	}
	return ""
}

// classes returns a glob's class for each character after Before, as far as the shortest name reaches.
func (s Series) classes() (classes []string) {
	var rests [][]rune
	for _, name := range s.Names {
		rests = append(rests, []rune(strings.TrimPrefix(foldExtension(name), s.Before)))
	}
	shortest := slices.MinFunc(rests, func(a, b []rune) int { return len(a) - len(b) })
	for i := range shortest {
		var members []string
		for _, rest := range rests {
			if member := classMember(rest[i]); !slices.Contains(members, member) {
				members = append(members, member)
			}
		}
		slices.Sort(members)
		if slices.Contains(members, "") {
			classes = append(classes, "?")
			continue
		}
		classes = append(classes, "["+strings.Join(members, "")+"]")
	}
	return classes
}

// classMember returns how a character is written within brackets; "" if that takes a backslash.
func classMember(r rune) string {
	switch {
	case '0' <= r && r <= '9':
		return "0-9"
	case r == '-':
		return ",-." // the narrowest range that holds a dash
	case r == ']' || r == '^' || r == '\\' || r == '\uFFFD':
		return ""
	}
	return string(r)
}

var globSpecial = regexp.MustCompile(`[*?[]`)

// escapeGlob uses brackets, because a campaign reads a backslash as a Windows separator.
func escapeGlob(text string) string { return globSpecial.ReplaceAllString(text, "[$0]") }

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
