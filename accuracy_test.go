package bubblescan_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// A vessel of this size shows a bubble for about twenty frames, and so many frames show eight bubbles.
const vesselWidth, vesselHeight, vesselFrames = 256, 576, 60

func usualVessel(change func(*phantom.Vessel)) phantom.Vessel {
	v := phantom.TypicalVessel(vesselWidth, vesselHeight)
	change(&v)
	return v
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(math.Abs(got) <= limit) {
		t.Errorf("%s is %.2f, and should be within %v", what, got, limit)
	}
}

// limits are what a film's tracks must reach, each in per cent or in mm/s. A zero is the usual limit.
type limits struct{ sDelta, aspectSkew, volume, velocity, riseSkew float64 }

// The usual limits are those for 2 neutrons a pixel. A band of height has only some forty rows
// here, so its aspect ratio is known to about 2%.
var usualLimits = limits{sDelta: 12.8, aspectSkew: 6, volume: 5, velocity: 12, riseSkew: 3}

func (r scoredRun) meets(t *testing.T, l limits) {
	t.Helper()
	t.Logf("%s\n%s", r.tracks, r.said)
	atMost(t, "the share of bubbles missed", 100-r.tracks.RecallPct(), 2)
	atMost(t, "the number of false rows", float64(r.tracks.False), 2)
	atMost(t, "the outline's error", r.tracks.SDeltaPct(), cmp.Or(l.sDelta, usualLimits.sDelta))
	atMost(t, "the aspect ratio's skew", r.tracks.AspectSkewPct(), cmp.Or(l.aspectSkew, usualLimits.aspectSkew))
	atMost(t, "the volume's error", r.tracks.VolumeErrorPct(), cmp.Or(l.volume, usualLimits.volume))
	atMost(t, "the velocity's error", r.tracks.VelocityErrorMMS(), cmp.Or(l.velocity, usualLimits.velocity))
	atMost(t, "the rise speed's skew", r.tracks.RiseSkewPct(), cmp.Or(l.riseSkew, usualLimits.riseSkew))
}

func TestTracksAreRightWithoutSettings(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*phantom.Vessel)
		limits limits
	}{
		"a dim beam and large bubbles": {change: func(v *phantom.Vessel) {
			v.Dose, v.DiameterMM, v.RateHz = 0.8, phantom.Range{Min: 8, Max: 10}, 8
		}, limits: limits{velocity: 14}},
		"a bright beam and small bubbles": {change: func(v *phantom.Vessel) {
			v.Dose, v.DiameterMM = 25, phantom.Range{Min: 3.5, Max: 4.5}
			// These rise by more than their own height in an exposure, which leaves that height uncertain.
		}, limits: limits{sDelta: 16, aspectSkew: 8, volume: 8}},
		"slow bubbles, much scatter and afterglow": {change: func(v *phantom.Vessel) {
			v.Dose, v.Scatter, v.Afterglow = 5, 0.45, 0.2
			v.SpeedMMS, v.RateHz = phantom.Range{Min: 130, Max: 150}, 6
		}},
		"fast bubbles, no scatter and no afterglow": {change: func(v *phantom.Vessel) {
			v.Scatter, v.Halo, v.Afterglow = 0, 0, 0
			v.SpeedMMS = phantom.Range{Min: 420, Max: 480}
		}},
		"paths that kick": {change: func(v *phantom.Vessel) { v.Sway = phantom.Kick }},
		"spherical caps": {change: func(v *phantom.Vessel) {
			v.Dose, v.Dimple, v.AspectRatio, v.Lumps = 30, 0.6, 1.9, 0.1
			v.DiameterMM, v.RateHz = phantom.Range{Min: 8, Max: 10}, 8
		}, limits: limits{sDelta: 10}},
		"a straight chain at a steady rate": {change: func(v *phantom.Vessel) {
			v.Sway, v.RateHz, v.RateJitter, v.AccelerationS = phantom.Straight, 25, 0, 0
			v.SpeedMMS = phantom.Range{Min: 320, Max: 320}
		}},
		"walls, nozzle and surface": {change: func(v *phantom.Vessel) {
			v.Fixtures, v.Dose = true, 3
			// The lowest band's bubbles are nearly round, and noise can only make those flatter.
		}, limits: limits{aspectSkew: 8}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := usualVessel(c.change)
			r := newDrawnFilm(t, v, vesselFrames).score()
			r.meets(t, c.limits)
			r.isGood()
			singleExcess := r.bubbles.VolumeBiasPct() - r.tracks.VolumeBiasPct()
			atMost(t, "the single frames' volume against the tracks'", singleExcess, 3)
			atMost(t, "the error of the afterglow", r.learned.Afterglow-v.Afterglow, 0.04)
			if r.learned.Backgrounds != 1 || r.learned.VolumesRestOn != film.DepthEqualsWidth {
				t.Errorf("learned %+v", r.learned)
			}
		})
	}
}

