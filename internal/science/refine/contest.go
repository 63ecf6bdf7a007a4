package refine

import (
	"fmt"
	"os"
)

// An event is a merge or a split. Its nodes are the ends of the three tracks.
type event struct {
	side  side // later for a merge, in which the parts come first
	whole *node
	parts [2]*node
}

const (
	// contestFrames bounds the frames in which one body is compared with two.
	contestFrames = 12
	// minLasting is the fewest frames for which a merged bubble must be seen as one body.
	minLasting = 4
)

// contest decides whether a path that two tips run into is one body, or the two in front of each
// other. It fits the path's first frames both ways. In the frames that two bubbles explain better,
// the path gives way to the tips.
func (f *follower) contest(whole *path, pair [2]*tip) {
	s := pair[0].side
	nodes := make([]*node, min(len(whole.own()), contestFrames))
	for i := range nodes {
		nodes[i] = whole.inward(s.other(), i)
	}
	gains := f.gainsOfOneBody(nodes, pair)
	apart, gain := changePoint(gains)
	isEvent := len(nodes)-apart >= minLasting && gain > 0
	if debug {
		fmt.Fprintf(os.Stderr, "contest side %d frame %d at %.0f,%.0f len %d gas %.2f + %.2f = %.2f att %.2f %.2f %.2f event %v apart %d gains %.0f\n", s, nodes[0].number, 152+2*nodes[0].terms[0], 104+2*nodes[0].terms[1], len(whole.own()),
			pair[0].habit[termGas], pair[1].habit[termGas], whole.habit[termGas], pair[0].habit.logAttenuation(), pair[1].habit.logAttenuation(), whole.habit.logAttenuation(), isEvent, apart, gains)
	}
	if !isEvent {
		for _, t := range pair {
			f.retreat(t.path, s, len(nodes))
		}
		f.retreat(whole, s.other(), len(nodes))
		return
	}
	f.retreat(whole, s.other(), apart)
	e := event{side: s, whole: nodes[apart]}
	for i, t := range pair {
		f.retreat(t.path, s, len(nodes)-apart)
		t.confirm()
		t.closed[s] = true
		e.parts[i] = t.end()
		e.parts[i].atEvent = true
	}
	whole.closed[s.other()] = true
	e.whole.atEvent = true
	f.events = append(f.events, e)
}

var debug = os.Getenv("BSDEBUG") != ""

// gainsOfOneBody grows two tips through the frames of some nodes, in their place. It returns for each
// frame by how much χ² the node explains it better.
func (f *follower) gainsOfOneBody(nodes []*node, pair [2]*tip) []float64 {
	gains := make([]float64, len(nodes))
	wereAbsent := make([]bool, len(nodes))
	for i, n := range nodes {
		if n.isFitted() {
			gains[i] = -f.misfit(n)
		}
		wereAbsent[i], n.absent = n.absent, true
	}
	grown := make([][2]*node, len(nodes))
	for i := range nodes {
		for k, t := range pair {
			grown[i][k] = f.advance(t.path, t.side)
		}
		f.adjustAround(grown[i][:]...)
	}
	for i, n := range nodes {
		if n.frame != nil && !wereAbsent[i] {
			gains[i] += f.misfit(n) + grown[i][0].strangeness() + grown[i][1].strangeness()
		}
	}
	for i, n := range nodes {
		n.absent = wereAbsent[i]
	}
	return gains
}

// changePoint returns the index from which on the gains have the highest sum, and that sum.
func changePoint(gains []float64) (index int, highest float64) {
	index = len(gains)
	sum := 0.0
	for i := len(gains) - 1; i >= 0; i-- {
		sum += gains[i]
		if sum > highest {
			index, highest = i, sum
		}
	}
	return index, highest
}
