package census

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

const pixelSizeMM, trueAttenuation = 0.12, 0.04

var soundBackground = film.Findings{Frames: 25, Floor: 0.01}

// addTracks adds tracks of 20 points, whose attenuations scatter by 3% and whose steps by 1%.
func (c *Census) addTracks(count int, attenuationPerMM, speedStep float64) {
	random := rand.New(rand.NewPCG(1, 1))
	for range count {
		logAttenuation := math.Log(attenuationPerMM*pixelSizeMM) + 0.03*random.NormFloat64()
		step := estimate.Measured(speedStep+0.01*random.NormFloat64(), 0.01)
		c.AddTrack(estimate.TrackSummary{Points: 20, LogAttenuation: logAttenuation, SpeedStep: step})
	}
}

// checkWarning demands one warning with all the phrases, or no warning if there is no phrase.
func checkWarning(t *testing.T, c *Census, phrases ...string) {
	t.Helper()
	warnings := warning.Messages(c.Warnings())
	if want := min(len(phrases), 1); len(warnings) != want {
		t.Fatalf("the warnings are %q, want %d", warnings, want)
	}
	for _, phrase := range phrases {
		if !strings.Contains(warnings[0], phrase) {
			t.Errorf("the warning %q lacks %q", warnings[0], phrase)
		}
	}
}

func TestTheAttenuationIgnoresAFewWildTracks(t *testing.T) {
	for _, factor := range []float64{20, 0.05} {
		c := New(Given{PixelSizeMM: pixelSizeMM})
		c.addTracks(40, trueAttenuation, 0)
		c.addTracks(4, factor*trueAttenuation, 0) // which would move a plain mean by a quarter
		if got := c.AttenuationPerMM(); !(math.Abs(got/trueAttenuation-1) < 0.02) {
			t.Errorf("beside tracks that are off by a factor %g, the attenuation is %v", factor, got)
		}
	}
}

func TestAGivenAttenuationIsUsedAndTheFilmsIsStillTold(t *testing.T) {
	c := New(Given{PixelSizeMM: pixelSizeMM, AttenuationPerMM: 0.049})
	c.addTracks(40, trueAttenuation, 0)
	s := c.Summary()
	if c.AttenuationPerMM() != 0.049 || s.VolumesRestOn != film.GivenAttenuation || s.VolumeScaleErrorPct != nil {
		t.Errorf("the attenuation is %v, and the summary %+v", c.AttenuationPerMM(), s)
	}
	if !(math.Abs(*s.AttenuationPerMM/trueAttenuation-1) < 0.02) {
		t.Errorf("the film's attenuation is %v, want %v", *s.AttenuationPerMM, trueAttenuation)
	}
}

func TestWithoutTracksNoAttenuationIsLearned(t *testing.T) {
	c := New(Given{PixelSizeMM: pixelSizeMM})
	c.AddBackground(63, soundBackground)
	if !math.IsNaN(c.AttenuationPerMM()) || c.Summary().AttenuationPerMM != nil {
		t.Errorf("the attenuation is %v, and the summary %+v", c.AttenuationPerMM(), c.Summary())
	}
}

func TestAGivenAttenuationIsWarnedOfOnlyIfTheFilmDisagrees(t *testing.T) {
	for name, test := range map[string]struct {
		given   float64
		tracks  int
		phrases []string
	}{
		"none given":       {0, 400, nil},
		"within 5%":        {1.05 * trueAttenuation, 400, nil},
		"no tracks":        {2 * trueAttenuation, 0, nil},
		"one track, 10%":   {1.1 * trueAttenuation, 1, nil},
		"above the film's": {trueAttenuation / 0.75, 400, []string{"attenuation_per_mm", "scatter", "25% too small"}},
		"below the film's": {trueAttenuation / 1.25, 400, []string{"attenuation_per_mm", "scatter", "25% too large"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := New(Given{PixelSizeMM: pixelSizeMM, AttenuationPerMM: test.given})
			c.addTracks(test.tracks, trueAttenuation, 0)
			checkWarning(t, c, test.phrases...)
		})
	}
}

