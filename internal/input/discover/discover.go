// Package discover finds the recordings, darks and flats in a beamline folder, and the liquid in their frames.
package discover

import (
	"cmp"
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

// The roles of a group, named as the keys of a campaign.
const (
	Frames = "frames"
	Dark   = "dark"
	Flat   = "flat"
)

// A Group is image files that belong together.
type Group struct {
	Role     string
	Name     string
	Location string // a folder, glob or file, relative to the top
	Count    int    // of frames
	Size     image.Point
	Problem  error // why it cannot be used
	folder   string
}

// Groups finds the groups of images in a folder, and up to four levels below.
func Groups(ctx context.Context, open storeio.Opener, top string) (groups []Group, err error) {
	var visit func(folder string, depth int) error
	visit = func(folder string, depth int) error {
		entries, err := os.ReadDir(filepath.Join(top, folder))
		if err != nil && depth > 0 && errors.Is(err, fs.ErrPermission) { // such as lost+found
			return nil
		}
		var names []string
		for _, entry := range entries {
			inner := path.Join(folder, entry.Name())
			stat, statErr := os.Stat(filepath.Join(top, inner))
			_, resultsErr := os.Stat(filepath.Join(top, inner, "bubblescan.json"))
			switch {
			case strings.HasPrefix(entry.Name(), ".") || statErr != nil || err != nil:
			case stat.IsDir() && depth < 4 && resultsErr != nil:
				err = visit(inner, depth+1)
			case !stat.IsDir() && imagefile.IsImageName(entry.Name()):
				names = append(names, entry.Name())
			}
		}
		groups = append(groups, groupsIn(top, folder, names)...)
		return cmp.Or(err, ctx.Err())
	}
	if err := visit(".", 0); err != nil {
		return nil, err
	}
	for i := range groups {
		groups[i].measure(ctx, open, top)
	}
	slices.SortFunc(groups, func(a, b Group) int { return strings.Compare(a.Location, b.Location) })
	return groups, nil
}

func (g *Group) measure(ctx context.Context, open storeio.Opener, top string) {
	numbering := source.ByPosition
	if g.Role == Frames {
		numbering = source.ByName
	}
	set, err := source.Find(ctx, open, filepath.Join(top, g.Location), numbering)
	if g.Problem = err; err == nil {
		if g.Count, g.Size = len(set.Frames), set.Size; g.Size.X == 0 {
			_, g.Problem = set.Frames[0].Header(ctx, set.Store)
		}
	}
}

// groupsIn splits the files of one folder by what precedes the frame number.
func groupsIn(top, folder string, names []string) (groups []Group) {
	series := source.Series(names)
	for _, prefix := range slices.Sorted(maps.Keys(series)) {
		files, label := series[prefix], strings.TrimRight(prefix, " _-.")
		g := Group{Role: roleOf(label, folder), Name: path.Join(folder, label), folder: folder}
		switch {
		case len(files) == 1 || g.Role == Frames && isStack(filepath.Join(top, folder, files[0])):
			for _, file := range files {
				g.Name, g.Location = path.Join(folder, strings.TrimSuffix(file, path.Ext(file))), path.Join(folder, file)
				groups = append(groups, g)
			}
			continue
		case len(series) == 1:
			if g.Location = folder; folder != "." {
				g.Name = folder
			}
		default:
			g.Location = path.Join(folder, globSpecial.ReplaceAllString(prefix, "[$0]")+"[0-9]*")
		}
		groups = append(groups, g)
	}
	return groups
}

var globSpecial = regexp.MustCompile(`[*?[]`)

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

var (
	notLetters = regexp.MustCompile(`[^\pL]+`)
	// The short names count only at either end, since a DC field or an obstacle may be part of an experiment's name.
	roleNames = map[string]*regexp.Regexp{
		Dark: regexp.MustCompile(`(^| )dark(s| ?fields?| ?current| ?images?| ?frames?)?( |$)|^(dc|di|df)( |$)| (dc|di|df)$`),
		Flat: regexp.MustCompile(`(^| )(flat|white|open ?beam)(s| ?fields?| ?images?| ?frames?)?( |$)|^(ob|ff)( |$)| (ob|ff)$`),
	}
)

// roleOf goes by the files' own name, and then by their folders', from the inside out.
func roleOf(label, folder string) string {
	for _, name := range slices.Backward(append(strings.Split(folder, "/"), label)) {
		words := strings.TrimSpace(notLetters.ReplaceAllString(strings.ToLower(name), " "))
		for _, role := range []string{Dark, Flat} {
			if roleNames[role].MatchString(words) {
				return role
			}
		}
	}
	return Frames
}

// Nearest returns the usable group of a role and of g's size that is closest to g in the tree, and how many are as close.
func (g Group) Nearest(groups []Group, role string) (nearest Group, rivals int) {
	best := -1
	for _, other := range groups {
		shared, mine, theirs := 0, strings.Split(g.folder, "/"), strings.Split(other.folder, "/")
		for shared < min(len(mine), len(theirs)) && mine[shared] == theirs[shared] {
			shared++
		}
		// One that lies deep in another recording's folder is that recording's.
		closeness := 10*shared + 9 - (len(theirs) - shared)
		switch {
		case other.Role != role || other.Size != g.Size || other.Problem != nil:
		case closeness > best:
			nearest, rivals, best = other, 1, closeness
		case closeness == best:
			rivals++
		}
	}
	return nearest, rivals
}
