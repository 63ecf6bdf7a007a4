package verdict_test

import (
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

func TestTheBasisOfVolumesIsThatOfTheirMethodAndRelease(t *testing.T) {
	const (
		spheroids = "assume oblate spheroids"
		given     = "rest on the given attenuation of 0.049/mm"
	)
	byDepth := &film.Summary{VolumesRestOn: film.DepthEqualsWidth, VolumeScaleErrorPct: new(4.2)}
	byGiven := &film.Summary{VolumesRestOn: film.GivenAttenuation, AttenuationPerMM: new(0.038)}
	for _, c := range []struct {
		method           string
		attenuationPerMM float64
		learned          *film.Summary
		want             string
	}{
		{pipeline.MethodFit, 0, byDepth, "assume bubbles as deep as wide (scale ±4.2%)"},
		{pipeline.MethodFit, 0, &film.Summary{VolumesRestOn: film.DepthEqualsWidth}, "assume bubbles as deep as wide"},
		{pipeline.MethodFit, 0.049, byGiven, given},
		{pipeline.MethodFit, 0.049, nil, given},
		{pipeline.MethodFit, 0, nil, spheroids},
		{pipeline.MethodMRIF, 0.049, nil, spheroids},
	} {
		settings := pipeline.Settings{Method: c.method, AttenuationPerMM: c.attenuationPerMM}
		if got := verdict.VolumeBasis(settings, c.learned); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestEachBasisOfVolumesHasItsOwnWordsAndItsError(t *testing.T) {
	for restOn, c := range map[string]struct {
		words      string
		usesVessel bool
	}{
		film.DepthEqualsWidth:          {"assume bubbles as deep as wide", false},
		film.RoundRim:                  {"twice as deep as their rim", false},
		film.FilledDepth:               {"fill vessel.depth_mm", true},
		film.VesselAndTabulated:        {"tabulated attenuation", true},
		film.VesselAndFilledDepth:      {"fill its depth", true},
		film.VesselAndDepthEqualsWidth: {"without liquid, and assume bubbles as deep as wide", true},
		film.VesselAlone:               {"the least", true},
		"of_a_later_release":           {"rest on of_a_later_release", false},
	} {
		learned := &film.Summary{VolumesRestOn: restOn, VolumeScaleErrorPct: new(3.0)}
		got := verdict.VolumeBasis(pipeline.Settings{Method: pipeline.MethodFit}, learned)
		asksForMeter := strings.Contains(got, "flow meter")
		if !strings.Contains(got, c.words) || !strings.Contains(got, "±3.0%") || asksForMeter != c.usesVessel {
			t.Errorf("%s: got %q", restOn, got)
		}
		caveats := verdict.VolumeCaveats(learned)
		if strings.Contains(caveats, "thin cell") != learned.AssumesWidth() {
			t.Errorf("%s: the caveats are %q", restOn, caveats)
		}
	}
}
