package live

import "github.com/bubblescan/bubblescan/internal/numeric/exact"

// A ledger has an entry for each frame of a film, in two bytes. A frame may be measured twice, and must
// count once.
type ledger map[int64]*[pageEntries]entry

const pageEntries = 64

// An entry says what has become of a frame. From measured on, it also counts the frame's bubbles.
type entry uint16

const (
	unknown entry = iota
	seen
	failed
	repeated
	measured
)

func (e entry) isDone() bool { return e >= repeated }

func (e entry) bubbles() int { return max(int(e)-int(measured), 0) }

func (l ledger) at(number int64) *entry {
	page := exact.FloorDiv(number, pageEntries)
	if l[page] == nil {
		l[page] = new([pageEntries]entry)
	}
	return &l[page][number-page*pageEntries]
}
