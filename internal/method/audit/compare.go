package audit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A Trial is what has become of one drawn bubble.
type Trial struct {
	Size    int // an index of Design.DiametersMM
	Figures [figureCount]ratio
}

// A sighting is a drawn bubble in one frame, with the row of tracks that matches it.
type sighting struct {
	frame *Frame
	truth truth
	row   table.Track
	// differing is the area between the two outlines, over the true area.
	differing float64
}

// compare returns the trial of each of the scene's bubbles that has counted in any frame, given the rows of tracks.
func (s *scene) compare(rows []table.Track) (trials []Trial) {
	byFrame := map[int64][]table.Track{}
	for _, row := range rows {
		byFrame[row.Frame] = append(byFrame[row.Frame], row)
	}
	found := make([]ratio, len(s.bubbles))
	sightings := make([][]sighting, len(s.bubbles))
	for _, frame := range s.excerpt {
		matches := s.match(frame, byFrame[frame.Number])
		for i, b := range s.bubbles {
			if t, isDrawn := b.truths[frame.Number]; !isDrawn || !s.counts(t.outline.Bounds(), t.Y) {
				continue
			}
			seen, isFound := matches[i]
			found[i].count(isFound)
			if isFound {
				sightings[i] = append(sightings[i], seen)
			}
		}
	}
	for i, b := range s.bubbles {
		if found[i].Weight > 0 {
			trial := Trial{Size: b.size}
			trial.Figures[foundShare] = found[i]
			s.addErrors(&trial, b, sightings[i])
			s.addGains(&trial, sightings[i])
			trials = append(trials, trial)
		}
	}
	return trials
}

// match returns a frame's sightings, by the index of the drawn bubble. A row matches a bubble if they share half of
// their union. The film's own bubbles take part, so that no drawn one is credited with the row of one that hides it.
func (s *scene) match(frame *Frame, rows []table.Track) map[int]sighting {
	known := make([]mask.Segment, len(s.bubbles)) // the drawn bubbles, and then the film's own
	for i, b := range s.bubbles {
		if t, isDrawn := b.truths[frame.Number]; isDrawn {
			known[i] = t.outline.Pixels()
		}
	}
	for _, b := range frame.Bubbles {
		known = append(known, b.outline(0).Pixels())
	}
	measured := make([]mask.Segment, len(rows))
	for j, row := range rows {
		measured[j] = row.Outline().Pixels()
	}
	const leastOverlap = 0.5
	pairs := mask.Pairs(known, measured)
	pairs = slices.DeleteFunc(pairs, func(p mask.Pair) bool { return p.Overlap < leastOverlap })
	sightings := map[int]sighting{}
	for _, pair := range mask.OneToOne(pairs) {
		if pair.A < len(s.bubbles) {
			differing := float64(known[pair.A].Differing(measured[pair.B])) / float64(known[pair.A].Area())
			sightings[pair.A] = sighting{frame, s.bubbles[pair.A].truths[frame.Number], rows[pair.B], differing}
		}
	}
	return sightings
}

// addErrors enters in a trial how far the rows are off, and how often by less than their standard errors.
func (s *scene) addErrors(t *Trial, b *bubble, sightings []sighting) {
	mm := s.settings.PixelSizeMM
	volumeMM3 := solid.SphereVolume(b.radius * mm)
	cover := func(figure figure, measured, drawn float64, standardError *float64) {
		if standardError != nil {
			t.Figures[figure].count(math.Abs(measured-drawn) <= *standardError)
		}
	}
	bias := func(figure figure, measured, drawn float64) { t.Figures[figure].add(measured-drawn, drawn) }
	for _, seen := range sightings {
		row, aspect := seen.row, seen.truth.outline.Measure().AspectRatio()
		t.Figures[outlineError].add(seen.differing, 1)
		bias(volumeBias, row.VolumeMM3, volumeMM3)
		bias(aspectBias, row.AspectRatio, aspect)
		cover(placeCoverage, row.XPx, seen.truth.X, row.XErrorPx)
		cover(placeCoverage, row.YPx, seen.truth.Y, row.YErrorPx)
		cover(aspectCoverage, row.AspectRatio, aspect, row.AspectRatioError)
		cover(volumeCoverage, row.VolumeMM3, volumeMM3, row.VolumeErrorMM3)
		if row.VYMMS != nil {
			riseMMS := float64(seen.truth.rise * mm * s.settings.FrameRateHz)
			bias(riseBias, *row.VYMMS, riseMMS)
			cover(riseCoverage, *row.VYMMS, riseMMS, row.VYErrorMMS)
		}
	}
}
