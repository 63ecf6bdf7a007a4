package scale

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
)

const galliumPerMM = 0.037

// A beam returns the contrast of a path through gas.
type beam func(pathMM float64) float64

func plain(perMM float64) beam { return func(pathMM float64) float64 { return perMM * pathMM } }

// neutrons pass gallium, and a share of them is scatter.
func neutrons(scatter float64) beam {
	return func(pathMM float64) float64 { return math.Log(scatter + (1-scatter)*math.Exp(galliumPerMM*pathMM)) }
}

// xRays have two lines. Behind the liquid, their attenuation has the mean 0.195/mm and the variance 0.004725/mm².
func xRays(pathMM float64) float64 {
	return math.Log(0.7*math.Exp(0.15*pathMM) + 0.3*math.Exp(0.3*pathMM))
}

const xRayHardening = 0.004725 / (0.195 * 0.195)

// domes returns tracks of 20 points, from 5 to 7 mm wide. Their depth over width scatters about stretch.
func domes(b beam, tracks int, stretch, scatter float64) Bubbles {
	random := rand.New(rand.NewPCG(1, 1))
	all := Bubbles{Tracks: tracks}
	for range tracks {
		widthMM := 5 + 2*random.Float64()
		depthMM := widthMM * stretch * math.Exp(scatter*random.NormFloat64())
		one := Bubble{Contrast: b(depthMM), WidthMM: widthMM, Rim: 1}
		all.Sample = append(all.Sample, slices.Repeat([]Bubble{one}, 20)...)
	}
	return all
}

// open returns the facts of 400 domes, without any key.
func open(b beam, stretch float64) Facts { return Facts{Bubbles: domes(b, 400, stretch, 0.03)} }

// cell returns the facts of discs with a half-circle rim in a cell of 3 mm under X-rays, without any key.
func cell() Facts {
	f := Facts{Bubbles: Bubbles{Tracks: 100}, Hardening: xRayHardening, RimMM: 1.5}
	for i := range f.Tracks {
		widthMM := 8 + 0.04*float64(i)
		f.Sample = append(f.Sample, Bubble{Contrast: xRays(3), WidthMM: widthMM, Rim: 3 / widthMM})
	}
	return f
}

func (f Facts) given(perMM float64) Facts     { f.AttenuationPerMM = perMM; return f }
func (f Facts) deep(depthMM float64) Facts    { f.DepthMM = depthMM; return f }
func (f Facts) tabulated(perMM float64) Facts { f.TabulatedPerMM = perMM; return f }
func (f Facts) hardened() Facts               { f.Hardening = xRayHardening; return f }
func (f Facts) ofHeadspace() Facts            { f.Of = gauge.Headspace; return f }

// drained adds the depth, and what the drained vessel shows in a beam.
func (f Facts) drained(b beam, depthMM float64) Facts {
	f.DepthMM, f.Reading = depthMM, gauge.Reading{Of: gauge.Drained, Contrast: b(depthMM), Error: 0.003}
	return f
}

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

func TestSoundFactsGiveTheTruePathsAndNoWarning(t *testing.T) {
	scattered, clean := neutrons(0.25), neutrons(0)
	round := open(scattered, 1).drained(scattered, 30)
	stretched := open(scattered, 1.35).drained(scattered, 30).tabulated(galliumPerMM)
	for name, test := range map[string]struct {
		facts             Facts
		beam              beam
		restsOn           string
		pathMM, tolerance float64 // the usual bubble's depth, and the share by which a path may be off
	}{
		"given":             {open(clean, 1).given(galliumPerMM), clean, film.GivenAttenuation, 6, 1e-9},
		"no key":            {open(scattered, 1), scattered, film.DepthEqualsWidth, 6, 0.025},
		"X-rays, no key":    {open(xRays, 1).hardened(), xRays, film.DepthEqualsWidth, 6, 0.01},
		"the depth alone":   {open(clean, 1).deep(30), clean, film.DepthEqualsWidth, 6, 0.01},
		"stretched":         {stretched, scattered, film.VesselAndTabulated, 8, 1e-9},
		"by the headspace":  {stretched.ofHeadspace(), scattered, film.VesselAndTabulated, 8, 0.02},
		"a gauge":           {round, scattered, film.VesselAndDepthEqualsWidth, 6, 0.01},
		"X-rays, a gauge":   {open(xRays, 1).drained(xRays, 12), xRays, film.VesselAndDepthEqualsWidth, 6, 0.01},
		"a cell":            {cell().deep(3), xRays, film.FilledDepth, 3, 0.01},
		"a cell, a gauge":   {cell().drained(xRays, 3), xRays, film.VesselAndFilledDepth, 3, 0.01},
		"a cell, all given": {cell().deep(3).given(xRays(3) / 3), xRays, film.GivenAttenuation, 3, 0.03},
	} {
		t.Run(name, func(t *testing.T) {
			s := Fix(test.facts)
			if s.RestsOn != test.restsOn || len(s.Warnings) > 0 || !s.IsKnown() {
				t.Errorf("the scale is %+v, want it to rest on %s", s, test.restsOn)
			}
			for _, pathMM := range []float64{test.pathMM / 3, test.pathMM} {
				near(t, "the path", s.PathMM(test.beam(pathMM)), pathMM, test.tolerance*pathMM)
			}
			if test.restsOn == film.GivenAttenuation {
				near(t, "the error", s.Error, 0, 0)
			} else if !(s.Error >= test.tolerance && s.Error < 0.08) {
				t.Errorf("the error is %v", s.Error)
			}
		})
	}
}

