package discover

import (
	"context"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/input/source"
)

// The roles of a group, named as the keys of a campaign.
const (
	Frames = "frames"
	Dark   = "dark"
	Flat   = "flat"
)

// A hint is the name that suggests a group's role.
type hint struct {
	source.Hint
	folder string // whose name it is; "" for a piece of the files' own names
}

func (h hint) role() string {
	switch {
	case h.Dark:
		return Dark
	case h.Flat:
		return Flat
	}
	return Frames
}

// innermostHint goes by the text after the files' numbers, by the text before
// them, and then by the names of their folders, from the inside out.
func innermostHint(folder, before, after string) hint {
	for _, text := range []string{after, before} {
		if h := (hint{Hint: source.HintIn(text)}); h.role() != Frames {
			return h
		}
	}
	for ; folder != "."; folder = path.Dir(folder) {
		if h := (hint{source.HintIn(path.Base(folder)), folder}); h.role() != Frames {
			return h
		}
	}
	return hint{}
}

// confirmRoles makes a film of each group whose pixels contradict its name. The surest evidence
// goes first, since the later steps compare a group with the films that are known by then.
func (s *Survey) confirmRoles(ctx context.Context) {
	for _, g := range s.usable(Dark, Flat) {
		if g.summarised(ctx).moves {
			g.becomeFilm("something moves in it")
		}
	}
	for _, g := range s.usable(Dark) {
		switch {
		case g.hint.IsSpelledOut || !s.showsBeam(ctx, g):
		case g.hint.Flat: // as in DC_125mT_flat
			g.Role = Flat
		default:
			g.becomeFilm("it shows the beam")
		}
	}
	for _, g := range s.usable(Flat) {
		if !g.hint.IsAlone && s.showsShadow(ctx, g) {
			g.becomeFilm("it shows an object that other flats lack")
		}
	}
	for _, g := range s.usable(Dark, Flat) {
		if s.hasFilmWithHintOf(g) {
			g.becomeFilm("so is a film beside it")
		}
	}
	s.findOnlyFilm(ctx)
}

// usable returns the groups without a problem that have one of some roles.
func (s *Survey) usable(roles ...string) (groups []*Group) {
	for i := range s.Groups {
		if g := &s.Groups[i]; g.Problem == nil && slices.Contains(roles, g.Role) {
			groups = append(groups, g)
		}
	}
	return groups
}

// peers returns the other groups of a role and of g's size whose brightness can be compared.
func (s *Survey) peers(ctx context.Context, g *Group, role string) []*Group {
	return slices.DeleteFunc(s.usable(role), func(other *Group) bool {
		return other == g || other.Size != g.Size || other.summarised(ctx).still == nil
	})
}

func (g *Group) becomeFilm(evidence string) {
	g.Notes = append(g.Notes, fmt.Sprintf("named like %[1]ss, but %[2]s, so it is taken for a film; "+
		"if it holds %[1]ss, remove this sequence and give its location as %[1]s", g.Role, evidence))
	g.Role = Frames
	g.set = nil // a film's files are numbered by their names, and must be listed again
}

const (
	// maxDarkShare of a film's level is the most that its darks have. A dim beam adds
	// little to a camera's offset, so the margin only covers the noise.
	maxDarkShare = 0.98
	// maxDarkContrast is the ratio between the bright and the dim areas of a dark. The glow
	// of an amplifier stays below it, and a vessel in a beam exceeds it.
	maxDarkContrast = 1.5
	// farBrighter is a ratio of levels that darks of one camera hardly reach, whatever their exposures.
	farBrighter = 2
)

// showsBeam reports whether a group that is named like darks is too bright or too uneven for them.
func (s *Survey) showsBeam(ctx context.Context, g *Group) bool {
	own := g.summarised(ctx)
	if own.still == nil || own.level <= 0 {
		return false
	}
	offset := s.offsetFor(ctx, g)
	films := slices.DeleteFunc(s.peers(ctx, g, Frames), func(film *Group) bool {
		isCorrected := film.summary.step < own.step // by another program, so the values are no longer counts
		mayBeDarks := !film.summary.moves && maxDarkShare*film.summary.level <= offset
		return isCorrected || mayBeDarks
	})
	isFarBrighter := func(film *Group) bool { return film.summary.level > farBrighter*own.level }
	if own.level < farBrighter*offset && slices.ContainsFunc(films, isFarBrighter) {
		return false
	}
	// A film's darks are darker than the film, and nearer to the darkest darks than to the film.
	suits := func(film *Group) bool {
		return own.level < maxDarkShare*film.summary.level && own.level < (offset+film.summary.level)/2
	}
	return own.isUneven() || len(films) > 0 && !slices.ContainsFunc(nearestTo(g, films), suits)
}

// offsetFor returns the level of the darkest group that is named like darks, g included.
func (s *Survey) offsetFor(ctx context.Context, g *Group) float32 {
	offset := g.summarised(ctx).level
	for _, dark := range s.peers(ctx, g, Dark) {
		offset = min(offset, dark.summary.level)
	}
	return offset
}

