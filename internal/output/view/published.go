package view

import (
	"cmp"
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// keptFilms lets a user go back and forth between two sequences without a new listing of their frames.
const keptFilms = 2

// published is the version of a run that has finished.
type published struct {
	manifest     *results.Manifest
	frames       *index[table.Frame]
	bubbles      *index[table.Bubble]
	tracks       *index[table.Track]
	events       *index[table.Event]
	trajectories *index[table.Trajectory]
	sequences    *index[table.Sequence]

	openFilm func(results.Sequence) (*footage.Film, error)
}

// openPublished verifies the tables. They are read with the context for as long as the version is used.
func openPublished(ctx context.Context, open storeio.Opener, from *results.Reader) (*published, error) {
	p := &published{manifest: from.Manifest}
	var errs [6]error
	p.frames, errs[0] = openIndex[table.Frame](ctx, from, table.Frames)
	p.bubbles, errs[1] = openIndex[table.Bubble](ctx, from, table.Bubbles)
	p.events, errs[2] = openIndex[table.Event](ctx, from, table.Events)
	p.tracks, errs[3] = openIndex[table.Track](ctx, from, table.Tracks)
	p.trajectories, errs[4] = openIndex[table.Trajectory](ctx, from, table.Trajectories)
	p.sequences, errs[5] = openIndex[table.Sequence](ctx, from, table.Sequences)
	films := cache.New[string, *footage.Film](keptFilms)
	p.openFilm = func(s results.Sequence) (*footage.Film, error) {
		return films.Get(s.Name, func() (*footage.Film, error) { return footage.Open(ctx, open, from, s) })
	}
	return p, cmp.Or(errs[:]...)
}

func (p *published) overview() campaignOverview {
	o := campaignOverview{
		Name: p.manifest.Campaign,
		Columns: map[string][]column{
			table.Frames:       p.frames.columns(),
			table.Bubbles:      p.bubbles.columns(),
			table.Tracks:       p.tracks.columns(),
			table.Events:       p.events.columns(),
			table.Trajectories: p.trajectories.columns(),
			table.Sequences:    p.sequences.columns(),
		},
	}
	for _, s := range p.manifest.Sequences {
		o.Sequences = append(o.Sequences, listingOf(s))
	}
	return o
}

func (p *published) sequence(name string) (sequence, bool) {
	i := slices.IndexFunc(p.manifest.Sequences, func(s results.Sequence) bool { return s.Name == name })
	if i < 0 {
		return sequence{}, false
	}
	s := p.manifest.Sequences[i]
	return sequence{
		Sequence:     s,
		frames:       p.frames.of(name),
		bubbles:      p.bubbles.of(name),
		tracks:       p.tracks.of(name),
		events:       p.events.of(name),
		trajectories: p.trajectories.of(name),
		figures:      func(ctx context.Context) (any, error) { return p.sequences.of(name).first(ctx, everyRow) },
		film:         func() (*footage.Film, error) { return p.openFilm(s) },
	}, true
}