func TestAScaleFromTooFewFactsHasAnErrorThatCoversTheTruth(t *testing.T) {
	scattered := neutrons(0.25)
	s := Fix(open(scattered, 1.35).drained(scattered, 30))
	if s.RestsOn != film.VesselAlone {
		t.Errorf("stretched bubbles rest on %s", s.RestsOn)
	}
	near(t, "the path on the line through the gauge", s.PathMM(scattered(8)), 30*scattered(8)/scattered(30), 1e-9)
	near(t, "the path", s.PathMM(scattered(8)), 8, 8*s.Error)

	if s = Fix(cell()); s.RestsOn != film.RoundRim {
		t.Errorf("discs rest on %s", s.RestsOn)
	}
	near(t, "a disc's depth", s.PathMM(xRays(3)), 3, 1e-9)
	if !(s.Error > 0.25) { // a meniscus of 150° is that far from a half circle, and more
		t.Errorf("the error of discs is %v", s.Error)
	}
}

func TestNoPathIsLongerThanTheVesselIsDeep(t *testing.T) {
	near(t, "the path", Fix(cell().deep(3)).PathMM(xRays(5)), 3, 0)
}

func TestEachContradictionIsWarnedOfWithItsKey(t *testing.T) {
	const depth, table, given = "vessel.depth_mm", "vessel.tabulated_attenuation_per_mm", "attenuation_per_mm"
	vessel, byWidth := warning.VesselMismatch, film.DepthEqualsWidth
	b := neutrons(0.25)
	round := open(b, 1)
	advisesLeavingOut := regexp.MustCompile(`(?i)leav(e|ing)|omit|remove|delete|drop`)
	for phrase, test := range map[string]struct {
		facts        Facts
		code         warning.Code
		key, restsOn string
	}{
		"the film shows 0.037": {
			open(neutrons(0), 1).given(0.05), warning.AttenuationMismatch, given, film.GivenAttenuation,
		},
		"fill the depth": {cell().deep(3).given(0.3), warning.AttenuationMismatch, given, film.GivenAttenuation},
		"varies by":      {Facts{Bubbles: domes(b, 400, 1, 0.3)}, warning.UnevenContrast, depth, byWidth},

		"rim of 1.5 mm":     {cell(), warning.FlatBubbles, depth, film.RoundRim},
		"volumes are right": {cell().given(0.2), warning.FlatBubbles, depth, film.GivenAttenuation},
		"rim suggests 3 mm": {cell().deep(30), vessel, depth, byWidth},
		"no flat top":       {round.deep(2), vessel, depth, film.FilledDepth},
		"do not rest on it": {round.drained(b, 30).deep(8), vessel, depth, byWidth},
		"would be 0.5 times": {
			cell().drained(func(mm float64) float64 { return xRays(2 * mm) }, 3), vessel, depth, film.FilledDepth,
		},

		"allow at most":    {round.drained(b, 30).tabulated(0.02), vessel, table, film.VesselAndDepthEqualsWidth},
		"would be scatter": {round.drained(b, 30).tabulated(0.08), vessel, table, film.VesselAndTabulated},
		"2.5 times as deep": {
			open(b, 2.5).drained(b, 30).tabulated(galliumPerMM), vessel, table, film.VesselAndTabulated,
		},
		"at least 1.5 times": {open(neutrons(0), 1.5).drained(neutrons(0), 30), vessel, table, film.VesselAlone},
	} {
		t.Run(phrase, func(t *testing.T) {
			s := Fix(test.facts)
			if len(s.Warnings) != 1 || s.RestsOn != test.restsOn {
				t.Fatalf("the scale is %+v, want one warning and %s", s, test.restsOn)
			}
			w := s.Warnings[0]
			if w.Code != test.code || w.Key != test.key || !strings.Contains(w.Message, phrase) {
				t.Errorf("the warning is %#v, want %s with the key %s", w, test.code, test.key)
			}
			if !strings.Contains(w.Message, w.Key) {
				t.Errorf("%q does not name its key %s", w.Message, w.Key)
			}
			if advisesLeavingOut.MatchString(w.Message) {
				t.Errorf("%q advises leaving a key out", w.Message)
			}
		})
	}
}

