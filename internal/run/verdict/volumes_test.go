package verdict_test

import (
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
