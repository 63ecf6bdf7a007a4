package verdict

import (
	"fmt"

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
	return fmt.Sprintf("of %.1f mm would be found nine times in ten (%s sets that limit)",
		*learned.SmallestDiameterMM, cause)
}
