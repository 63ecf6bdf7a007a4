package compare

import (
	"context"
	"fmt"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Sequence is one of some results, with its numbers of the table sequences.
type Sequence struct {
	results.Sequence
	Numbers table.Population // zero in results without that table
}

// Read returns the sequences of some results, in the manifest's order.
func Read(ctx context.Context, from *results.Reader) (all []Sequence, err error) {
	rows := results.NewOptionalCursor[table.Sequence](ctx, from, table.Sequences)
	for _, s := range from.Sequences {
		next := Sequence{Sequence: s}
		if rows != nil {
			for row := range rows.Rows(s.Name) {
				next.Numbers = row.Population
			}
		}
		all = append(all, next)
	}
	return all, rows.Close()
}

// Summary says in one sentence what the sequence's bubbles are like. It is empty if none crosses the middle height.
func (s Sequence) Summary() string {
	crossing := table.OrZero(s.Numbers.CrossingTracks)
	if crossing == 0 {
		return ""
	}
	speed := TerminalSpeed
	if !speed.Of(s.Numbers).IsMeasured() {
		speed = RiseSpeed
	}
	var phrases []string
	for _, q := range []Quantity{speed, Diameter, Detachment} {
		if e := q.Of(s.Numbers); e.IsMeasured() {
			phrases = append(phrases, q.Phrase(e))
		}
	}
	text := fmt.Sprintf("%d of %d tracks cross the middle height: %s",
		crossing, table.OrZero(s.Numbers.Tracks), strings.Join(phrases, ", "))
	switch terminal := s.Numbers.TerminalTracks; {
	case terminal == nil: // an earlier release has made the results
	case *terminal == 0:
		text += "; none levels off in view, so there is no terminal speed"
	case 2**terminal < crossing:
		text += fmt.Sprintf("; the terminal speed is of the %d that level off in view, which may be the slow ones",
			*terminal)
	}
	return text
}
