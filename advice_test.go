package bubblescan_test

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// adviceOf returns the first setting that a message names with its value, as KEY=VALUE.
func adviceOf(tb testing.TB, message string) string {
	tb.Helper()
	setting := regexp.MustCompile(`(?:set|and) ([a-z_.]+) = ("[a-z_0-9]+"|[a-z0-9.]*[a-z0-9])`)
	named := setting.FindStringSubmatch(message)
	if named == nil {
		tb.Fatalf("the warning %q names no value", message)
	}
	return named[1] + "=" + named[2]
}

func TestFollowingAWarningThatNamesAValueHelps(t *testing.T) {
	chain := phantom.TypicalVessel(vesselWidth, vesselHeight)
	chain.Dose = 30
	for code, c := range map[warning.Code]struct {
		frames int
		spoil  func(*heldFilm) *heldFilm
	}{
		warning.WrongDirection: {frames: 12, spoil: func(f *heldFilm) *heldFilm {
			return f.changed(func(_, x, y int, at func(x, y int) float64) float64 { return at(x, vesselHeight-1-y) })
		}},
		warning.StillBubble: {frames: 36, spoil: func(f *heldFilm) *heldFilm {
			return f.times(func(_ int, x, y float64) float64 { return math.Exp(0.25 * ball((x-40)/25, (y-300)/25)) })
		}},
		warning.MaskedHole: {frames: 40, spoil: func(f *heldFilm) *heldFilm {
			return f.times(func(_ int, x, y float64) float64 { // liquid behind a thick clamp
				if math.Abs(x-128) < 50 && math.Abs(y-300) < 32 {
					return 0.08
				}
				return 1
			})
		}},
	} {
		t.Run(string(code), func(t *testing.T) {
			t.Parallel()
			f := c.spoil(newHeldFilm(t, chain, c.frames))
			before := f.measure()
			advice := adviceOf(t, messageOf(before, code))
			after := f.measure(advice)
			if message := messageOf(after, code); message != "" || len(after.Bubbles) < len(before.Bubbles) {
				t.Errorf("with %s there are %d bubbles, not %d, and the warning %q",
					advice, len(after.Bubbles), len(before.Bubbles), message)
			}
		})
	}
}

func TestLoweringTheLeastAreaInventsNothingAmongGammaSpots(t *testing.T) {
	t.Parallel()
	f := withGammaSpots(fineFilm(t, 9))
	limited := f.measure("logical.min_area_px=125")
	contains(t, messageOf(limited, warning.SizesCutOff), "logical.min_area_px", "lower that limit")
	lowered := f.score(f.measure("logical.min_area_px=4"))
	if lowered.Found <= f.score(limited).Found || lowered.False > 2 {
		t.Errorf("under the limit:\n%v\nwithout it:\n%v", f.score(limited), lowered)
	}
}

func TestOnlyDarkBlobsAreTakenForDarkBubbles(t *testing.T) {
	t.Parallel()
	empty := fineFilm(t, 0)
	for name, factor := range map[string]func(frame int, x, y float64) float64{
		"an open beam whose stripes dip": func(frame int, _, y float64) float64 {
			return 1 - 0.2*math.Exp(-math.Pow((y-float64(frame*37%160))/5, 2))
		},
		"a bright cavity that sways under a wave": func(frame int, x, y float64) float64 {
			lurch := 14 * math.Pow(math.Sin(float64(frame)), 9)
			crest := 14 * math.Pow(math.Sin(float64(frame)*1.7+x/40), 8)
			air := (1 - math.Tanh(y-30+crest)) / 2
			return (1 + 2*air) * math.Exp(0.3*ball((x-70-lurch)/9, (y-90)/9))
		},
	} {
		if message := messageOf(empty.times(factor).measure(), warning.DarkBubbles); message != "" {
			t.Errorf("%s: %s", name, message)
		}
	}
}

func TestCountsThatAreTakenForLogarithmsAreRefusedWithThatCause(t *testing.T) {
	t.Parallel()
	l := newLab(t, 4)
	finished, err := l.try(call{out: "out", set: []string{"pixel_values=minus_ln"}})
	said := ""
	if err != nil {
		said = err.Error()
	} else {
		o := l.outcomeOf(finished, "out")
		said = o.said + o.failures
	}
	contains(t, said, "too large to be logarithms", "pixel_values")
	if strings.Contains(said, "stale") {
		t.Error(said)
	}
}

func TestCountsThatAreTakenForInvertedNameTheValueThatReadsThem(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	wrong := l.run("out", "pixel_values=inverted", "dark=", "flat=").warns(warning.DarkBubbles)
	l.run("out", adviceOf(t, wrong.said), "dark=", "flat=").isGood()
	l.nearClean(3)
}

func TestAWeakBeamIsMeasuredAsItsWarningAdvises(t *testing.T) {
	t.Parallel()
	const dimmed = 6
	v := phantom.TypicalVessel(vesselWidth, vesselHeight)
	v.Dose = 30
	f := newHeldFilm(t, v, 12).times(func(frame int, _, _ float64) float64 {
		if frame == dimmed {
			return 0.08
		}
		return 1
	})
	isOfDimmed := func(b bubblescan.Bubble) bool { return b.Frame == dimmed }
	before, after := f.measure(), f.measure("min_beam=0")
	contains(t, messageOf(before, warning.BeamOff), "min_beam = 0")
	if slices.ContainsFunc(before.Bubbles, isOfDimmed) || !slices.ContainsFunc(after.Bubbles, isOfDimmed) {
		t.Errorf("%d bubbles, and %d with min_beam = 0", len(before.Bubbles), len(after.Bubbles))
	}
}

func TestAFlatThatHasOnlyLostItsTagIsNotTurnedOnceUpIsGiven(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	l.store(bottomRowUp, bottomRowUp.tag)
	even := slices.Repeat([]float32{30_000}, camera.Size.X*camera.Size.Y) // no pattern tells how it lies
	l.Write("flat/flat_0.tif", bottomRowUp.file(1, camera.Size, even))
	unsure := l.run("out").warns(warning.TurnedCalibration)
	l.run("out", adviceOf(t, unsure.said)).isGood()
	l.nearClean(3)
}