func TestADriftingBackgroundIsFollowed(t *testing.T) {
	t.Parallel()
	const frames = 256 // three background ranges, over which the blemishes grow to twice a bubble's contrast
	v := usualVessel(func(v *phantom.Vessel) {
		v.Drift = 0.5
		v.Blemishes = []phantom.Blemish{
			{X: 50, Y: 150, DiameterMM: 6, Contrast: 0.2},
			{X: 128, Y: 300, DiameterMM: 7, Contrast: 0.15},
			{X: 140, Y: 420, DiameterMM: 5, Contrast: -0.15},
		}
	})
	r := newDrawnFilm(t, v, frames).score()
	r.meets(t, limits{})
	r.warns(warning.StillBubble, "stands still", `background = "none"`)
}

func TestLiquidWithoutBubblesGivesNone(t *testing.T) {
	t.Parallel()
	v := usualVessel(func(v *phantom.Vessel) {
		v.RateHz, v.Fixtures = 0, true
		v.Blemishes = v.RandomBlemishes(4)
	})
	r := newDrawnFilm(t, v, vesselFrames).score()
	if r.tracks.False > 0 || r.bubbles.False > 0 {
		t.Errorf("%d rows of tracks, and %d of bubbles", r.tracks.False, r.bubbles.False)
	}
}

func TestABubbleAtRestIsNamedOrMeasured(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	resting := phantom.Bubble{X: 120, Y: 150, A: 30, B: 26}
	l := newLab(t, 0)
	draw := func(i int) []float32 { return camera.Frame(i, []phantom.Bubble{resting}) }
	l.Must(camera.WriteFrames(l.Path("frames"), vesselFrames, draw))
	l.run("out").warns(warning.StillBubble, "stands still at x = 1", "y = 1", `set background = "none"`)

	l.run("out", "background=none")
	points := l.trackRows("out")
	if len(points) != vesselFrames || points[len(points)-1].Track != 0 {
		t.Fatalf("%d points, and not one track through all frames", len(points))
	}
	middle := points[len(points)/2]
	atMost(t, "the error of the centre", math.Hypot(middle.XPx-resting.X, middle.YPx-resting.Y), 1)
	atMost(t, "the error of the volume", 100*(middle.VolumeMM3/resting.VolumeMM3()-1), 8)
	atMost(t, "the rise speed", *middle.VYMMS, 5)
}

func TestAFilmOfEightFramesGoesWithoutABackground(t *testing.T) {
	t.Parallel()
	const frames = 8
	v := phantom.TypicalVessel(vesselWidth, 2*vesselHeight)
	v.SpeedMMS = phantom.Range{Min: 310, Max: 350} // so that on the long way no bubble catches up with another
	s := newDrawnFilm(t, v, frames)
	r := s.score()
	// Each bubble is seen eight times at most, and a band of height holds only one.
	r.meets(t, limits{sDelta: 16, aspectSkew: 12, volume: 10, velocity: 20, riseSkew: 5})
	r.isGood()
	if r.learned.Backgrounds != 0 {
		t.Errorf("%d backgrounds were divided out", r.learned.Backgrounds)
	}
	if r = s.score("background=film"); r.learned.Backgrounds != 1 || r.tracks.RecallPct() < 90 {
		t.Errorf("when asked for: %d backgrounds, and\n%s", r.learned.Backgrounds, r.tracks)
	}
}

func TestAFilmWithoutDarkAndFlatIsMeasuredToo(t *testing.T) {
	t.Parallel()
	s := newDrawnFilm(t, usualVessel(func(*phantom.Vessel) {}), vesselFrames)
	s.Write("campaign.toml", []byte(strings.Split(string(s.Read("campaign.toml")), "dark =")[0]))
	s.Must(os.RemoveAll(s.Path("dark")))
	s.score().meets(t, limits{})
}

func TestFramesShiftedToZeroAreMeasuredToo(t *testing.T) {
	t.Parallel()
	v := usualVessel(func(v *phantom.Vessel) { v.Dose = 6 })
	s := newDrawnFilm(t, v, 0)
	s.frames = vesselFrames
	s.Write("campaign.toml", []byte(strings.Split(string(s.Read("campaign.toml")), "dark =")[0]))
	dark, flat := v.Dark(), v.Flat()
	s.Must(v.WriteFrames(s.Path("frames"), s.frames, func(number int) []float32 {
		const metalTransmission = 0.2
		pixels := v.Frame(number)
		for i, counts := range pixels {
			pixels[i] = (counts-dark[i])/(flat[i]-dark[i]) - metalTransmission
		}
		return pixels
	}))
	// Without any zero, the law of attenuation does not tell how pointed a dome is.
	s.score().meets(t, limits{volume: 9})
}

