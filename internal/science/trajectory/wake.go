package trajectory

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// wakeSlope is the tangent of 30°, by which a wake widens to each side below its bubble. That takes in the sway of a
// zigzagging chain, and leaves out the bubbles that rise side by side.
const wakeSlope = 0.577

// FindAhead gives each of some rows of the table tracks the nearest bubble of its frame in whose wake it is.
func FindAhead(rows []table.Track, shutter film.Shutter, frameRateHz float64) {
	for i := range rows {
		own := &rows[i]
		ownLag := shutter.CentreLag(own.XPx, own.YPx)
		for j := range rows {
			other := &rows[j]
			if other.Frame != own.Frame || other.Track == own.Track {
				continue
			}
			// A rolling shutter shows the other bubble at another moment.
			earlierS := (ownLag - shutter.CentreLag(other.XPx, other.YPx)) / frameRateHz
			rightMM := other.XMM + float64(table.OrZero(other.VXMMS)*earlierS) - own.XMM
			upMM := other.YMM + float64(table.OrZero(other.VYMMS)*earlierS) - own.YMM
			reachMM := max((own.MajorMM+other.MajorMM)/2, wakeSlope*upMM)
			distanceMM := exact.Hypot(rightMM, upMM)
			isNearest := own.DistanceAheadMM == nil || distanceMM < *own.DistanceAheadMM
			if upMM > 0 && math.Abs(rightMM) <= reachMM && isNearest {
				own.TrackAhead, own.DistanceAheadMM = new(other.Track), &distanceMM
			}
		}
	}
}
