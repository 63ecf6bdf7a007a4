// Package discover finds the recordings, darks and flats in a beamline folder,
// and the liquid in their frames.
package discover

import (
	"context"
	"errors"
	"image"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
)

const (
	// maxDepth is how many levels below the top are searched. The limit trades deep layouts
	// against the time to walk a whole disk, and ends a loop of symbolic links.
	maxDepth = 4
	// workMarker is in the work folder of bubblescan's results, whose TIFFs are no recordings.
	workMarker = "bubblescan.json"
)

// A Group is image files that belong together.
type Group struct {
	Role     string      // Frames, Dark or Flat
	Name     string      // proposed for the sequence, from the folder and the files' prefix
	Location string      // a folder, glob or file, relative to the top
	Count    int         // of frames; each page of a stack is one
	Size     image.Point // of a frame, in pixels; zero if no frame could be read
	Problem  error       // why the group cannot be used; nil if it can

	folder string // holds the files; relative to the top
}

// Groups finds the groups of images in the folder top and up to maxDepth levels
// below, sorted by location.
func Groups(ctx context.Context, open storeio.Opener, top string) ([]Group, error) {
	groups, err := groupsBelow(ctx, top, ".", 0)
	if err != nil {
		return nil, err
	}
	for i := range groups {
		groups[i].Problem = groups[i].measure(ctx, open, top)
	}
	slices.SortFunc(groups, func(a, b Group) int { return strings.Compare(a.Location, b.Location) })
	return groups, nil
}

// groupsBelow returns the groups in a folder that lies depth levels below top, and in its subfolders.
func groupsBelow(ctx context.Context, top, folder string, depth int) ([]Group, error) {
	entries, err := os.ReadDir(filepath.Join(top, folder))
	if depth > 0 && errors.Is(err, fs.ErrPermission) { // such as lost+found
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var groups []Group
	var images []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		inner := path.Join(folder, entry.Name())
		stat, err := os.Stat(filepath.Join(top, inner)) // unlike entry, this follows a link
		if err != nil {
			continue
		}
		switch {
		case !stat.IsDir() && imagefile.IsImageName(entry.Name()):
			images = append(images, entry.Name())
		case stat.IsDir() && depth < maxDepth && !isWorkFolder(filepath.Join(top, inner)):
			below, err := groupsBelow(ctx, top, inner, depth+1)
			if err != nil {
				return nil, err
			}
			groups = append(groups, below...)
		}
	}
	groups = append(groups, groupsIn(top, folder, images)...)
	return groups, ctx.Err()
}

func isWorkFolder(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, workMarker))
	return err == nil
}

// groupsIn splits the images of one folder by what precedes the frame number.
func groupsIn(top, folder string, images []string) (groups []Group) {
	series := source.Series(images)
	for _, prefix := range slices.Sorted(maps.Keys(series)) {
		files := series[prefix]
		label := strings.TrimRight(prefix, " _-.")
		role := roleOf(label, folder)
		add := func(name, location string) {
			groups = append(groups, Group{Role: role, Name: name, Location: location, folder: folder})
		}
		switch {
		case len(files) == 1 || role == Frames && isStack(filepath.Join(top, folder, files[0])):
			// Each stack of a film is taken for a recording of its own.
			for _, file := range files {
				stem := strings.TrimSuffix(file, path.Ext(file))
				add(path.Join(folder, stem), path.Join(folder, file))
			}
		case len(series) > 1:
			add(path.Join(folder, label), path.Join(folder, escapeGlob(prefix)+"[0-9]*"))
		case folder == ".":
			add(path.Join(folder, label), folder)
		default:
			add(folder, folder)
		}
	}
	return groups
}

var globSpecial = regexp.MustCompile(`[*?[]`)

// escapeGlob uses brackets, because a campaign reads a backslash as a Windows separator.
func escapeGlob(text string) string { return globSpecial.ReplaceAllString(text, "[$0]") }

func isStack(name string) bool {
	f, err := os.Open(name)
	if err != nil {
		return false
	}
	defer f.Close()
	size, _ := f.Seek(0, io.SeekEnd)
	pages, _ := imagefile.FromReader(f, size).Index()
	return len(pages) > 1
}

// measure fills in Count and Size as a run would find them, and returns the group's problem.
func (g *Group) measure(ctx context.Context, open storeio.Opener, top string) error {
	numbering := source.ByPosition
	if g.Role == Frames {
		numbering = source.ByName
	}
	set, err := source.Find(ctx, open, filepath.Join(top, g.Location), numbering)
	if err != nil {
		return err
	}
	g.Count = len(set.Frames)
	g.Size = set.Size
	if g.Size.X == 0 { // no frame could be read; the first one's cause stands for all
		_, err = set.Frames[0].Header(ctx, set.Store)
	}
	return err
}
