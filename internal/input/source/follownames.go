package source

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// A namer numbers the files of a growing film, and guesses the next names. It reads a new name beside
// the latest ones only, so its work does not grow with the film.
type namer struct {
	pattern   string // of the location's last element
	numbering Numbering

	known   map[uint64]struct{}  // hashes of the names that have a number
	odd     map[string]time.Time // when each name that is unlike the rest was first seen
	latest  []Frame              // by rising number, which is here always that in the name
	counter *counter             // nil if the names cannot be guessed

	warning   warning.Warning // why the latest names could not be numbered
	isRenewed bool            // numbers that were given out have proved wrong
}

// latestNames is enough to tell a counter from a clock.
const latestNames = 64

func newNamer(pattern string, numbering Numbering) *namer {
	return &namer{pattern: pattern, numbering: numbering, known: map[uint64]struct{}{}}
}

func (n *namer) knows(name string) bool {
	_, isKnown := n.known[xxh3.HashString(name)]
	return isKnown
}

// forget is for a file that is gone before it was whole.
func (n *namer) forget(name string) {
	delete(n.known, xxh3.HashString(name))
	n.latest = slices.DeleteFunc(n.latest, func(f Frame) bool { return f.Name == name })
}

// add returns frames, with only names and numbers, for those of the names that are new.
func (n *namer) add(names []string, now time.Time) []Frame {
	names = n.withoutPassing(slices.DeleteFunc(names, n.knows), now)
	if len(names) == 0 {
		return nil
	}
	set := &Set{Frames: slices.Clone(n.latest)}
	for _, name := range names {
		set.Frames = append(set.Frames, Frame{Name: name})
	}
	if err := set.number(); err != nil {
		n.warning = warning.New(warning.UnorderedFiles, "%v", err)
		return nil
	}
	n.warning = warning.Warning{}
	n.keepNumbers(set.Frames)

	added := slices.DeleteFunc(slices.Clone(set.Frames), func(f Frame) bool { return n.knows(f.Name) })
	for i, f := range added {
		if n.numbering == ByOrder {
			added[i].Number = int64(len(n.known))
		}
		n.known[xxh3.HashString(f.Name)] = struct{}{}
	}
	n.remember(set.Frames)
	return added
}

// withoutPassing leaves out, for a while, the names that are unlike the rest. A camera may write under
// such a name, and then rename the file.
func (n *namer) withoutPassing(names []string, now time.Time) (lasting []string) {
	if len(names) == 0 {
		return nil
	}
	parsed := parseNames(append(namesOf(n.latest), names...))
	usual := commonestPattern(parsed)
	odd := map[string]time.Time{}
	for _, name := range parsed[len(n.latest):] {
		if usual != nil && name.pattern != usual[0].pattern {
			odd[name.text()] = cmp.Or(n.odd[name.text()], now)
			if now.Sub(odd[name.text()]) < leftAfter {
				continue
			}
		}
		lasting = append(lasting, name.text())
	}
	if len(odd) > 0 {
		n.odd = odd
	}
	return lasting
}

// keepNumbers shifts the numbers of frames so that the latest names keep theirs. A counter that has
// wrapped needs that. While those names are all that there are, a shift shows that they were misread.
func (n *namer) keepNumbers(frames []Frame) {
	var shift int64
	for _, before := range n.latest {
		i := slices.IndexFunc(frames, func(f Frame) bool { return f.Name == before.Name })
		if i >= 0 {
			shift = before.Number - frames[i].Number
		}
		if (i < 0 || shift != 0) && len(n.known) < latestNames {
			n.isRenewed = true
		}
	}
	for i := range frames {
		frames[i].Number += shift
	}
}

// remember keeps the latest of some sorted frames, as far as they are named alike.
func (n *namer) remember(frames []Frame) {
	frames = frames[max(len(frames)-latestNames, 0):]
	parsed := parseNames(namesOf(frames))
	usual := commonestPattern(parsed)
	n.latest = nil
	for i, f := range frames {
		if usual == nil || parsed[i].pattern == usual[0].pattern {
			n.latest = append(n.latest, f)
		}
	}
	n.counter = counterOf(usual)
}

// A counter is the one number in which the names of a film differ.
type counter struct {
	before, after string // the rest of a name
	digits        int
	last          int64 // the value in the newest name
}

// counterOf returns that of names which are in order; nil if they have none.
func counterOf(names []name) *counter {
	if len(names) == 0 {
		return nil
	}
	varying := varyingFields(names)
	newest := names[len(names)-1]
	if len(varying) != 1 || newest.fields[varying[0]].negative {
		return nil
	}
	f, text := newest.fields[varying[0]], newest.text()
	return &counter{text[:f.end-f.width], text[f.end:], f.width, newest.magnitude(varying[0])}
}

// guess returns the name of the file so many numbers after the newest; "" if there can be none.
func (n *namer) guess(ahead int64) string {
	c := n.counter
	if c == nil || c.last+ahead < 0 {
		return ""
	}
	name := fmt.Sprintf("%s%0*d%s", c.before, c.digits, c.last+ahead, c.after)
	spell := func(text string) string { return foldExtension(storepath.Fold(text)) }
	if matches, _ := path.Match(spell(n.pattern), spell(path.Base(name))); !matches {
		return ""
	}
	return name
}

// skipped returns guesses at the names that the latest ones skip.
func (n *namer) skipped() (names []string) {
	const maxSkipped = 16 // a longer gap is no file that is only late
	for i := len(n.latest) - 1; i > 0; i-- {
		from, to := n.latest[i-1].Number+1, n.latest[i].Number
		for number := from; number < to && len(names) < maxSkipped; number++ {
			name := n.guess(number - n.latest[len(n.latest)-1].Number)
			if name == "" {
				return names
			}
			names = append(names, name)
		}
	}
	return names
}