func TestAGivenAttenuationIsUsedAndHeldAgainstTheFilm(t *testing.T) {
	t.Parallel()
	given := fmt.Sprint("attenuation_per_mm=", phantom.AttenuationPerMM)
	scattered := usualVessel(func(*phantom.Vessel) {})
	r := newDrawnFilm(t, scattered, vesselFrames).score(given)
	r.warns(warning.AttenuationMismatch, "attenuation_per_mm", "too small", "scatter")
	// A faint bubble loses the scattered share of its contrast, and the halo takes a little more.
	atMost(t, "the volumes' bias less the scatter", r.tracks.VolumeBiasPct()+100*scattered.Scatter, 5)

	unscattered := usualVessel(func(v *phantom.Vessel) { v.Scatter, v.Halo = 0, 0 })
	r = newDrawnFilm(t, unscattered, vesselFrames).score(given)
	r.isGood()
	atMost(t, "the volumes' bias", r.tracks.VolumeBiasPct(), 3)
	if r.learned.VolumesRestOn != film.GivenAttenuation || r.learned.VolumeScaleErrorPct != nil {
		t.Errorf("learned %+v", r.learned)
	}
}

func TestARollingShutterIsAllowedFor(t *testing.T) {
	for _, start := range []string{film.StartMiddle, film.StartEdges, film.StartTop, film.StartBottom} {
		t.Run(start, func(t *testing.T) {
			t.Parallel()
			v := usualVessel(func(v *phantom.Vessel) { v.ShutterDelayMS, v.ShutterStart, v.Dose = 10, start, 4 })
			s := newDrawnFilm(t, v, vesselFrames+20)
			keys := []string{"shutter_delay_ms=10", "shutter_start=" + start}
			r := s.score(keys...)
			r.meets(t, limits{riseSkew: 2})
			r.isGood()

			untold := s.score()
			if untold.tracks.RiseSkewPct() < 3.5 {
				t.Errorf("the shutter biases speeds by only %.1f%%", untold.tracks.RiseSkewPct())
			}
			if start == film.StartMiddle || start == film.StartEdges {
				untold.warns(warning.RollingShutter,
					"rolling shutter", "shutter_delay_ms", fmt.Sprintf("shutter_start = %q", start))
			} else {
				mrif := s.score(append(keys, "method=mrif")...)
				atMost(t, "mrif's skew of the rise speed", mrif.tracks.RiseSkewPct(), 3)
			}
		})
	}
}

func TestTheTruthLiesWithinOneStandardErrorTwoTimesInThree(t *testing.T) {
	// A track has one volume, so only many bubbles tell the share for volumes: five films have about 150.
	const frames = 170
	type films = []func(*phantom.Vessel)
	for name, c := range map[string]struct {
		changes           films
		leastPct, mostPct float64
	}{
		"dim": {films{
			func(*phantom.Vessel) {},
			func(v *phantom.Vessel) { v.Sway = phantom.Kick },
			func(v *phantom.Vessel) { v.Dose = 1.5 },
			func(v *phantom.Vessel) { v.Dose = 6 },
			func(v *phantom.Vessel) { v.Scatter, v.Afterglow = 0, 0 },
		}, 60, 76},
		// Here the lumps decide, which last for many frames, so fewer of the rows are independent.
		"bright": {films{
			func(v *phantom.Vessel) { v.Dose = 40 },
			func(v *phantom.Vessel) { v.Dose, v.Sway = 40, phantom.Kick },
			func(v *phantom.Vessel) { v.Dose, v.Lumps, v.Dimple = 40, 0.1, 0.3 },
		}, 56, 85},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var all coverages
			for take, change := range c.changes {
				v := usualVessel(change)
				v.Take, v.RateHz, v.AccelerationS = uint64(take), 17, 0.03
				v.SpeedMMS = phantom.Range{Min: 310, Max: 350}
				all.add(newDrawnFilm(t, v, frames).score().tracks)
			}
			for name, share := range map[string]coverage{
				"x": all.x, "y": all.y, "velocities": all.velocity, "aspect ratios": all.aspect, "volumes": all.volume,
			} {
				t.Logf("%s: %.1f%% of %d", name, share.pct(), share.all)
				if !(c.leastPct <= share.pct() && share.pct() <= c.mostPct) {
					t.Errorf("%.1f%% of the true %s lie within one standard error", share.pct(), name)
				}
			}
		})
	}
}
