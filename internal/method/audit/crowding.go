package audit

import (
	"maps"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// nearness says how much two bubbles, given by their centres and reaches, disturb each other's measurement. It is 1
// where they overlap, and falls to 0 where another such bubble would fit between them.
func nearness(a Place, reachA float64, b Place, reachB float64) float64 {
	const overlapping, apart = 0.8, 2 // distances, over the sum of the reaches
	share := (apart - exact.Hypot(a.X-b.X, a.Y-b.Y)/(reachA+reachB)) / (apart - overlapping)
	share = min(max(share, 0), 1)
	return float64(share * share)
}

// A crowding is a path's mean nearness to the film's own bubbles, and to the sides of the crop.
type crowding struct{ bubbles, sides ratio }

// noTrack is the number of no track.
const noTrack = -1

// addCrowding adds one frame of a bubble that has a track's number, or else noTrack.
func (s *scene) addCrowding(c *crowding, frame *Frame, place Place, reach float64, track int64) {
	var toBubbles, toSides float64
	for _, b := range frame.Bubbles {
		if b.Track != track {
			toBubbles = max(toBubbles, nearness(place, reach, b.Place, b.A))
		}
	}
	for _, side := range []int{s.crop.Min.X, s.crop.Max.X} {
		toSides = max(toSides, nearness(place, reach, Place{float64(side), place.Y}, reach))
	}
	c.bubbles.add(toBubbles, 1)
	c.sides.add(toSides, 1)
}

// distance returns how much two crowdings differ, in units of nearness.
func (c crowding) distance(other crowding) float64 {
	return math.Abs(c.bubbles.value()-other.bubbles.value()) + math.Abs(c.sides.value()-other.sides.value())
}

// filmCrowdings returns that of each of the film's own tracks in the excerpt. Without tracks, it returns one that is
// near to nothing.
func (s *scene) filmCrowdings() (all []crowding) {
	byTrack := map[int64]crowding{}
	for _, frame := range s.excerpt {
		for _, b := range frame.Bubbles {
			c := byTrack[b.Track]
			s.addCrowding(&c, frame, b.Place, b.A, b.Track)
			byTrack[b.Track] = c
		}
	}
	for _, track := range slices.Sorted(maps.Keys(byTrack)) {
		all = append(all, byTrack[track])
	}
	if len(all) == 0 {
		return []crowding{{ratio{Weight: 1}, ratio{Weight: 1}}}
	}
	return all
}
