package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// This file compares the sequences that differ in one label.

const (
	// maxAllPairs is the most values of a label of which every two are compared. More are each compared with the first.
	maxAllPairs = 4
	// maxShownPairs bounds the page's length, and maxLeadingPairs that of its summary. The CSV file has all pairs.
	maxShownPairs, maxLeadingPairs = 24, 4
	// pairsPerTable fit a page's width.
	pairsPerTable = 4
	// chanceOneIn so many intervals at 95% misses the truth.
	chanceOneIn = 20
)

// differences are those of all pairs of conditions.
type differences struct {
	Pairs      []conditionPair
	Quantities []compare.Quantity // that have an error
	Serials    string             // the labels that are taken as serial numbers, and differ within a pair too
}

// A conditionPair is the sequences of two values of one label, whose other labels agree.
type conditionPair struct {
	Label, From, To string
	Fixed           string       // those other labels; may be empty
	Cells           []difference // for each of the quantities
	HasDoubts       bool         // a sequence has a warning
	MixesMethods    bool

	from, to []series
}

// A difference is that of one quantity in one pair.
type difference struct {
	compare.Quantity
	compare.Difference
	IsMeasured bool // in both conditions, with an error
	// isWithinScale is set if the errors of the films' scales of volume could explain the difference.
	isWithinScale bool
}

// Interval writes the difference with its interval.
func (d difference) Interval() string { return d.Change(d.Difference) }

// Conclusion says in a few words whether the difference stands out.
func (d difference) Conclusion() string {
	switch {
	case !d.IsMeasured:
		return "too few tracks to tell"
	case !d.StandsOut():
		return "does not stand out"
	case d.isWithinScale:
		return "stands out, but is within the error of the volumes' scale"
	}
	return "stands out"
}

func findDifferences(all []series, quantities []compare.Quantity) differences {
	all = slices.DeleteFunc(slices.Clone(all), func(s series) bool { return s.verdict == verdict.Failed })
	conditions, serials := conditionKeys(all)
	hasNoError := func(q compare.Quantity) bool { return q.Kind == compare.OfCount || q.Kind == compare.OfRows }
	d := differences{
		Quantities: slices.DeleteFunc(slices.Clone(quantities), hasNoError),
		Serials:    strings.Join(serials, ", "),
	}
	if len(d.Quantities) == 0 {
		return d
	}
	for _, label := range slices.Sorted(slices.Values(conditions)) {
		others := slices.DeleteFunc(slices.Clone(conditions), func(key string) bool { return key == label })
		for _, alike := range groupBy(all, others...) {
			d.addPairs(label, others, groupBy(alike, label))
		}
	}
	return d
}

// addPairs takes the sequences of each value of a label, in order, which agree in some other labels.
func (d *differences) addPairs(label string, others []string, byValue [][]series) {
	for i, from := range byValue {
		if i > 0 && len(byValue) > maxAllPairs {
			return
		}
		fixed := map[string]any{}
		for _, key := range others {
			fixed[key] = from[0].labels[key]
		}
		for _, to := range byValue[i+1:] {
			both := slices.Concat(from, to)
			p := conditionPair{
				Label: label, From: valueText(from[0].labels[label]), To: valueText(to[0].labels[label]),
				Fixed:        labelText(fixed),
				HasDoubts:    slices.ContainsFunc(both, func(s series) bool { return s.verdict != verdict.Good }),
				MixesMethods: slices.ContainsFunc(both, func(s series) bool { return s.method != both[0].method }),
				from:         from, to: to,
			}
			for _, q := range d.Quantities {
				p.Cells = append(p.Cells, p.differenceIn(q))
			}
			d.Pairs = append(d.Pairs, p)
		}
	}
}

func (p conditionPair) differenceIn(q compare.Quantity) difference {
	gather := func(all []series) (estimates []compare.Estimate, scaleError float64) {
		for _, s := range all {
			estimates, scaleError = append(estimates, s.estimates[q.Column]), max(scaleError, s.scaleError)
		}
		return estimates, scaleError
	}
	from, fromScale := gather(p.from)
	to, toScale := gather(p.to)
	d := difference{Quantity: q}
	d.Difference, d.IsMeasured = compare.Between(from, to)
	const sigmas = 2 // as for 95%
	d.isWithinScale = math.Abs(d.Value()) < sigmas*q.ScalePower*math.Hypot(fromScale*d.From, toScale*d.To)
	return d
}

// Lead returns the pair's first difference that is measured, which is usually that of the terminal speed.
func (p conditionPair) Lead() difference {
	return p.Cells[max(slices.IndexFunc(p.Cells, func(d difference) bool { return d.IsMeasured }), 0)]
}

