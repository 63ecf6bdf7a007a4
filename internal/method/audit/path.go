package audit

import (
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// This file chooses where and when each bubble of a scene rises.

// A path is a steady rise with a zigzag, in a scene's units. It lies in the vessel, and shakes with it.
type path struct {
	through     Place   // where the steady rise is at the time passing
	passing     float64 // when the bubble passes the middle height
	rise, drift float64 // the steady velocity, upward and to the right
	zigzag      solid.Course
	// pace is the seconds of a body's age that pass in a frame number. It gives the zigzag the film's frequency.
	pace float64
}

// ageS returns the age that decides the zigzag and the shape at a time.
func (p path) ageS(time float64) float64 {
	const matureS = 1000 // so old that no zigzag is at its onset
	return matureS + float64((time-p.passing)*p.pace)
}

func (p path) at(time float64) Place {
	right, lagS := p.zigzag(p.ageS(time))
	elapsed := time - p.passing
	return Place{p.through.X + float64(p.drift*elapsed) + right, p.through.Y - float64(p.rise*(elapsed-lagS/p.pace))}
}

// velocity returns that to the right and upward.
func (p path) velocity(time float64) (right, up float64) {
	const halfStep = 0.01 // short beside any motion
	before, after := p.at(time-halfStep), p.at(time+halfStep)
	return (after.X - before.X) / (2 * halfStep), (before.Y - after.Y) / (2 * halfStep)
}

// choosePath returns a path among the film's bubbles that has the crowding of one of their own,
// and that keeps clear of the drawn ones. A path at random would hide behind the bubbles of a chain far more often
// than those hide each other. Where there is no room, later attempts stray further to the sides.
func (s *scene) choosePath(random *rand.Rand, reach float64, wanted crowding) (best path) {
	const (
		attempts              = 100
		firstStray, lastStray = 0.3, 3 // σ, in the film's diameters
		goodEnough            = 0.03   // a fault as of one brief meeting
	)
	least := math.Inf(1)
	for attempt := 0; attempt < attempts && least > goodEnough; attempt++ {
		stray := solid.Between(firstStray, lastStray, float64(attempt)/attempts) * s.toPx(s.DiameterMM)
		candidate := s.randomPath(random, reach, stray)
		if fault := s.fault(candidate, reach, wanted); fault < least {
			best, least = candidate, fault
		}
	}
	return best
}

// randomPath returns a path that passes near a place of the film's bubbles, by a σ, or else anywhere through the crop.
func (s *scene) randomPath(random *rand.Rand, reach, stray float64) path {
	zigzag := s.toPx(s.ZigzagMM)
	p := path{
		rise:   s.toPxPerFrame(solid.Uniform(random, s.SlowMMS, s.FastMMS)),
		drift:  s.toPxPerFrame(s.DriftMMS),
		zigzag: solid.NewZigzag(random, zigzag),
		pace:   s.ZigzagHz / solid.MeanZigzagHz / s.settings.FrameRateHz,
	}
	middle := Place{float64(s.scored.Min.X+s.scored.Max.X) / 2, float64((s.top + s.bottom) / 2)}
	room := max(float64(float64(s.scored.Dx())/2)-reach-zigzag, 0) // to each side of the middle
	aside := solid.Uniform(random, -room, room)
	if len(s.Places) > 0 {
		place := s.Places[random.IntN(len(s.Places))]
		aside = place.X + (place.Y-middle.Y)*p.drift/p.rise + float64(stray*random.NormFloat64()) - float64(middle.X)
	}
	p.through = Place{float64(middle.X) + min(max(aside, -room), room), middle.Y}
	p.passing = s.randomPassing(random, (s.bottom-s.top)/p.rise)
	return p
}

// randomPassing returns when a bubble passes the middle height, given how long it takes to cross. The excerpt shows
// most of the crossing, or else the bubble in most of its frames: a faint bubble is found by the length of its way.
func (s *scene) randomPassing(random *rand.Rand, crossing float64) float64 {
	const (
		shownShare  = 0.8  // of the crossing, at least
		leastLeeway = 0.25 // of the crossing or the excerpt, so that the bubbles never come all at once
	)
	step := s.frameStep()
	frames, last := crossing/step, float64(len(s.excerpt)-1)
	leeway := max(math.Abs(last-float64(shownShare*frames))/2, leastLeeway*min(frames, last))
	index := solid.Uniform(random, -leeway, leeway) + float64(last/2)
	nearest := min(max(math.Round(index), 0), last) // the numbers may have gaps
	return s.timeOf(s.excerpt[int(nearest)]) + float64((index-nearest)*step)
}

// fault returns how far a path is from what choosePath wants, in units of nearness.
func (s *scene) fault(p path, reach float64, wanted crowding) float64 {
	const (
		drawnWeight = 2    // two drawn bubbles that meet spoil two trials
		neverCounts = 10   // worse than any path that does
		swingRoom   = 1.15 // an outline swings so far beyond its reach
	)
	var met crowding
	var nearDrawn ratio
	counted := 0
	for _, frame := range s.excerpt {
		time := s.timeOf(frame)
		place := p.at(time)
		if !square(place, reach).Overlaps(s.crop) {
			continue
		}
		counted += stats.OneIf(s.counts(square(place, swingRoom*reach), place.Y))
		s.addCrowding(&met, frame, place, reach, noTrack)
		greatest := 0.0
		for _, b := range s.bubbles {
			greatest = max(greatest, nearness(place, reach, b.at(time), b.reach))
		}
		nearDrawn.add(greatest, 1)
	}
	if counted == 0 {
		return neverCounts
	}
	return met.distance(wanted) + float64(drawnWeight*nearDrawn.value())
}
