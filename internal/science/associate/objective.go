package associate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

// The objective is the evidence of the pixels, less the cost of each path and of each detection that no path
// explains. A move changes few paths, so only the change of the objective is computed.

// gainSince returns by how much the objective has risen since a snapshot.
func (f *follower) gainSince(s *estimate.Snapshot) float64 {
	before, after := f.Changes(s)
	pixels := f.PixelGain(s, before, after, modelError)
	gain := float64(pixels.ChiSquared/2) + float64(unexplainedCost*float64(pixels.Detections))
	for _, p := range before {
		gain += f.cost(p)
	}
	for _, p := range after {
		gain -= f.cost(p)
	}
	return gain
}

// cost returns that of a path: of its birth, its ends and its course.
func (f *follower) cost(p *estimate.Path) float64 {
	return birthCost + f.endCost(p, estimate.Earlier) + f.endCost(p, estimate.Later) + f.courseCost(p)
}

// courseCost returns that of a path's shape, of its jumps, and of the frames that lack its bubble.
func (f *follower) courseCost(p *estimate.Path) float64 {
	cost := float64(f.ShapeChiSquared(p) / 2)
	for i, jump := range f.Jumps(p) {
		n := p.Own()[i]
		cost += nodeCost + min(float64(jump/2), maxJumpCost) + float64(coincidenceCost*n.SharedShare())
		if n.Absent && n.Frame != nil {
			cost -= absentEvidence
		}
	}
	return cost
}

func (f *follower) endCost(p *estimate.Path, s estimate.Side) float64 {
	switch {
	case p.Inward(s, 0).Event != nil:
		return eventEndCost
	case f.isLoose(p, s):
		return looseEndCost
	}
	return explainedEndCost
}

// isLoose reports whether nothing explains why a path ends at a side.
func (f *follower) isLoose(p *estimate.Path, s estimate.Side) bool {
	end := p.Inward(s, 0)
	isBorn := s == estimate.Earlier && end.OnNozzle
	return end.Event == nil && !isBorn && !end.IsCut() && f.hasRoomFor(p.Inward(s, -1))
}

// A move changes some paths, and opens the ends that are to grow. It reports false if it does not apply.
type move func() bool

// takeBest makes the one of some moves that raises the objective most, if any does. It returns the paths that
// the move has rebuilt, and its gain.
func (f *follower) takeBest(moves []move) (rebuilt []*estimate.Path, gain float64) {
	if len(moves) == 0 {
		return nil, 0
	}
	f.Save(&f.beforeMove)
	defer f.Forget(&f.beforeMove)
	var best move
	highest := float64(minMoveGain)
	for _, m := range moves {
		gain := math.Inf(-1)
		// A move that breaks down is not taken, and so loses nothing.
		_ = estimate.Guard(func() {
			if f.make(m) {
				gain = f.gainSince(&f.beforeMove)
			}
		})
		if gain > highest {
			best, highest = m, gain
		}
		f.Restore(&f.beforeMove)
	}
	if best == nil {
		return nil, 0
	}
	f.make(best)
	return f.Rebuilt(&f.beforeMove), highest
}

// make makes a move, lets the open ends grow, and fits what has changed.
func (f *follower) make(m move) bool {
	if !m() {
		return false
	}
	f.growOpenEnds(func() bool { return false })
	rebuilt := f.Rebuilt(&f.beforeMove)
	f.fillGaps(rebuilt)
	f.AdjustWhole(rebuilt)
	f.dissolveUnsoundEvents(rebuilt)
	return true
}
