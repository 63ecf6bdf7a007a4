package audit

import (
	"math"
	"slices"
	"strconv"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// chooseDiameters returns sizes in equal ratios, from below the limit of detection to above the film's large
// bubbles, as far as those fit into the crop. One of the sizes is the film's usual one.
func chooseDiameters(limit, usual, large, largestFitting float64) []float64 {
	// Drawn films give no bubble of 0.8 times the limit, and all of 1.2 times.
	const below, wellAbove = 0.72, 1.6
	const beyondLarge = 1.15 // large bubbles cost most of an audit's time
	highest := min(max(beyondLarge*large, beyondLarge*beyondLarge*usual, wellAbove*limit), largestFitting)
	const leastSpan = 2 // keeps the rounded sizes apart
	lowest := min(below*min(limit, usual), highest/leastSpan)
	diameters := make([]float64, defaultSizes)
	for i := range diameters {
		diameters[i] = lowest * exact.Exp(exact.Log(highest/lowest)*float64(i)/(defaultSizes-1))
	}
	if inner := diameters[1 : defaultSizes-1]; lowest < usual && usual < highest {
		inner[nearestSize(inner, usual)] = usual
	}
	for i, diameter := range diameters {
		const digits = 2
		diameters[i], _ = strconv.ParseFloat(strconv.FormatFloat(diameter, 'g', digits, 64), 64) // cannot fail
	}
	return slices.Compact(diameters)
}

// nearestSize returns the index of the size that has the least ratio to a diameter.
func nearestSize(sizes []float64, diameter float64) (nearest int) {
	least := math.Inf(1)
	for i, size := range sizes {
		if ratio := max(size/diameter, diameter/size); ratio < least {
			nearest, least = i, ratio
		}
	}
	return nearest
}

// limitMM returns about the size below which the method finds no bubble.
func (s *Survey) limitMM(learned *film.Summary, t Template) float64 {
	seenMM := 2 * math.Sqrt(s.settings.Logical.MinAreaPx/math.Pi) * s.settings.PixelSizeMM
	seenMM = max(seenMM, table.OrZero(table.OrZero(learned).SmallestDiameterMM))
	if seenMM == 0 {
		return t.DiameterMM / 2
	}
	return t.diameterSeenAs(seenMM)
}

// largestFittingMM returns the size of a bubble that leaves room in the crop for its swings and its neighbours.
func (s *Survey) largestFittingMM(t Template) float64 {
	const shareOfSide = 0.6
	crop := s.settings.View.Upright()
	widthMM := shareOfSide * float64(min(crop.Dx(), crop.Dy())) * s.settings.PixelSizeMM
	return t.diameterSeenAs(widthMM / math.Sqrt(t.Style.AspectRatio))
}
