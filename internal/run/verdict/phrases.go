package verdict

import (
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// SmallestSeen says how small a bubble of a sequence may be and still be found, and what sets that
// limit. The words follow the subject "bubbles". They are empty if the film did not tell.
func SmallestSeen(learned *film.Summary) string {
	if learned == nil || learned.SmallestDiameterMM == nil {
		return ""
	}
	cause := "noise"
	if learned.SmallestSetBy == film.LimitMinArea {
		cause = "logical.min_area_px"
	}
	return fmt.Sprintf("of %s mm would be found nine times in ten (%s sets that limit)",
		table.Figure(*learned.SmallestDiameterMM), cause)
}

// FalseTracks says how many false tracks a sequence expects, and how many gamma spots it has left out. The
// words are empty if the film did not tell.
func FalseTracks(learned *film.Summary) string {
	if learned == nil || learned.FalseTracks == nil {
		return ""
	}
	const least = 0.01 // the model of the noise does not hold further into its tail
	words := fmt.Sprintf("%.2g false tracks are expected", *learned.FalseTracks)
	if *learned.FalseTracks < least {
		words = fmt.Sprintf("fewer than %v false tracks are expected", least)
	}
	if learned.GammaSpots > 0 {
		words += fmt.Sprintf("; finds that were left out as gamma spots: %d", learned.GammaSpots)
	}
	return words
}
