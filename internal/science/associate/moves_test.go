package associate

import (
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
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

// improved returns the tracks that the moves make of some wrong chains of a film's detections.
func improved(t *testing.T, film []estimate.Input, wrong func(right []chain) []chain) []estimate.Track {
	t.Helper()
	f := newFollower(film, usualSetup(nil).options())
	chains := f.link(film)
	f.addChains(wrong(chains))
	for _, p := range f.Paths {
		p.Closed = [2]bool{true, true}
	}
	f.improve(t.Context(), chains)
	return f.findings().Tracks
}

func TestMovesMendWrongLinks(t *testing.T) {
	const frames, middle = 20, 10
	left := sized(1, func(float64) float64 { return -40 })
	right := sized(0.7, func(float64) float64 { return 40 })
	var film []estimate.Input
	for _, number := range upTo(frames) {
		film = append(film, left.frame(number, body{left, true}, body{right, true}))
	}
	for name, wrong := range map[string]func([]chain) []chain{
		"a break": func(c []chain) []chain { return []chain{c[0][:middle], c[0][middle:], c[1]} },
		"a gap":   func(c []chain) []chain { return []chain{c[0][:middle-2], c[0][middle+3:], c[1]} },
		"a hop": func(c []chain) []chain {
			return []chain{slices.Concat(c[0][:middle], c[1][middle:]), c[1][:middle], c[0][middle:]}
		},
		"a lost bubble": func(c []chain) []chain { return c[:1] },
	} {
		t.Run(name, func(t *testing.T) {
			tracks := improved(t, film, wrong)
			if len(tracks) != 2 {
				t.Fatalf("%d tracks, want 2", len(tracks))
			}
			for _, s := range []setup{left, right} {
				s.checkPoints(t, tracks[followedBy(t, s, 0, tracks)].Points, upTo(frames))
			}
		})
	}
}

func TestAMoveThatIsNotTakenLeavesThePathsAsTheyWere(t *testing.T) {
	s := usualSetup(straight(6, -24))
	film := s.film(upTo(16)...)
	f := newFollower(film, s.options())
	f.addCores(f.link(film))
	f.grow(t.Context())
	before := numbersOf(f.findings().Tracks[0])

	p := f.Paths[0]
	breaks := func() bool {
		f.Remove(p)
		panic("a fault")
	}
	wrong := []move{f.drop(p), f.halve(p), f.trim(p, estimate.Later, 5), breaks}
	if rebuilt, gain := f.takeBest(wrong); rebuilt != nil {
		t.Fatalf("a wrong move has gained %v", gain)
	}
	if after := numbersOf(f.findings().Tracks[0]); after != before {
		t.Errorf("the track was\n%s\nand is\n%s", before, after)
	}
}