// nearestTo returns those of some films that are closest to g in the tree of folders.
func nearestTo(g *Group, films []*Group) []*Group {
	levels := func(film *Group) int {
		return sharedStart(strings.Split(film.folder, "/"), strings.Split(g.folder, "/"))
	}
	most := 0
	for _, film := range films {
		most = max(most, levels(film))
	}
	return slices.DeleteFunc(films, func(film *Group) bool { return levels(film) < most })
}

// showsShadow reports whether a group that is named like flats has a shadow that brighter flats lack.
func (s *Survey) showsShadow(ctx context.Context, g *Group) bool {
	own := g.summarised(ctx)
	return own.still != nil && slices.ContainsFunc(s.peers(ctx, g, Flat), func(flat *Group) bool {
		return own.hasShadowAgainst(flat.summary)
	})
}

// hasFilmWithHintOf reports whether the folder whose name gives g its role is an experiment's:
// flat_nozzle/no_gas is no flat if flat_nozzle/100sccm is a film.
func (s *Survey) hasFilmWithHintOf(g *Group) bool {
	if g.hint.folder == "" || g.hint.IsSpelledOut {
		return false
	}
	return slices.ContainsFunc(s.usable(Frames), func(film *Group) bool { return film.hint.folder == g.hint.folder })
}

// findOnlyFilm lowers the bar if the folder would otherwise have no film at all: images in which
// nothing moves are a film if their name has further words and their pixels are a little amiss.
func (s *Survey) findOnlyFilm(ctx context.Context) {
	const minLitRatio = 1.2 // to other darks, which a dim beam on a large offset still reaches
	if slices.ContainsFunc(s.usable(Frames), func(g *Group) bool { return g.Count > 1 }) {
		return
	}
	for _, g := range s.usable(Dark, Flat) {
		own := g.summarised(ctx)
		switch {
		case g.hint.IsAlone || g.Count == 1 || own.still == nil:
		case g.Role == Dark && own.level > max(0, minLitRatio*s.offsetFor(ctx, g)):
			g.becomeFilm("it is brighter than other darks and there is no other film")
			return
		case g.Role == Flat && own.isUneven():
			g.becomeFilm("it is uneven and there is no other film")
			return
		}
	}
}

// Nearest returns the usable group of a role and of g's size that is closest to g in the tree of
// folders. Rivals counts the groups that are as close, the nearest included: 0 if there is none.
// Among rivals, the one whose name begins like g's wins, and then the one with the plainest name.
func (g Group) Nearest(groups []Group, role string) (nearest Group, rivals int) {
	best := -1
	for _, other := range groups {
		if other.Role != role || other.Size != g.Size || other.Problem != nil {
			continue
		}
		switch score := closeness(g.folder, other.folder); {
		case score > best:
			best = score
			nearest = other
			rivals = 1
		case score == best:
			rivals++
			if slices.Compare(g.nameRank(other), g.nameRank(nearest)) > 0 {
				nearest = other
			}
		}
	}
	return nearest, rivals
}

var drainedName = regexp.MustCompile(`(?i)^(empty|drained)([ _-]?(vessel|cell))?$`)

// Drained returns the location of the nearest images of g's size whose folder is named like the drained vessel;
// "" if there are none. Their role stays as it is, since "empty" may as well be a film without bubbles.
func (g Group) Drained(groups []Group) string {
	isNamed := func(other Group) bool { return drainedName.MatchString(path.Base(other.folder)) }
	if isNamed(g) {
		return ""
	}
	named := slices.DeleteFunc(slices.Clone(groups), func(other Group) bool { return !isNamed(other) })
	nearest, _ := g.Nearest(named, Frames)
	return nearest.Location
}

var notInWord = regexp.MustCompile(`[^\pL\d]+`)

// nameRank ranks darks or flats for a recording by name: run2_dark belongs to run2 sooner than run1_dark does.
func (g Group) nameRank(other Group) []int {
	plainness := 0
	if other.hint.IsAlone {
		plainness = 1
	}
	return []int{sharedStart(g.ownWords(), other.ownWords()), plainness}
}

// ownWords returns the words of a group's name, less those for darks and flats.
func (g Group) ownWords() []string {
	words := notInWord.Split(path.Base(g.Name), -1)
	return slices.DeleteFunc(words, func(word string) bool { return source.HintIn(word).IsAlone })
}

// sharedStart counts the elements with which two lists begin alike.
func sharedStart(a, b []string) (shared int) {
	for shared < min(len(a), len(b)) && a[shared] == b[shared] {
		shared++
	}
	return shared
}

// closeness ranks the folder of darks or flats for a recording's folder: first by the levels that
// the two share, then by how few levels the candidate lies below those. Darks that lie deep in
// another recording's folder belong to that recording.
func closeness(recording, candidate string) int {
	const perSharedLevel = 10 // more than maxDepth, so that one shared level outweighs any depth
	mine := strings.Split(recording, "/")
	theirs := strings.Split(candidate, "/")
	shared := sharedStart(mine, theirs)
	levelsBelow := len(theirs) - shared
	return perSharedLevel*shared + (perSharedLevel - 1 - levelsBelow)
}
