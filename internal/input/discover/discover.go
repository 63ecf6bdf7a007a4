// Package discover finds the recordings, darks and flats in a beamline folder,
// and the liquid in their frames.
package discover

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
)

// A Survey is what a folder holds.
type Survey struct {
	Groups    []Group    // sorted by location
	Omissions []Omission // in the order in which they were met

	top  string
	open storeio.Opener
}

// A Group is image files that belong together.
type Group struct {
	Role     string      // Frames, Dark or Flat
	Name     string      // proposed for the sequence, from the folder and the files' prefix
	Location string      // a folder, glob or file, relative to the top
	Count    int         // of frames in each channel; each page of a stack is one
	Channels int         // beside the axis of time; 1 for most
	Size     image.Point // of a frame, in pixels; zero if no frame could be read
	Problem  error       // why the group cannot be used; nil if it can
	Notes    []string    // for the user: decisions that the names alone do not explain

	folder  string  // holds the files; relative to the top
	prefix  string  // of the files' names, before their numbers
	hint    hint    // of the innermost name that has one
	stacks  []Group // the group's files, if each is a recording of its own should the group be a film
	set     *source.Set
	summary *summary // nil until the pixels are needed
}

// Files returns the path of each of the group's files; none if they cannot be listed.
func (g Group) Files() []string { return FilesOf(g.set) }

// FilesOf returns the path of each file of a set, which may be nil.
func FilesOf(set *source.Set) (files []string) {
	if set == nil {
		return nil
	}
	for _, frame := range set.Frames {
		files = append(files, storepath.Join(set.Location, frame.Name))
	}
	return slices.Compact(files) // the pages of a stack
}

// Search finds the images in the folder top and up to maxDepth levels below.
func Search(ctx context.Context, open storeio.Opener, top string) (*Survey, error) {
	s := &Survey{top: top, open: open}
	if err := s.walk(ctx, ".", 0); err != nil {
		return nil, err
	}
	s.separateRecordings()
	s.measure(ctx)
	s.confirmRoles(ctx)
	s.separateRecordings() // of the groups that turned out to be films
	s.measure(ctx)
	slices.SortFunc(s.Groups, func(a, b Group) int { return strings.Compare(a.Location, b.Location) })
	return s, ctx.Err()
}

var errNoGlob = errors.New("no glob selects these files without others; move them to a folder of their own")

// groupsIn splits the images of one folder by their names.
func (s *Survey) groupsIn(folder string, images []string) (groups []Group) {
	shapes := map[string]source.Shape{} // a long stack is slow to probe, and is asked for several times
	probe := func(name string) source.Shape {
		if _, known := shapes[name]; !known {
			shapes[name] = shapeOf(filepath.Join(s.top, folder, name))
		}
		return shapes[name]
	}
	all := source.FindSeries(images, probe)
	beginnings := map[string]int{}
	for _, series := range all {
		beginnings[series.Before]++
	}
	for _, series := range all {
		g := newGroup(folder, series.Before, series.After)
		if beginnings[series.Before] > 1 { // only the ending tells the series apart
			label := strings.TrimRight(series.Before, separators) + series.After
			g.Name = path.Join(folder, strings.Trim(label, separators))
		}
		switch {
		case len(series.Names) == 1:
			g = fileGroup(folder, series.Names[0])
		case len(all) > 1:
			glob := series.Glob(images)
			if glob == "" {
				glob = series.Names[0] + " and the files named like it"
				g.Problem = errNoGlob
			}
			g.Location = path.Join(folder, glob)
		case folder != ".":
			g.Name = folder
		}
		if series.HoldsRecordings(probe) {
			g.stacks = stacksOf(g, series)
		}
		groups = append(groups, g)
	}
	return groups
}

// separators are trimmed from the pieces of a name.
const separators = " _-."

// newGroup returns the group of a whole folder, whose files' names have some text around their numbers.
func newGroup(folder, before, after string) Group {
	label := strings.TrimRight(before, separators)
	g := Group{Name: path.Join(folder, label), Location: folder, folder: folder, prefix: before}
	g.hint = innermostHint(folder, before, after)
	g.Role = g.hint.role()
	return g
}

func fileGroup(folder, file string) Group {
	stem := strings.TrimSuffix(file, path.Ext(file))
	g := newGroup(folder, stem, "")
	g.Location = path.Join(folder, file)
	return g
}

// stacksOf returns a film for each stack of a series.
func stacksOf(whole Group, series source.Series) (films []Group) {
	for _, file := range series.Names {
		film := fileGroup(whole.folder, file)
		film.Role = Frames
		films = append(films, film)
	}
	if whole.Problem == nil && series.MayBeParts() {
		films[0].Notes = []string{fmt.Sprintf("%d stacks that are numbered like this one are taken as separate "+
			"recordings; if they are parts of one, give one sequence frames = %q", len(films), whole.Location)}
	}
	return films
}

// separateRecordings takes each stack of a film for a recording of its own. Stacks of darks or flats stay together.
func (s *Survey) separateRecordings() {
	var groups []Group
	for _, g := range s.Groups {
		if g.Role != Frames || g.stacks == nil {
			groups = append(groups, g)
			continue
		}
		for _, film := range g.stacks {
			film.Notes = slices.Concat(g.Notes, film.Notes)
			groups = append(groups, film)
		}
	}
	s.Groups = groups
}

func shapeOf(name string) source.Shape {
	f, err := os.Open(name)
	if err != nil {
		return source.Shape{}
	}
	defer f.Close()
	size, _ := f.Seek(0, io.SeekEnd)
	return source.ShapeOf(imagefile.FromReader(f, size))
}

// measure lists the frames of each group that has not been listed in its present role.
func (s *Survey) measure(ctx context.Context) {
	for i := range s.Groups {
		if g := &s.Groups[i]; g.set == nil && g.Problem == nil {
			g.Problem = g.measure(ctx, s.open, s.top)
		}
	}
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
	g.set = set
	g.Channels = set.Channels()
	g.Count = len(set.Frames) / g.Channels
	g.Size = set.Size
	if g.Size.X == 0 { // no frame could be read; the first one's cause stands for all
		_, err = set.Frames[0].Header(ctx, set.Store)
	}
	if err == nil && g.Role == Frames {
		err = set.CheckPixels()
	}
	return err
}
