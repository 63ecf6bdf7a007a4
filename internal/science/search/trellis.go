package search

import (
	"cmp"
	"image"
	"math/bits"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A link is the end of the best path that leads to one cell of one frame.
type link struct {
	before *link // nil at the start of a path
	step   int32
	x, y   int16
	// total is the path's evidence less the cost of its moves, and peak the highest total so far.
	total, peak float32
	start       int32 // numbers the path's first link
	sigmas      [len(filterRadii)]float32
}

// A move leads from a cell to one in the next frame. Its cost is minus the logarithm of its probability.
type move struct {
	image.Point
	cost float32
}

// A trellis adds up evidence along all paths that rise at about one speed (Viterbi's algorithm).
// A path whose total is not positive is no better than a new one. So only a few cells hold a path,
// and only their moves are tried.
type trellis struct {
	size  image.Point
	moves []move // the cheapest first

	// live are the paths that reach the latest frame, with more total than a move costs. Most end there,
	// so a link gets memory of its own only once something points to it.
	live, spare []liveLink
	starts      int32
	// ends holds, for each start from which a path has passed the threshold, the link with the highest
	// total. The index says where.
	ends  []*link
	index map[int32]int

	*transitions
}

// A liveLink is the end of a path that may still go on.
type liveLink struct {
	link
	kept *link // the lasting copy; nil until one is needed
}

func (l *liveLink) keep() *link {
	if l.kept == nil {
		l.kept = new(l.link)
	}
	return l.kept
}

// transitions holds the best move into each cell of the next frame. It is empty between two frames, so
// all trellises share one.
type transitions struct {
	best []transition // for each cell
	open []uint64     // has a bit for each cell that may hold a path
}

// A transition is the highest total with which a path enters a cell, or 0, and the index of its live link.
type transition struct {
	total float32
	from  int32
}

const wordBits = 64

func newTransitions(size image.Point) *transitions {
	cells := size.X * size.Y
	return &transitions{make([]transition, cells), make([]uint64, (cells+wordBits-1)/wordBits)}
}

func (a *transitions) openCell(cell int) { a.open[uint(cell)/wordBits] |= 1 << (uint(cell) % wordBits) }

func newTrellis(size image.Point, speed float64, shared *transitions) *trellis {
	return &trellis{size: size, moves: movesAt(speed), index: map[int32]int{}, transitions: shared}
}

// moveSpread returns the standard deviation of a move along each axis.
func moveSpread(speed float64) float64 {
	const (
		swerve   = 0.25 // of the speed: a zigzag's sideways speed, and half the way to the next speed
		rounding = 0.7  // of both ends to whole cells, and their noise
	)
	return exact.Hypot(swerve*speed, rounding)
}

func movesAt(speed float64) (moves []move) {
	const reachSigmas = 3
	spread := moveSpread(speed)
	reach := int(reachSigmas*spread) + 1
	sum := 0.0
	for up := int(speed) - reach; up <= int(speed)+reach+1; up++ {
		for right := -reach; right <= reach; right++ {
			sigmas := exact.Hypot(float64(right), float64(up)-speed) / spread
			if sigmas <= reachSigmas {
				cost := sigmas * sigmas / 2
				sum += exact.Exp(-cost)
				moves = append(moves, move{image.Pt(right, -up), float32(cost)})
			}
		}
	}
	for i := range moves {
		moves[i].cost += float32(exact.Log(sum))
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.cost, b.cost) })
	return moves
}

// maxDrop ends a path whose total has fallen so far below its peak. A strong path would else spread
// over the whole frame, and reach from one bubble to the next.
const maxDrop = 12

// advance extends the paths by a frame, and notes the ends whose total is above a threshold.
func (t *trellis) advance(step int, e *evidence, threshold float64) {
	cheapest := t.moves[0].cost
	for i := range t.live {
		t.tryMoves(i, e.gains)
	}
	for _, cell := range e.promising {
		if e.gains[cell] > cheapest {
			t.openCell(int(cell))
		}
	}
	previous := t.live
	t.live, t.spare = t.spare[:0], previous
	for word, open := range t.open {
		for ; open != 0; open &= open - 1 {
			cell := word*wordBits + bits.TrailingZeros64(open)
			best := t.best[cell]
			t.best[cell] = transition{}
			var before *liveLink
			if best.total > 0 {
				before = &previous[best.from]
			}
			total := best.total + e.gains[cell]
			if before != nil && total < before.peak-maxDrop {
				continue
			}
			l := t.extend(before, total)
			l.step, l.x, l.y = int32(step), int16(uint32(cell)%uint32(t.size.X)), int16(uint32(cell)/uint32(t.size.X))
			for i, sigmas := range e.sigmas {
				if sigmas != nil {
					l.sigmas[i] = sigmas[cell]
				}
			}
			if float64(total) > threshold {
				t.noteEnd(l.keep())
			}
		}
	}
	clear(t.open)
}

// tryMoves notes a live path's moves into the cells where its total would exceed the cost of another move.
func (t *trellis) tryMoves(index int, gains []float32) {
	from, cheapest := &t.live[index], t.moves[0].cost
	for _, m := range t.moves {
		total := from.total - m.cost
		if total <= 0 {
			break
		}
		x, y := int(from.x)+m.X, int(from.y)+m.Y
		if uint(x) >= uint(t.size.X) || uint(y) >= uint(t.size.Y) {
			continue
		}
		if cell := y*t.size.X + x; total+gains[cell] > cheapest && total > t.best[cell].total {
			t.best[cell] = transition{total, int32(index)}
			t.openCell(cell)
		}
	}
}

// extend adds a live link. It begins a path if before is nil.
func (t *trellis) extend(before *liveLink, total float32) *liveLink {
	t.live = append(t.live, liveLink{link: link{total: total, peak: total, start: t.starts}})
	l := &t.live[len(t.live)-1]
	if before == nil {
		t.starts++
	} else {
		l.before, l.peak, l.start = before.keep(), max(total, before.peak), before.start
	}
	return l
}

func (t *trellis) noteEnd(l *link) {
	i, known := t.index[l.start]
	if !known {
		t.index[l.start] = len(t.ends)
		t.ends = append(t.ends, l)
	} else if l.total > t.ends[i].total {
		t.ends[i] = l
	}
}
