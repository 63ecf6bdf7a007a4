package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// This file puts the overview together from sequences that are drawn. It reads no rows.

// A Drawn is a sequence with what Draw has made of it. A sequence that was given up has only its Sequence.
type Drawn struct {
	compare.Sequence
	Gist    []byte // as Draw returns it
	Figures []byte // as Draw writes them, in a small campaign
	Page    string // the path from the overview's folder to what Draw wrote, in a large campaign
}

// An overview is what the template "report" shows.
type overview struct {
	*results.Manifest
	HasTrajectories bool        // false for the results of early releases
	Cards           []card      // in the manifest's order
	Causes          []cause     // of a large campaign; a small one shows the flagged sequences' cards
	Comparison      *comparison // nil for a single sequence
	Settings        []settingRow
}

// WriteOverview writes the page of a whole campaign, given its sequences in the manifest's order.
func WriteOverview(w io.Writer, m *results.Manifest, sequences []Drawn) error {
	return writeOverview(w, m, sequences, true)
}

func writeOverview(w io.Writer, m *results.Manifest, sequences []Drawn, hasTrajectories bool) error {
	o := &overview{Manifest: m, HasTrajectories: hasTrajectories, Settings: settingRows(m.Sequences)}
	for i, drawn := range sequences {
		c, err := drawn.card(i)
		if err != nil {
			return fmt.Errorf("sequence %q: %w", drawn.Name, err)
		}
		o.Cards = append(o.Cards, c)
	}
	if len(o.Cards) > 1 {
		o.Comparison = compareCards(o.Cards, hasTrajectories)
	}
	if o.IsLarge() {
		o.Causes = causesOf(m.Sequences, o.Cards)
		for i, row := range o.Settings {
			o.Settings[i] = row.counted()
		}
	}
	return templates.ExecuteTemplate(w, "report", o)
}

func (d Drawn) card(number int) (c card, err error) {
	c = card{Sequence: d.Sequence, Number: number, Link: link(d.Page)}
	if d.Figures != nil && d.FramesDone > 0 {
		c.Figures = template.HTML(d.Figures) // safe, as a template has made them
		c.Link = fmt.Sprint("#sequence-", number)
	}
	c.gist, err = unpackGist(d.Gist)
	return c, err
}

// IsLarge reports whether the sequences have pages of their own.
func (o *overview) IsLarge() bool { return IsLarge(len(o.Cards)) }

func (o *overview) cardsWith(isWanted func(card) bool) []card {
	return slices.DeleteFunc(slices.Clone(o.Cards), func(c card) bool { return !isWanted(c) })
}

// With returns the cards that have a verdict.
func (o *overview) With(v verdict.Verdict) []card {
	return o.cardsWith(func(c card) bool { return c.Verdict == string(v) })
}

// Flagged returns the cards whose verdict is not good, the worst first.
func (o *overview) Flagged() []card { return append(o.With(verdict.Failed), o.With(verdict.Check)...) }

// Covers returns the first cards that have a picture.
func (o *overview) Covers() []card {
	const maxCovers = 4 // fit beside the summary
	covers := o.cardsWith(func(c card) bool { return c.Cover != nil })
	return covers[:min(len(covers), maxCovers)]
}

// A cause is a compare.Cause whose sequences are linked to their pages.
type cause struct {
	compare.Cause
	links map[string]string // by the sequence's name
}

func causesOf(sequences []results.Sequence, cards []card) (all []cause) {
	links := map[string]string{}
	for _, c := range cards {
		links[c.Name] = c.Link
	}
	for _, c := range compare.Causes(sequences) {
		all = append(all, cause{c, links})
	}
	return all
}

// A linked is a sequence's name, with the link to its figures if it has any.
type linked struct{ Name, Link string }

// Linked returns a sequence of the cause.
func (c cause) Linked(name string) linked { return linked{name, c.links[name]} }

// FirstNames returns as many of the cause's sequences as suit a line or two.
func (c cause) FirstNames() []string {
	const maxListed = 12
	names := c.Names()
	return names[:min(len(names), maxListed)]
}

// Class returns the verdict whose colour the cause has.
func (c cause) Class() verdict.Verdict {
	colours := map[compare.Severity]verdict.Verdict{compare.GivenUp: verdict.Failed, compare.Accepted: verdict.Good}
	return cmp.Or(colours[c.Severity], verdict.Check)
}
