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

func TestALoneDetectionIsNoiseIfItIsRareAndCouldHaveBeenConfirmed(t *testing.T) {
	for name, c := range map[string]struct {
		film   []estimate.Input
		tracks int
	}{
		"weak":              {withLoneBubbles(20, weakSignificance, 5), 0},
		"clear":             {withLoneBubbles(20, clearSignificance, 5), 0},
		"clear, and many":   {withLoneBubbles(26, clearSignificance, 0, 5, 10, 15, 20, 25), 6},
		"weak, but many":    {withLoneBubbles(26, weakSignificance, 0, 5, 10, 15, 20, 25), 6},
		"weak, in a pair":   {withLoneBubbles(2, weakSignificance, 0), 1},
		"weak, among three": {withLoneBubbles(3, weakSignificance, 0), 0},
	} {
		t.Run(name, func(t *testing.T) { mustFollow(t, usualSetup(nil).options(), c.film, c.tracks) })
	}
}

func TestWeakDetectionsThatCannotBeFollowedAreExpectedToBeFalseInPart(t *testing.T) {
	for significance, want := range map[float64]float64{weakSignificance: 3, clearSignificance: 0} {
		film := withLoneBubbles(26, significance, 0, 5, 10, 15, 20, 25)
		expected := 0.0
		for _, track := range mustFollow(t, usualSetup(nil).options(), film, 6).Tracks {
			expected += track.Summary.FalseChance
		}
		near(t, "the false tracks", expected, want, 0.1)
	}
}

func TestALoneDetectionBesideATrackGivesNoTrack(t *testing.T) {
	s := usualSetup(straight(0, -24))
	for _, aside := range []float64{35, 90} {
		lone := usualSetup(func(float64) (x, y float64) { return 400 + aside, 440 })
		lone.scale = 0.6
		film := s.film(upTo(12)...)
		film[5] = s.frame(5, body{s, true}, body{lone, true})
		mustFollow(t, s.options(), film, 1)
	}
}
