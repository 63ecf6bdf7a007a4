package associate

import (
	"slices"
	"testing"
)

func TestAShortPathInAnothersGapGivesWayToIt(t *testing.T) {
	const frames, gapFrom, gapEnd = 16, 7, 9
	s := usualSetup(straight(0, -24))
	film := s.film(upTo(frames)...)
	f := newFollower(film, s.options())
	chains := f.link(film)
	whole := chains[0]
	f.addChains([]chain{whole[gapFrom:gapEnd], slices.Concat(whole[:gapFrom], whole[gapEnd:])})
	f.grow(t.Context())
	f.improve(t.Context(), chains)
	found := f.findings()
	if len(found.Tracks) != 1 {
		t.Fatalf("%d tracks, want one", len(found.Tracks))
	}
	s.checkPoints(t, found.Tracks[0].Points, upTo(frames))
}
