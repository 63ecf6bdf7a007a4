package verdict

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/pipeline"
)

const (
	// maxTooFlatPct and maxOtherSizePct bound what one default limit of the logical filters removes, once that
	// is minRemoved candidates. Noise is hardly ever flat, but often small.
	maxTooFlatPct, maxOtherSizePct = 2, 5
	minRemoved                     = 5

	// maxLogicalPct bounds what those limits remove together. The logical filters come last and should meet
	// few false candidates, so a higher rate suggests limits that cut into real bubbles.
	maxLogicalPct = 10

	// maxFilteredPct bounds the segments that MRIF and the luminance filter remove together. It is
	// higher than maxLogicalPct, since removing the global filter's false segments is their job.
	maxFilteredPct = 25

	// bubblesPerUnconverged is how many bubbles excuse one fit that did not converge. Such a fit is
	// likely a lost bubble, so this bounds the loss at 2%.
	bubblesPerUnconverged = 50
)

func (e *Evidence) checkRejections(w *warningList, frames int) {
	// Where most bubbles are faint, a few rejections are a large share of the candidates, and no great loss.
	measurements := e.candidates.bubbles + int64(e.faintOrHidden())
	otherSize, tooFlat, rejected := e.removedByDefaults()
	limits := e.limitsThatCut(measurements, otherSize, tooFlat)
	isMany := removedPct(measurements+rejected, measurements) > maxLogicalPct
	// In a film without bubbles, the fit lets a little noise through, which the filters rightly remove.
	isNoise := func(count int64) bool {
		return e.methodIsFit() && e.candidates.bubbles == 0 && count <= int64(1+frames/FramesPerSpeck)
	}
	if (isMany || limits != nil) && !isNoise(rejected) {
		limits = append(limits, "check bubble_diameter_mm and the table logical")
		w.addf(warning.LogicalRejections,
			"many rejections: the logical filters removed %.0f%% of the candidates; %s",
			e.eliminations().LogicalPct, strings.Join(limits, "; "))
	}
	// Under the method fit these filters only give seeds, and the search can find what they drop.
	filteredPct := removedPct(e.candidates.global, e.candidates.luminance)
	if !e.methodIsFit() && filteredPct > maxFilteredPct {
		w.addf(warning.FilterRejections,
			"many rejections: MRIF and the luminance filter removed %.0f%% of the candidates", filteredPct)
	}
	if lost := e.lessSpots(e.unconverged); bubblesPerUnconverged*lost > measurements {
		w.addf(warning.UnconvergedFits, "many rejections: %d fits did not converge", e.unconverged)
	}
}

// removedByDefaults counts the candidates that the logical filters have removed and that may have been bubbles:
// for their area, for their aspect ratio, and in all. A limit that the user has set does what it was set for,
// and so does not count.
func (e *Evidence) removedByDefaults() (otherSize, tooFlat, all int64) {
	s := e.settings
	limits, defaults := s.Logical, pipeline.DefaultSettings(s.Method, s.PixelSizeMM, s.BubbleDiameterMM).Logical
	isSet := func(limit, byDefault float64) bool { return limit != byDefault && limit != 0 }
	otherSize, tooFlat = e.candidates.beyondArea, e.candidates.beyondAspectRatio
	elsewhere := e.beforeLogicalFilters() - e.candidates.bubbles - otherSize - tooFlat
	if isSet(limits.MinAreaPx, defaults.MinAreaPx) || isSet(limits.MaxAreaPx, defaults.MaxAreaPx) {
		otherSize = 0
	}
	if isSet(limits.MaxAspectRatio, defaults.MaxAspectRatio) {
		tooFlat = 0
	}
	if cmp.Or(limits.MinXMM, limits.MaxXMM, limits.MinYMM, limits.MaxYMM) != 0 {
		elsewhere = 0
	}
	return e.lessSpots(otherSize), e.lessSpots(tooFlat), e.lessSpots(otherSize + tooFlat + elsewhere)
}

// lessSpots returns how many of some rejected candidates the film's gamma spots and streaks cannot have been.
func (e *Evidence) lessSpots(rejected int64) int64 {
	if e.learned == nil {
		return rejected
	}
	return max(rejected-e.learned.GammaSpots, 0)
}

// limitsThatCut says which limits of the logical filters have removed candidates in numbers.
func (e *Evidence) limitsThatCut(measurements, otherSize, tooFlat int64) (clauses []string) {
	isMany := func(removed int64, maxPct float64) bool {
		return removed >= minRemoved && removedPct(measurements+removed, measurements) > maxPct
	}
	if isMany(tooFlat, maxTooFlatPct) {
		clauses = append(clauses, fmt.Sprintf("%d are flatter than logical.max_aspect_ratio = %v",
			tooFlat, e.settings.Logical.MaxAspectRatio))
	}
	if isMany(otherSize, maxOtherSizePct) {
		clauses = append(clauses, fmt.Sprintf("%d lie beyond logical.min_area_px or logical.max_area_px", otherSize))
	}
	return clauses
}
