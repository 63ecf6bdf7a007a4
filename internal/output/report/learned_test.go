package report

import (
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/pipeline"
)

func toldByAChain() *film.Summary {
	return &film.Summary{
		Ranges:              4,
		Backgrounds:         3,
		BlindPct:            1.5,
		Afterglow:           0.12,
		DiameterMM:          new(6.84),
		RiseSpeedMMS:        new(291.2),
		AttenuationPerMM:    new(0.03812),
		VolumesRestOn:       film.DepthEqualsWidth,
		VolumeScaleErrorPct: new(4.2),
		PathNoisePct:        new(45.0),
		OutlineNoisePct:     new(31.0),
	}
}

// fitted returns a sequence of the method fit, with bubbles.
func fitted(learned *film.Summary) results.Sequence {
	s := results.Sequence{Learned: learned}
	s.Method = pipeline.MethodFit
	s.Bubbles = 50
	return s
}

// cardAndSection returns the HTML of a sequence without plots, with single spaces between its words.
func cardAndSection(t *testing.T, sequence results.Sequence, clip Clip) string {
	t.Helper()
	s := summary{Sequence: compare.Sequence{Sequence: sequence}, clip: clip, paths: newPaths(sequence, 1)}
	drawn, err := s.section()
	check(t, err)
	var page strings.Builder
	check(t, templates.ExecuteTemplate(&page, "verdict", drawn))
	check(t, templates.ExecuteTemplate(&page, "sequence", drawn))
	return strings.Join(strings.Fields(page.String()), " ")
}

func TestThePageSaysWhatTheFilmToldAndWhatVolumesRestOn(t *testing.T) {
	var withBackground Clip
	withBackground.SetBackground(vessel(), inNozzle, crop)

	given := fitted(toldByAChain())
	given.AttenuationPerMM = 0.049
	given.Learned.VolumesRestOn = film.GivenAttenuation
	given.Learned.VolumeScaleErrorPct = nil

	gauged := fitted(toldByAChain())
	gauged.Learned.VolumesRestOn = film.VesselAndFilledDepth
	gauged.Learned.Gauge = gauge.Reading{Of: gauge.Drained, Contrast: 0.8123, Error: 0.0041}
	gauged.Learned.Response = &model.Response{Attenuation: 0.037, Scatter: 0.25}
	gauged.Learned.HaloPct, gauged.Learned.RimMM, gauged.Learned.GasInTracksPct = new(7.9), new(1.5), new(96.7)

	empty := fitted(&film.Summary{Ranges: 1, VolumesRestOn: film.DepthEqualsWidth})
	empty.Bubbles = 0

	for name, c := range map[string]struct {
		sequence   results.Sequence
		clip       Clip
		has, lacks []string
	}{
		"learned attenuation": {
			sequence: fitted(toldByAChain()),
			clip:     withBackground,
			has: []string{
				"Imaging conditions and calibration", "in 3 of 4 ranges", "1.5% of the crop",
				"12.0% of a frame", "6.84 mm",
				"291 mm/s", "0.0381/mm", "left 45%", "left 31%", "as deep as they are wide", "scale ±4.2%",
				"Volumes assume bubbles as deep as wide", "data:image/jpeg", "tinted blue",
			},
			lacks: []string{"given attenuation", "do not rest", "flow meter", "Halo", "Rim", "Vessel", "Response"},
		},
		"given attenuation": {
			sequence: given,
			has:      []string{"0.0381/mm", "Volumes rest on the given", "The volumes rest on the given", "0.049/mm"},
			lacks:    []string{"assum", "scale ±", "which makes", "<img"},
		},
		"the vessel": {
			sequence: gauged,
			has: []string{
				"drained vessel has a contrast of 0.812 ± 0.0041", "3.7% a mm", "25% of the beam", "7.9% of the",
				"rim 1.50 mm", "tracks hold 97%", "the volumes do not rest on it", "flow meter", "scale ±4.2%",
			},
			lacks: []string{"assum", "which makes", "hardening"},
		},
		"no bubbles": {
			sequence: empty,
			has:      []string{"Imaging conditions and calibration", "not divided out"},
			lacks:    []string{"olumes", "Usual", "attenuation", "smoothing"},
		},
		"old results": {
			sequence: fitted(nil),
			has:      []string{"Volumes assume oblate spheroids"},
			lacks:    []string{"Imaging conditions and calibration"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			page := cardAndSection(t, c.sequence, c.clip)
			for _, phrase := range c.has {
				if !strings.Contains(page, phrase) {
					t.Errorf("the page lacks %q", phrase)
				}
			}
			for _, phrase := range c.lacks {
				if strings.Contains(page, phrase) {
					t.Errorf("the page has %q", phrase)
				}
			}
		})
	}
}
