package steps

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

// A numbering gives the tracks of one subrange after another their numbers in the sequence.
type numbering struct {
	count      int64                   // of the tracks so far
	tracks     []estimate.TrackSummary // of the present subrange
	inSubrange []int64                 // their numbers
	// events holds the events of the present subrange, and eventsBefore those of the subrange before.
	events, eventsBefore map[eventName]bool
}

// noTrack stands for a track that has no row in any subrange.
const noTrack = -1

// An eventName tells events apart: a track begins with at most one merge, and ends with at most one split.
type eventName struct {
	kind  string
	whole int64
}

// open numbers the tracks of the next subrange. Both subranges have followed the frames around their
// bound, and a track goes on if they agree on where it is there.
func (n *numbering) open(tracks []estimate.TrackSummary) {
	numbers := slices.Repeat([]int64{noTrack}, len(tracks))
	taken := map[int64]bool{}
	for _, pair := range matchTracks(n.tracks, tracks) {
		if number := n.inSubrange[pair.before]; number != noTrack && numbers[pair.after] == noTrack && !taken[number] {
			numbers[pair.after], taken[number] = number, true
		}
	}
	for i, track := range tracks {
		if numbers[i] == noTrack && track.Points > 0 {
			numbers[i] = n.count
			n.count++
		}
	}
	n.tracks, n.inSubrange = tracks, numbers
	n.eventsBefore, n.events = n.events, map[eventName]bool{}
}

// A trackPair is two tracks of successive subranges, given by their indices.
type trackPair struct {
	before, after int
	miss          float64
}

// matchTracks returns the pairs of tracks that may be the same, the likeliest first.
func matchTracks(before, after []estimate.TrackSummary) (pairs []trackPair) {
	const maxMiss = 0.7 // in radii; two fits of one faint bubble differ by half as much
	for i, a := range before {
		if len(a.Poses) == 0 {
			continue
		}
		for j, b := range after {
			if miss := meanMiss(a.Poses, b.Poses); miss < maxMiss {
				pairs = append(pairs, trackPair{i, j, miss})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b trackPair) int { return cmp.Compare(a.miss, b.miss) })
	return pairs
}

// meanMiss returns how far two tracks differ in the frames that both have, in radii. It is infinite
// if there are none.
func meanMiss(a, b []estimate.Pose) float64 {
	// sizeWeight makes a merged bubble unlike each of its parts.
	const sizeWeight = 2
	var sum, count float64
	for _, p := range a {
		for _, q := range b {
			if p.Frame == q.Frame {
				miss := exact.Hypot(p.X-q.X, p.Y-q.Y) + float64(sizeWeight*math.Abs(p.Radius-q.Radius))
				sum += miss / max(p.Radius, q.Radius)
				count++
			}
		}
	}
	if count == 0 {
		return math.Inf(1)
	}
	return sum / count
}

// renumber gives an event its tracks' numbers in the sequence. It reports whether all have one, and
// the event is new.
func (n *numbering) renumber(e *table.Event) bool {
	for _, track := range []*int64{&e.TrackBefore, e.OtherTrackBefore, &e.TrackAfter, e.OtherTrackAfter} {
		if track == nil {
			continue
		}
		*track = n.inSubrange[*track]
		if *track == noTrack {
			return false
		}
	}
	name := eventName{e.Kind, e.TrackAfter}
	if e.Kind == table.KindSplit {
		name.whole = e.TrackBefore
	}
	n.events[name] = true
	return !n.eventsBefore[name]
}