// FurtherStandingOut names the other quantities whose difference stands out; it is empty if there are none.
func (p conditionPair) FurtherStandingOut() string {
	var names []string
	for _, d := range p.Cells {
		if d.IsMeasured && d.StandsOut() && !d.isWithinScale && d.Column != p.Lead().Column {
			names = append(names, d.Name)
		}
	}
	return strings.Join(names, ", ")
}

// clarity is how far the leading difference lies from 0, in halves of its interval.
func (p conditionPair) clarity() float64 {
	lead := p.Lead()
	if !lead.IsMeasured || lead.Value() == 0 {
		return 0
	}
	return math.Abs(lead.Value()) / (lead.High - lead.Value())
}

// Leading returns the pairs that a summary has room for. Of more pairs, it returns the clearest.
func (d differences) Leading() []conditionPair {
	if len(d.Pairs) <= maxLeadingPairs {
		return d.Pairs
	}
	byClarity := func(a, b conditionPair) int { return cmp.Compare(b.clarity(), a.clarity()) }
	return slices.SortedStableFunc(slices.Values(d.Pairs), byClarity)[:maxLeadingPairs]
}

// Selection says which pairs Leading returns; it is empty if those are all.
func (d differences) Selection() string {
	if len(d.Pairs) <= maxLeadingPairs {
		return ""
	}
	return fmt.Sprintf("These are the clearest %d of %d pairs of conditions. "+
		"One difference in %d stands out by chance.", maxLeadingPairs, len(d.Pairs), chanceOneIn)
}

// StandingOut gives a line for each leading pair of conditions in which a difference stands out, and a last one if
// there are further pairs.
func StandingOut(sequences []compare.Sequence) (lines []string) {
	var all []series
	for _, s := range sequences {
		all = append(all, card{Sequence: s}.series(true))
	}
	d := findDifferences(all, compare.Quantities)
	for _, p := range d.Leading() {
		var clauses []string
		if lead := p.Lead(); lead.IsMeasured && lead.StandsOut() {
			clauses = append(clauses, fmt.Sprint(lead.Heading(), " ", lead.Interval(), " ", lead.Conclusion()))
		}
		if further := p.FurtherStandingOut(); further != "" {
			clauses = append(clauses, "a difference stands out in "+further)
		}
		if clauses != nil {
			lines = append(lines, fmt.Sprintf("%s from %s to %s%s: %s",
				p.Label, p.From, p.To, p.Remarks(), strings.Join(clauses, "; ")))
		}
	}
	if lines != nil && d.Selection() != "" {
		lines = append(lines, d.Selection())
	}
	return lines
}

// Remarks says, after a space, what stays the same in the pair and what makes it doubtful. It may be empty.
func (p conditionPair) Remarks() (text string) {
	if p.Fixed != "" {
		text += " at " + p.Fixed
	}
	if p.MixesMethods {
		text += " (measured by different methods)"
	}
	if p.HasDoubts {
		text += " (has warnings)"
	}
	return text
}

// Tables returns the pairs that the page shows, table by table.
func (d differences) Tables() [][]conditionPair {
	return slices.Collect(slices.Chunk(d.Pairs[:min(len(d.Pairs), maxShownPairs)], pairsPerTable))
}

// Note says how many of the differences may stand out by chance, and what the tables leave out.
func (d differences) Note() string {
	measured := 0
	for _, p := range d.Pairs {
		for _, cell := range p.Cells {
			measured += stats.OneIf(cell.IsMeasured)
		}
	}
	note := fmt.Sprintf("One difference in %d stands out by chance alone, and there are %d here.",
		chanceOneIn, measured)
	if d.Serials != "" {
		note += " The sequences also differ in " + d.Serials + ", of which each has its own value."
	}
	if len(d.Pairs) > maxShownPairs {
		note += fmt.Sprintf(" The page shows %d of the %d pairs, and the CSV file has all.",
			maxShownPairs, len(d.Pairs))
	}
	return note
}

// CSVFile returns all differences that are measured.
func (d differences) CSVFile() template.URL {
	numbers := newCSVTable("label", "from", "to", "other_labels", "quantity", "value_from", "value_to", "difference",
		"low_95", "high_95", "conclusion")
	for _, p := range d.Pairs {
		from, to := labelCell(p.from[0].labels[p.Label]), labelCell(p.to[0].labels[p.Label])
		for _, c := range p.Cells {
			if c.IsMeasured {
				numbers.add(p.Label, from, to, p.Fixed,
					c.Column, c.From, c.To, c.Value(), c.Low, c.High, c.Conclusion())
			}
		}
	}
	return dataURL("text/csv", numbers.csv())
}
