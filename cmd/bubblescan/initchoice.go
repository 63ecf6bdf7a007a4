package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/discover"
	"github.com/bubblescan/bubblescan/internal/method/frames"
)

// chooseSequences adds each recording that is not known to the draft, with its darks, flats and labels,
// and says what it decided. Single images are sequences only where there is no film. Each channel is a
// sequence, unless --set picks one.
func chooseSequences(draft *campaign.Draft, groups []discover.Group, known knownFilms, messages io.Writer) {
	isFilm := func(g discover.Group) bool { return g.Role == discover.Frames && g.Count > 1 }
	hasFilms := slices.ContainsFunc(groups, isFilm)
	taken := map[string]bool{}
	for _, s := range known.sequences {
		taken[storepath.Fold(s.Name)] = true
	}
	for _, g := range groups {
		if g.Problem != nil || g.Role != discover.Frames || hasFilms && g.Count == 1 || known.isNamed[g.Location] {
			continue
		}
		s := describeFilm(g, groups, *draft, messages)
		s.Labels = known.labelsOf(g)
		for _, key := range slices.Sorted(maps.Keys(s.Labels)) {
			say(messages, "  label: %s = %v, by its name", key, s.Labels[key])
		}
		channels := g.Channels
		if slices.ContainsFunc(draft.Sets, picksChannel) || draft.Inherits("channel") {
			channels = 1
		}
		if channels > 1 {
			say(messages, "  channels: %d, each a sequence; remove those that you do not need", channels)
		}
		for channel := range channels {
			suffix := ""
			if channels > 1 {
				suffix, s.Channel = fmt.Sprintf("-channel%d", channel), &channel
			}
			s.Name = g.SequenceName() + suffix
			for taken[storepath.Fold(s.Name)] {
				s.Name += "+"
			}
			taken[storepath.Fold(s.Name)] = true
			draft.Sequences = append(draft.Sequences, s)
			renameInSets(draft.Sets, g.Name+suffix, s.Name)
		}
	}
}

// describeFilm returns a recording's sequence, as far as its locations go.
func describeFilm(
	g discover.Group, groups []discover.Group, draft campaign.Draft, messages io.Writer,
) campaign.Sequence {
	say(messages, "sequence %s: %s of %d × %d pixels", g.Location, count(g.Count, "frame"), g.Size.X, g.Size.Y)
	for _, note := range g.Notes {
		say(messages, "  note: %s", note)
	}
	s := campaign.Sequence{Frames: g.Location}
	s.Dark = chooseCalibration(g, groups, discover.Dark, messages)
	s.Flat = chooseCalibration(g, groups, discover.Flat, messages)
	s.Vessel.Empty = g.Drained(groups)
	for _, key := range []string{frames.DarkKey, frames.FlatKey} {
		if draft.Inherits(key) {
			say(messages, "  note: the %s at the top of the file holds here too, unless the sequence has its own", key)
		}
	}
	return s
}

// renameInSets lets --set sequence.NAME.KEY call a sequence by its path, as in day1/run012, which releases took for its
// name.
func renameInSets(sets []string, path, name string) {
	for i, set := range sets {
		if rest, isMeant := strings.CutPrefix(set, "sequence."+path+"."); isMeant && !strings.HasSuffix(name, "+") {
			sets[i] = "sequence." + name + "." + rest
		}
	}
}

func picksChannel(set string) bool {
	key, _, _ := strings.Cut(set, "=")
	return strings.TrimSpace(key) == "channel"
}

// chooseCalibration returns the location of a film's darks or flats; "" if it has none.
func chooseCalibration(film discover.Group, groups []discover.Group, role string, messages io.Writer) string {
	nearest, rivals := film.Nearest(groups, role)
	images := count(nearest.Count, "image")
	switch rivals {
	case 0:
		say(messages, "  %s: none of that size found", role)
	case 1:
		say(messages, "  %s: %s (%s)", role, nearest.Location, images)
	default:
		say(messages, "  %s: %s (%s), one of %d that are as near; check that it is the right one",
			role, nearest.Location, images, rivals)
	}
	return nearest.Location
}

// listLeftOut names all images that no sequence uses, each with the cause.
func listLeftOut(survey *discover.Survey, sequences []campaign.Sequence, known knownFilms, messages io.Writer) {
	used := maps.Clone(known.isNamed)
	for _, s := range sequences {
		used[s.Frames] = true
		used[s.Dark] = true
		used[s.Flat] = true
	}
	for _, g := range survey.Groups {
		if used[g.Location] {
			continue
		}
		isFilmOfItsSize := func(film discover.Group) bool {
			return film.Role == discover.Frames && used[film.Location] && film.Size == g.Size
		}
		say(messages, "left out %s: %s", g.Location, whyUnused(g, slices.ContainsFunc(survey.Groups, isFilmOfItsSize)))
	}
	for _, o := range survey.Omissions {
		if o.Others > 0 {
			o.Location += " and " + count(o.Others, "more file")
		}
		say(messages, "left out %s: %s", o.Location, o.Cause)
	}
}

// whyUnused explains why no sequence has a group.
func whyUnused(g discover.Group, hasFilmOfItsSize bool) string {
	switch {
	case g.Problem != nil:
		return g.Problem.Error()
	case g.Role == discover.Frames:
		return "a single image"
	}
	cause := fmt.Sprintf("no sequence has %d × %d pixels", g.Size.X, g.Size.Y)
	if hasFilmOfItsSize {
		cause = "every sequence has others that are as near or nearer"
	}
	return fmt.Sprintf("%s taken for %ss, but %s; to use them, give the location as %[2]s, or for a film as frames",
		count(g.Count, "image"), g.Role, cause)
}
