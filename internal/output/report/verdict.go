package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/pipeline"
)

// warnings says in plain words what should make one doubt a sequence's numbers.
func (s *summary) warnings() []string {
	all := slices.Clone(s.Warnings)
	warn := func(holds bool, format string, args ...any) {
		if holds {
			all = append(all, fmt.Sprintf(format, args...))
		}
	}
	percent := func(part, whole int) float64 { return 100 * float64(part) / float64(whole) }
	usual, dim := median(slices.Clone(s.levels.Values)), 0
	for _, level := range s.levels.Values {
		if usual > 0 && level < 0.7*usual {
			dim++
		}
	}
	warn(dim > 0, "the beam dropped below 70%% of its usual level in %.2g%% of the frames", percent(dim, len(s.levels.Values)))
	warn(s.Bubbles == 0 && s.FramesDone > 0, "no bubble was found; check the crop and bubble_diameter_mm with bubblescan preview")

	t, isFit := s.stages, s.Method == pipeline.MethodFit
	offered := t.luminance
	if isFit {
		offered = t.significant
	}
	warn(lost(offered, t.bubbles) > 10, "many rejections: the logical filters removed %.0f%% of the candidates; check bubble_diameter_mm and the table logical", lost(offered, t.bubbles))
	warn(!isFit && lost(t.global, t.luminance) > 25, "many rejections: MRIF and the luminance filter removed %.0f%% of the candidates", lost(t.global, t.luminance))
	warn(50*t.unconverged > t.bubbles, "many rejections: %d fits did not converge", t.unconverged)
	warn(percent(s.nearSmallest, s.Bubbles) > 3, "%.0f%% of the sizes are at the limit logical.min_area_px, so smaller bubbles are probably cut off", percent(s.nearSmallest, s.Bubbles))
	warn(percent(s.nearLargest, s.Bubbles) > 3, "%.0f%% of the sizes are at the limit logical.max_area_px, so larger bubbles are probably cut off", percent(s.nearLargest, s.Bubbles))
	warn(percent(s.faint, s.Bubbles) > 10, "%.0f%% of the bubbles barely stand out of the noise, so others are probably missed", percent(s.faint, s.Bubbles))
	warn(s.medianX2 > 2, "the model fits poorly (median reduced χ² %.1f), so shapes may be biased", s.medianX2)
	warn(percent(s.bridged, s.trackPoints) > 5, "%.0f%% of the track points bridge a missed detection", percent(s.bridged, s.trackPoints))
	warn(!isFit && math.Abs(math.Log(s.medianDiameter/s.BubbleDiameterMM)) > 0.3, "the bubbles measure %.1f mm, and the filters are set for %v; change bubble_diameter_mm", s.medianDiameter, s.BubbleDiameterMM)

	// What is left of the motion blur, over a bubble's size.
	blur := math.Abs(s.medianRise-s.RiseSpeedMMS) * s.Fit.ExposureShare / s.FrameRateHz / s.medianDiameter
	warn(isFit && blur > 0.15, "the bubbles rise at %.0f mm/s, so motion blur biases their sizes and shapes; set rise_speed_mm_s = %.0[1]f", s.medianRise)
	return all
}

// lost is the percentage of its input that a stage removed.
func lost(before, after int64) float64 { return 100 * float64(before-after) / float64(before) }

// eliminations is a row of the paper's Table 1: MRIF, luminance, fit, logical, total and remainder.
func (s *summary) eliminations() []float64 {
	t := s.stages
	if s.Method == pipeline.MethodFit { // the search adds candidates, so the total starts after it
		return []float64{lost(t.global, t.mrif), lost(t.mrif, t.luminance), lost(t.fitted, t.significant), lost(t.significant, t.bubbles), lost(t.fitted, t.bubbles), 100 - lost(t.fitted, t.bubbles)}
	}
	return []float64{lost(t.global, t.mrif), lost(t.mrif, t.luminance), math.NaN(), lost(t.luminance, t.bubbles), lost(t.global, t.bubbles), 100 - lost(t.global, t.bubbles)}
}
