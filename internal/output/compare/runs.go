package compare

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/table"
)

// This file compares the sequences of two results that have the same names.

// A Pair is one sequence in the first results, A, and in the second, B.
type Pair struct{ A, B Sequence }

// Match pairs sequences by their names, and names those that only one of the results has. If each has one sequence,
// those are paired whatever their names.
func Match(a, b []Sequence) (pairs []Pair, onlyA, onlyB []string) {
	if len(a) == 1 && len(b) == 1 {
		return []Pair{{a[0], b[0]}}, nil, nil
	}
	unpaired := map[string]Sequence{}
	for _, s := range b {
		unpaired[s.Name] = s
	}
	for _, s := range a {
		if other, exists := unpaired[s.Name]; exists {
			pairs = append(pairs, Pair{s, other})
			delete(unpaired, s.Name)
		} else {
			onlyA = append(onlyA, s.Name)
		}
	}
	return pairs, onlyA, slices.Sorted(maps.Keys(unpaired))
}

// A SettingChange is a key whose value differs between the results.
type SettingChange struct {
	Key, A, B string
	Sequences []string // that have these two values
}

// notGiven stands for the value of a key that a sequence lacks.
const notGiven = "none"

// SettingChanges returns what differs in the pairs' settings, edits and images, sorted by key.
func SettingChanges(pairs []Pair) (changes []SettingChange) {
	for _, pair := range pairs {
		a, b := pair.A.settingTexts(), pair.B.settingTexts()
		pair.addContents(a, b)
		both := maps.Clone(a)
		maps.Copy(both, b)
		for key := range both {
			change := SettingChange{Key: key, A: cmp.Or(a[key], notGiven), B: cmp.Or(b[key], notGiven)}
			if change.A == change.B {
				continue
			}
			i := slices.IndexFunc(changes, func(c SettingChange) bool {
				return c.Key == key && c.A == change.A && c.B == change.B
			})
			if i < 0 {
				i, changes = len(changes), append(changes, change)
			}
			changes[i].Sequences = append(changes[i].Sequences, pair.A.Name)
		}
	}
	slices.SortStableFunc(changes, func(a, b SettingChange) int { return strings.Compare(a.Key, b.Key) })
	return changes
}

func (s Sequence) settingTexts() map[string]string {
	texts := map[string]string{"name": s.Name}
	for key, value := range s.Values() {
		texts[key] = fmt.Sprint(value)
	}
	for key, label := range s.Labels {
		texts["labels."+key] = fmt.Sprint(label)
	}
	delete(texts, "edits") // what the file holds counts, and not its path
	if len(s.Edits) > 0 {
		texts["edits"] = fmt.Sprintf("%d (%s)", len(s.Edits), shortened(fingerprint.OfJSON(s.Edits)))
	}
	return texts
}

// addContents adds the fingerprints of the images that both sequences have. Those of two algorithm versions may differ
// for the same images, but never agree for other images.
func (p Pair) addContents(a, b map[string]string) {
	for key, inA := range p.A.Inputs {
		if inB, exists := p.B.Inputs[key]; exists {
			a[key+" (content)"], b[key+" (content)"] = shortened(inA), shortened(inB)
		}
	}
}

// shortened returns enough of a fingerprint for a person to compare.
func shortened(fingerprint string) string {
	const digits = 8
	return fingerprint[:min(len(fingerprint), digits)]
}

// A Move is a quantity of one sequence in both results.
type Move struct {
	Quantity
	A, B Estimate
}

// Moves returns the quantities that the sequence has in either of the results.
func (p Pair) Moves() (moves []Move) {
	for _, q := range append([]Quantity{tracks}, Quantities...) {
		if move := (Move{q, q.Of(p.A.Numbers), q.Of(p.B.Numbers)}); move.A.IsMeasured() || move.B.IsMeasured() {
			moves = append(moves, move)
		}
	}
	return moves
}

var tracks = Quantity{Name: "tracks", Kind: OfCount, Of: func(p table.Population) Estimate {
	if p.Tracks == nil {
		return WithoutError(math.NaN())
	}
	return WithoutError(float64(*p.Tracks))
}}

// IsNone reports whether the value is the same in both results.
func (m Move) IsNone() bool { return m.A.Value == m.B.Value }

// Errors returns the move in units of the larger standard error; NaN if there is none. Both results are of the same
// bubbles, so the errors are not independent, and the move is no test of significance.
func (m Move) Errors() float64 {
	if largest := max(m.A.Error, m.B.Error); largest > 0 {
		return (m.B.Value - m.A.Value) / largest
	}
	return math.NaN()
}