func TestBubblesThatComeOutDeeperThanTheVesselAreWarnedOf(t *testing.T) {
	warnings := Fix(cell().deep(3).given(0.1)).Warnings
	if !slices.ContainsFunc(warnings, func(w warning.Warning) bool {
		isOfDepth := w.Code == warning.VesselMismatch && w.Key == "vessel.depth_mm"
		return isOfDepth && strings.Contains(w.Message, "cut to fit")
	}) {
		t.Errorf("the warnings are %v", warnings)
	}
}

func TestWithoutBubblesOnlyTheKeysFixAScale(t *testing.T) {
	gauged := Facts{}.drained(neutrons(0.25), 30)
	for name, test := range map[string]struct {
		facts   Facts
		isKnown bool
	}{
		"nothing":            {Facts{}, false},
		"a depth":            {Facts{}.deep(30), false},
		"a gauge":            {gauged, false},
		"too bright a gauge": {gauged.tabulated(0.02), false},
		"given":              {Facts{}.deep(30).given(galliumPerMM), true},
		"tabulated":          {gauged.tabulated(galliumPerMM), true},
	} {
		s := Fix(test.facts)
		text := fmt.Sprintf("%+v", s)
		if s.IsKnown() != test.isKnown || strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			t.Errorf("%s: the scale is %s", name, text)
		}
	}
}

func TestTheAttenuationIgnoresAFewWildTracks(t *testing.T) {
	const perMM = 0.04
	for _, factor := range []float64{20, 0.05} {
		all := domes(plain(perMM), 40, 1, 0.03)
		all.Tracks += 4 // which would move a plain mean by a quarter
		all.Sample = append(all.Sample, domes(plain(factor*perMM), 4, 1, 0.03).Sample...)
		told, _ := all.Attenuation()
		near(t, "the film's attenuation", told, perMM, 0.02*perMM)
		near(t, "the scale's attenuation", Fix(Facts{Bubbles: all}).Response.Attenuation, perMM, 0.02*perMM)
	}
}

func TestAGivenAttenuationIsWarnedOfOnlyIfTheFilmDisagrees(t *testing.T) {
	const perMM = 0.04
	for name, test := range map[string]struct {
		given   float64
		tracks  int
		phrases []string
	}{
		"none given":       {0, 400, nil},
		"within 5%":        {1.05 * perMM, 400, nil},
		"no tracks":        {2 * perMM, 0, nil},
		"one track, 10%":   {1.1 * perMM, 1, nil},
		"above the film's": {perMM / 0.75, 400, []string{"attenuation_per_mm", "scatter", "25% too small"}},
		"below the film's": {perMM / 1.25, 400, []string{"attenuation_per_mm", "scatter", "25% too large"}},
	} {
		t.Run(name, func(t *testing.T) {
			warnings := Fix(Facts{Bubbles: domes(plain(perMM), test.tracks, 1, 0.03)}.given(test.given)).Warnings
			if want := min(len(test.phrases), 1); len(warnings) != want {
				t.Fatalf("the warnings are %v, want %d", warnings, want)
			}
			for _, phrase := range test.phrases {
				if !strings.Contains(warnings[0].Message, phrase) {
					t.Errorf("the warning %q lacks %q", warnings[0], phrase)
				}
			}
		})
	}
}
