package verdict

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

const (
	// minMovingRows is the fewest velocities that tell a direction.
	minMovingRows = 6
	// minAgreeingShare is the share of the velocities that must point to one side. Noise on things that
	// stand still gives each side a quarter, and a sample that turns gives two sides half each.
	minAgreeingShare = 0.75
	// minSpeedMMS is the least speed that counts as motion: a tenth of a usual bubble's. A sample in a
	// tomography creeps more slowly.
	minSpeedMMS = 30
)

// headings counts the velocities by the side of the upright frame that they point to.
type headings struct {
	bySide map[string]int
	all    int // also those that are too slow to point anywhere
}

func (h *headings) add(vxMMS, vyMMS float64) {
	if h.bySide == nil {
		h.bySide = map[string]int{}
	}
	h.all++
	isSideways := math.Abs(vxMMS) > math.Abs(vyMMS)
	switch {
	case max(math.Abs(vxMMS), math.Abs(vyMMS)) < minSpeedMMS:
	case isSideways && vxMMS > 0:
		h.bySide[orient.Right]++
	case isSideways:
		h.bySide[orient.Left]++
	case vyMMS > 0:
		h.bySide[orient.Top]++
	default:
		h.bySide[orient.Bottom]++
	}
}

// wrongSide returns the side that nearly all bubbles move to, unless that is the top; else "".
func (h *headings) wrongSide() string {
	for _, side := range []string{orient.Bottom, orient.Left, orient.Right} {
		if h.all >= minMovingRows && float64(h.bySide[side]) >= minAgreeingShare*float64(h.all) {
			return side
		}
	}
	return ""
}

func (e *Evidence) checkDirection(w *warningList) {
	side := e.headings.wrongSide()
	if side == "" {
		return
	}
	motion := "go sideways"
	if side == orient.Bottom {
		motion = "sink"
	}
	w.addf(warning.WrongDirection,
		"the bubbles %s, so heights, tilts and speeds are wrong; if the frames are not stored upright, set up = %q",
		motion, e.view.StoredSide(side))
}
