package phantom

import "fmt"

// A LinkScore tells how well tracks keep to their bubbles. Only rows that match a scored bubble count.
type LinkScore struct {
	All   int // the steps from one of a bubble's rows to its next, also over frames in which it was missed
	Right int // those of them that stay in one track; the others are breaks and swaps
	Jumps int // the steps of a track from one bubble to another, as in a swap or through a merge or split
}

// addFilm scores the pairs of one film, which are in the order of their frames.
func (s *LinkScore) addFilm(pairs []Pair) {
	lastTrack := map[int]int64{}  // of each bubble
	lastBubble := map[int64]int{} // of each track
	for _, p := range pairs {
		if p.Row.Track == nil {
			continue
		}
		bubble, track := p.Truth.ID, *p.Row.Track
		if before, ok := lastTrack[bubble]; ok {
			s.All++
			if before == track {
				s.Right++
			}
		}
		if before, ok := lastBubble[track]; ok && before != bubble {
			s.Jumps++
		}
		lastTrack[bubble] = track
		lastBubble[track] = bubble
	}
}

// RightPct is the share of the links that are right; NaN if there are none.
func (s LinkScore) RightPct() float64 { return 100 * float64(s.Right) / float64(s.All) }

func (s LinkScore) String() string {
	return fmt.Sprintf("%d of %d links right, %d jumps to another bubble", s.Right, s.All, s.Jumps)
}
