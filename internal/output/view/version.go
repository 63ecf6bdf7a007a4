package view

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A version is what a folder holds at one time: published results, or what a watching run has found.
// It never changes; a later one takes its place.
type version interface {
	overview() campaignOverview
	sequence(name string) (s sequence, exists bool)
}

// A sequence is one recording of a version, with its rows of each table. A table that the version
// lacks has no rows.
type sequence struct {
	results.Sequence
	frames       rows[table.Frame]
	bubbles      rows[table.Bubble]
	tracks       rows[table.Track]
	events       rows[table.Event]
	trajectories rows[table.Trajectory]
	// figures returns the row that campaignOverview.Columns describes as that of the table sequences.
	figures func(context.Context) (any, error)
	// film returns the frames, or says why they are out of reach.
	film func() (*footage.Film, error)

	isProvisional bool
}

// rows passes the rows that match a filter to use, in their table's order, until use returns false.
type rows[Row any] func(ctx context.Context, f filter, use func(*Row) bool) error

func noRows[Row any](context.Context, filter, func(*Row) bool) error { return nil }

// all returns the rows that match a filter.
func (r rows[Row]) all(ctx context.Context, f filter) ([]Row, error) {
	var found []Row
	err := r(ctx, f, func(row *Row) bool {
		found = append(found, *row)
		return true
	})
	return found, err
}

// first returns the first row that matches a filter; nil if none does.
func (r rows[Row]) first(ctx context.Context, f filter) (*Row, error) {
	var found *Row
	err := r(ctx, f, func(row *Row) bool {
		found = new(*row)
		return false
	})
	return found, err
}

// A filter chooses rows of one sequence.
type filter struct{ frames, tracks numberRange }

// A numberRange is the whole numbers from its first element to its second, both included.
type numberRange [2]int64

func (s numberRange) has(n int64) bool { return s[0] <= n && n <= s[1] }

var (
	anyNumber = numberRange{math.MinInt64, math.MaxInt64}
	everyRow  = filter{anyNumber, anyNumber}
)

func inFrames(first, last int64) filter { return filter{numberRange{first, last}, anyNumber} }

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
