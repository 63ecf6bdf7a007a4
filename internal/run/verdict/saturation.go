package verdict

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
)

// saturation is what the frames say of their saturated pixels.
type saturation struct {
	frames     int    // in which the pixels cover too much of the crop or of a bubble
	firstFile  string // of those frames
	mostPixels int64  // in one frame
	bubbles    int64
}

func (e *Evidence) cropPixels() float64 { return float64(e.view.Stored.Dx() * e.view.Stored.Dy()) }

// isSaturated reports whether a frame's saturated pixels cover too much of a bubble or of the crop.
func (e *Evidence) isSaturated(f table.Frame) bool {
	maxPixels := flaw.MaxCropShare * e.cropPixels()
	return table.OrZero(f.SaturatedBubbles) > 0 || float64(table.OrZero(f.SaturatedPixels)) > maxPixels
}

func (e *Evidence) addSaturation(f table.Frame) {
	if !e.isSaturated(f) {
		return
	}
	s := &e.saturation
	if s.frames == 0 {
		s.firstFile = f.File
	}
	s.frames++
	e.offer(warning.SaturatedFrames, f.Frame, 0)
	s.mostPixels = max(s.mostPixels, table.OrZero(f.SaturatedPixels))
	s.bubbles += table.OrZero(f.SaturatedBubbles)
}

func (e *Evidence) checkSaturation(w *warningList, frames int) {
	s := e.saturation
	if s.frames == 0 {
		return
	}
	const seen = "%d of %d frames are saturated, first in %s: up to %.3g%% of the crop"
	pct := 100 * float64(s.mostPixels) / e.cropPixels()
	if s.bubbles == 0 {
		w.addf(warning.SaturatedFrames,
			seen+"; those pixels are left out, and if they are walls or air, crop can leave them out too",
			s.frames, frames, s.firstFile, pct)
		return
	}
	w.addf(warning.SaturatedFrames,
		seen+", and over %.0f%% of a bubble %d times; those pixels are left out, and volumes may be too small",
		s.frames, frames, s.firstFile, pct, 100*flaw.MaxBubbleShare, s.bubbles)
}
