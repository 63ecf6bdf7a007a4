package associate

import (
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

// The significances of detections, where the least is 6.
const weakSignificance, clearSignificance = 7, 20

// withLoneBubbles returns a film in which some frames have a bubble that no other frame has.
func withLoneBubbles(frames int64, significance float64, numbers ...int64) (film []estimate.Input) {
	still := usualSetup(straight(0, 0))
	for _, number := range upTo(frames) {
		film = append(film, still.frame(number))
	}
	random := rand.New(rand.NewPCG(1, 1))
	for _, number := range numbers {
		x, y := 100+600*random.Float64(), 100+450*random.Float64()
		film[number] = usualSetup(func(float64) (float64, float64) { return x, y }).film(number)[0]
		film[number].Picture.Detections[0].Significance = significance
	}
	return film
}

func TestALoneDetectionIsNoiseOnlyIfItIsWeakAndRareAndCouldHaveBeenConfirmed(t *testing.T) {
	for name, c := range map[string]struct {
		film   []estimate.Input
		tracks int
	}{
		"weak":              {withLoneBubbles(20, weakSignificance, 5), 0},
		"clear":             {withLoneBubbles(20, clearSignificance, 5), 1},
		"weak, but many":    {withLoneBubbles(26, weakSignificance, 0, 5, 10, 15, 20, 25), 6},
		"weak, in a pair":   {withLoneBubbles(2, weakSignificance, 0), 1},
		"weak, among three": {withLoneBubbles(3, weakSignificance, 0), 0},
	} {
		t.Run(name, func(t *testing.T) { mustFollow(t, usualSetup(nil).options(), c.film, c.tracks) })
	}
}

func TestALoneDetectionThatOverlapsATrackIsAFragment(t *testing.T) {
	s := usualSetup(straight(0, -24))
	for aside, tracks := range map[float64]int{35: 1, 90: 2} {
		lone := usualSetup(func(float64) (x, y float64) { return 400 + aside, 440 })
		lone.scale = 0.6
		film := s.film(upTo(12)...)
		film[5] = s.frame(5, body{s, true}, body{lone, true})
		mustFollow(t, s.options(), film, tracks)
	}
}
