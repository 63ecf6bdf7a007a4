package compare

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Cause is one reason to look at sequences, with all the sequences that have it.
type Cause struct {
	Severity Severity
	Code     warning.Code // empty for failures, and for warnings that were stored without codes
	Cases    []Case       // in the order of the sequences; at least one
}

// A Case is what a cause means in one sequence.
type Case struct {
	Sequence string // its name
	Message  string // an error, or a warning without its code
}

// A Severity says what became of the sequences that have a cause.
type Severity int

// The severities, the worst first.
const (
	GivenUp Severity = iota
	FramesFailed
	Warned
	Accepted // warned of, but the key accept_warnings lists the code
)

// String returns the words that stand before a cause.
func (s Severity) String() string {
	return [...]string{GivenUp: "failed", FramesFailed: "frames failed", Warned: "warning", Accepted: "accepted"}[s]
}

// Causes groups the failures and warnings of sequences. The worst come first, and of those the most common.
func Causes(sequences []results.Sequence) (all []Cause) {
	add := func(severity Severity, code warning.Code, c Case) {
		i := slices.IndexFunc(all, func(known Cause) bool { return known.Severity == severity && known.Code == code })
		if i < 0 {
			i, all = len(all), append(all, Cause{Severity: severity, Code: code})
		}
		all[i].Cases = append(all[i].Cases, c)
	}
	for _, s := range sequences {
		if s.Error != "" {
			add(GivenUp, "", Case{s.Name, s.Error})
		} else if len(s.Failures) > 0 {
			message := fmt.Sprintf("%d of %d, the first %s", s.FramesFailed, s.Total(), s.Failures[0])
			add(FramesFailed, "", Case{s.Name, message})
		}
		for _, w := range s.AllWarnings() {
			severity := Warned
			if w.Accepted {
				severity = Accepted
			}
			add(severity, w.Code, Case{s.Name, w.Message})
		}
	}
	slices.SortStableFunc(all, func(a, b Cause) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), len(b.Names())-len(a.Names()))
	})
	return all
}

// Names returns those of the sequences that have the cause, each once.
func (c Cause) Names() (names []string) {
	for _, own := range c.Cases {
		names = append(names, own.Sequence)
	}
	return slices.Compact(names)
}
