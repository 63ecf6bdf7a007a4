package associate

import (
	"slices"
	"testing"
)

func TestAShortPathInAnothersGapGivesWayToIt(t *testing.T) {
	const frames, gapFrom, gapEnd = 16, 7, 9
	s := usualSetup(straight(0, -24))
	film := s.film(upTo(frames)...)
	f := NewFitter(film, s.options())
	chains := f.link(film)
	f.guessOptics()
	f.priors = f.guessPriors()
	whole := chains[0]
	f.addChains([]chain{whole[gapFrom:gapEnd], slices.Concat(whole[:gapFrom], whole[gapEnd:])})
	if err := f.finish(t.Context()); err != nil {
		t.Fatal(err)
	}
	found, err := f.findings()
	if err != nil || len(found.Tracks) != 1 {
		t.Fatalf("%d tracks and the error %v, want one track", len(found.Tracks), err)
	}
	s.checkPoints(t, found.Tracks[0].Points, upTo(frames))
}