func TestAShutterIsWarnedOfOnlyIfManyTracksShareAStep(t *testing.T) {
	for name, test := range map[string]struct {
		delay, step float64
		tracks      int
		phrases     []string
	}{
		"no step":                 {0, 0, 30, nil},
		"a harmless step":         {0, 0.015, 30, nil},
		"bubbles that speed up":   {0, -0.04, 30, nil},
		"too few tracks":          {0, 0.1, 2, nil},
		"a shutter that is right": {0.9, 0, 30, nil},
		"a step up":               {0, 0.1, 30, []string{"+10%", "shutter_delay_ms", `shutter_start = "middle"`}},
		"a step down":             {0, -0.1, 30, []string{"-10%", "shutter_delay_ms", `shutter_start = "edges"`}},
		"a shutter that is wrong": {0.9, 0.1, 30, []string{"check shutter_delay_ms and shutter_start"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := New(Given{PixelSizeMM: pixelSizeMM, Shutter: film.Shutter{Delay: test.delay}})
			c.addTracks(test.tracks, trueAttenuation, test.step)
			checkWarning(t, c, test.phrases...)
		})
	}
}

func TestStepsThatContradictEachOtherAreNoShutter(t *testing.T) {
	c := New(Given{PixelSizeMM: pixelSizeMM})
	for _, step := range []float64{0.3, -0.2, 0.25, -0.15, 0.2, -0.1} { // the mean is 0.05 ± 0.09
		c.AddTrack(estimate.TrackSummary{Points: 20, SpeedStep: estimate.Measured(step, 0.005)})
	}
	checkWarning(t, c)
}

func TestCrowdingIsWarnedOfOnlyIfManyTracksAreLost(t *testing.T) {
	for name, test := range map[string]struct {
		lost, kept int
		phrases    []string
	}{
		"one in ten":  {10, 90, nil},
		"two of four": {2, 2, nil},
		"one in four": {10, 30, []string{"25% of the tracks", "crowd"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := New(Given{PixelSizeMM: pixelSizeMM})
			c.addTracks(test.kept, trueAttenuation, 0)
			for range test.lost {
				c.AddTrack(estimate.TrackSummary{Points: 5, IsLost: true})
			}
			checkWarning(t, c, test.phrases...)
		})
	}
}

func TestABackgroundIsWarnedOfOnlyIfItsBackgroundIsInDoubt(t *testing.T) {
	spotted, waving, restless := soundBackground, soundBackground, soundBackground
	spotted.Spots = []film.Spot{{XPx: 120, YPx: 340}}
	waving.BlindShare, waving.UnsteadyShare = 0.4, 0.05
	restless.BlindShare, restless.UnsteadyShare = 0.4, 0.3
	for name, test := range map[string]struct {
		findings        film.Findings
		wantsBackground bool
		phrases         []string
	}{
		"sound":                {soundBackground, true, nil},
		"a spot":               {spotted, true, []string{"x = 120, y = 340", "up to 127", `background = "none"`}},
		"walls and a surface":  {waving, true, nil},
		"much unrest":          {restless, true, []string{"30% of the crop"}},
		"too few frames":       {film.Findings{Frames: 5}, true, []string{"1 of 3 stretches", "frame 127"}},
		"no background wanted": {film.Findings{Frames: 12}, false, nil},
		"no beam":              {film.Findings{}, true, nil},
	} {
		t.Run(name, func(t *testing.T) {
			c := New(Given{PixelSizeMM: pixelSizeMM, WantsBackground: test.wantsBackground})
			c.AddBackground(63, soundBackground)
			c.AddBackground(127, test.findings)
			c.AddBackground(255, soundBackground)
			checkWarning(t, c, test.phrases...)
		})
	}
}
