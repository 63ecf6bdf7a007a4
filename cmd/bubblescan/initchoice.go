package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/discover"
)

// chooseSequences gives each recording its darks and flats, and says what it decided.
// Single images are sequences only where there is no film.
func chooseSequences(groups []discover.Group, messages io.Writer) []campaign.Sequence {
	isFilm := func(g discover.Group) bool { return g.Role == discover.Frames && g.Count > 1 }
	hasFilms := slices.ContainsFunc(groups, isFilm)
	var sequences []campaign.Sequence
	taken := map[string]bool{}
	for _, g := range groups {
		if g.Problem != nil || g.Role != discover.Frames || hasFilms && g.Count == 1 {
			continue
		}
		say(messages, "sequence %s: %s of %d × %d pixels", g.Location, count(g.Count, "frame"), g.Size.X, g.Size.Y)
		for _, note := range g.Notes {
			say(messages, "  note: %s", note)
		}
		s := campaign.Sequence{Name: g.Name, Frames: g.Location}
		for taken[s.Name] {
			s.Name += "+"
		}
		taken[s.Name] = true
		s.Dark = chooseCalibration(g, groups, discover.Dark, messages)
		s.Flat = chooseCalibration(g, groups, discover.Flat, messages)
		s.Vessel.Empty = g.Drained(groups)
		sequences = append(sequences, s)
	}
	return sequences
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
func listLeftOut(survey *discover.Survey, sequences []campaign.Sequence, messages io.Writer) {
	used := map[string]bool{}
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

// askForScale adds to the --set arguments the two values that no file tells.
func askForScale(ctx context.Context, sets []string, in io.Reader, messages io.Writer) ([]string, error) {
	var missing []string
	answers := bufio.NewScanner(in)
	for _, q := range []question{
		{key: "pixel_size_mm", text: "Size of a pixel at the sample, in mm"},
		{key: "frame_rate_hz", text: "Frames per second"},
	} {
		if slices.ContainsFunc(sets, q.isAnsweredBy) {
			continue
		}
		if !isTerminal(in) {
			missing = append(missing, "--set "+q.key+"=NUMBER")
			continue
		}
		value, err := q.ask(ctx, answers, messages)
		if err != nil {
			return nil, err
		}
		sets = append(sets, fmt.Sprint(q.key, "=", value))
	}
	if len(missing) > 0 {
		return nil, usagef("the files do not tell the scale, so nothing was written; add %s",
			strings.Join(missing, " "))
	}
	return sets, nil
}

// A question asks for the value of a campaign key.
type question struct{ key, text string }

func (q question) isAnsweredBy(set string) bool {
	return strings.HasPrefix(strings.ReplaceAll(set, " ", ""), q.key+"=")
}

// ask repeats the question until the answer is a positive number.
func (q question) ask(ctx context.Context, answers *bufio.Scanner, messages io.Writer) (float64, error) {
	for {
		fmt.Fprint(messages, q.text, ": ")
		// Reading cannot be interrupted, and Ctrl-C must end the wait.
		answered := make(chan bool, 1)
		go func() { answered <- answers.Scan() }()
		select {
		case <-ctx.Done():
			return 0, errors.New("stopped; nothing was written")
		case ok := <-answered:
			if !ok {
				return 0, usagef("%s is missing", q.key)
			}
		}
		if value, err := strconv.ParseFloat(strings.TrimSpace(answers.Text()), 64); err == nil && value > 0 {
			return value, nil
		}
		fmt.Fprintln(messages, "Give a number above 0, with a decimal point and no unit.")
	}
}
