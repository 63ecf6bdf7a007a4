package search

import (
	"cmp"
	"image"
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

	live   []*link // the paths that reach the latest frame, and can afford a move
	starts int32
	// ends holds, for each start from which a path has passed the threshold, the link with the highest
	// total. The index says where.
	ends  []*link
	index map[int32]int

	// For each cell of the next frame: the best offer, and who made it.
	offers  []float32
	bidders []*link
}

func newTrellis(size image.Point, speed float64) *trellis {
	return &trellis{
		size:    size,
		moves:   movesAt(speed),
		index:   map[int32]int{},
		offers:  make([]float32, size.X*size.Y),
		bidders: make([]*link, size.X*size.Y),
	}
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
	bounds := image.Rectangle{Max: t.size}
	for _, from := range t.live {
		for _, m := range t.moves {
			offer := from.total - m.cost
			if offer <= 0 {
				break
			}
			to := image.Pt(int(from.x), int(from.y)).Add(m.Point)
			if cell := to.Y*t.size.X + to.X; to.In(bounds) && offer > t.offers[cell] {
				t.offers[cell], t.bidders[cell] = offer, from
			}
		}
	}
	t.live = t.live[:0]
	cheapest := t.moves[0].cost
	for cell, gain := range e.gains {
		total := t.offers[cell] + gain
		if total <= cheapest {
			continue
		}
		before := t.bidders[cell]
		if before != nil && total < before.peak-maxDrop {
			continue
		}
		l := t.extend(before, total)
		l.step, l.x, l.y = int32(step), int16(cell%t.size.X), int16(cell/t.size.X)
		for i, sigmas := range e.sigmas {
			if sigmas != nil {
				l.sigmas[i] = sigmas[cell]
			}
		}
		if float64(total) > threshold {
			t.noteEnd(l)
		}
	}
	clear(t.offers)
	clear(t.bidders)
}

// extend adds a live link. It begins a path if before is nil.
func (t *trellis) extend(before *link, total float32) *link {
	l := &link{before: before, total: total, peak: total, start: t.starts}
	if before == nil {
		t.starts++
	} else {
		l.peak, l.start = max(total, before.peak), before.start
	}
	t.live = append(t.live, l)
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
