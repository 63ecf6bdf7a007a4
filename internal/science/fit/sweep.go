package fit

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

const (
	// maxSweeps bounds the time where neighbours keep disturbing each other.
	maxSweeps = 8
	// maxGroup is the most bubbles in one fit: one in a chain, and both its neighbours.
	// The cost of each pixel grows with the square of this number.
	maxGroup = 3
	// touchingSeparation is a little over 1, since blurred rims overlap before the ellipses do.
	touchingSeparation = 1.1
	// roughIterations bounds a candidate's first fit, so that a false candidate costs little.
	roughIterations = 8
)

// A dome's change in a fit is its shift in radii plus the relative change of its radius.
const (
	// Up to negligibleChange, the neighbours are not fitted again. A lower limit costs more sweeps.
	negligibleChange = 0.03
	// Beyond largeChange, the window no longer suits the bubble, which is fitted again in a new one.
	largeChange = 0.2
)

// Refine fits the bubbles, group by group, until none is disturbed by another
// any more. It drops the bubbles that the pixels do not support.
func (s *Scene) Refine() {
	for range maxSweeps {
		// Fresh candidates get a sweep to themselves, so that full fits see the noise without them.
		freshSweep := slices.ContainsFunc(s.Bubbles, func(b *Bubble) bool { return b.fresh })
		for _, b := range slices.Clone(s.Bubbles) {
			// A bubble is no longer in the scene if it was fitted in an earlier one's group.
			if b.stale && b.fresh == freshSweep && slices.Contains(s.Bubbles, b) {
				s.refit(s.groupOf(b))
			}
		}
		keptNone := s.DetectOnly && s.measuredWith == len(s.Bubbles)
		if freshSweep && !keptNone { // until now the candidates counted as noise
			s.measureNoise()
			s.measuredWith = len(s.Bubbles)
		}
	}
}

// groupOf returns a bubble, and the nearest of the bubbles that touch it directly
// or through another. A fresh candidate is fitted alone.
func (s *Scene) groupOf(first *Bubble) []*Bubble {
	group := []*Bubble{first}
	for len(group) < maxGroup && !first.fresh {
		nearest := s.nearestTouching(group)
		if nearest == nil {
			break
		}
		group = append(group, nearest)
	}
	return group
}

// nearestTouching returns the bubble outside a group that is nearest to a member;
// nil if no bubble touches the group.
func (s *Scene) nearestTouching(group []*Bubble) (nearest *Bubble) {
	least := touchingSeparation
	for _, b := range s.Bubbles {
		for _, member := range group {
			if d := b.dome.Separation(&member.dome); d < least && !slices.Contains(group, b) {
				nearest, least = b, d
			}
		}
	}
	return nearest
}

// refit replaces a group by what a new fit makes of its pixels.
func (s *Scene) refit(group []*Bubble) {
	s.Bubbles = slices.DeleteFunc(s.Bubbles, func(b *Bubble) bool { return slices.Contains(group, b) })
	for _, b := range group {
		s.Restore(b)
	}
	old := domesOf(group)
	var found []*Bubble
	if group[0].fresh {
		found = s.fitRoughly(old)
	} else {
		found = s.fitFully(group)
	}
	for _, b := range found {
		s.subtract(&b.dome)
	}

	if len(found) != len(group) || carryOver(group, found) > negligibleChange {
		s.markStale(append(old, domesOf(found)...))
	}
	s.Bubbles = append(s.Bubbles, found...)
}

func domesOf(bubbles []*Bubble) []model.Dome {
	domes := make([]model.Dome, len(bubbles))
	for i, b := range bubbles {
		domes[i] = b.dome
	}
	return domes
}

// carryOver gives each new bubble the marks that follow from its old self, and
// returns the largest change of a dome.
func carryOver(old, found []*Bubble) (largest float64) {
	for i, b := range found {
		before := &old[i].dome
		change := before.Distance(b.dome.Centre()) + sizeChange(&b.dome, before)
		b.stale = b.stale || change > largeChange
		b.triedSplit = b.triedSplit || old[i].triedSplit
		largest = max(largest, change)
	}
	return largest
}

// markStale marks the bubbles whose windows the domes reach for another fit.
func (s *Scene) markStale(domes []model.Dome) {
	for _, b := range s.Bubbles {
		window := s.surroundings([]model.Dome{b.dome})
		reaches := func(p model.Dome) bool { return window.Overlaps(s.support(&p)) }
		b.stale = b.stale || slices.ContainsFunc(domes, reaches)
	}
}

// fitRoughly finds the ellipse of one candidate. It returns nil if the candidate is too weak.
func (s *Scene) fitRoughly(domes []model.Dome) []*Bubble {
	window := s.surroundings(domes)
	if tooSmall(window) {
		return nil
	}
	f := s.load(window, domes[0].Radius())
	found := f.solve(domes, ellipse, roughTolerance, roughIterations)
	_, ratios := f.amplitudes(found.domes)
	significance := s.significance(ratios[0], &found.domes[0])
	if !s.nearlySignificant(significance) {
		return nil
	}
	return []*Bubble{{dome: found.domes[0], Significance: significance, stale: true}}
}
