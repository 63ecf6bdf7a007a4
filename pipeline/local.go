package pipeline

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// localFilter segments one window of the globally filtered image (Algorithm 5),
// and maps the segments back onto that image.
func (d *Detector) localFilter(window image.Rectangle, s LocalSettings) []mask.Segment {
	input := &d.masked
	if s.Input == "curvature" {
		input = &d.smooth
	}
	w := &d.work
	u := d.edges.Crop(input, window)
	w.Box(u, u, s.MeanRadiusPx)

	// Implicit edge detection.
	w.Gradient(u, u, s.GradientSigmaPx)
	w.Rescale(u)
	d.showWindow("a window's gradient", u, window.Min)
	if !w.ChanVese(&d.levelSet, u, imaging.ChanVese(s.ChanVese)) {
		return nil
	}
	d.halo.Above(&d.levelSet, 0)
	d.showHalos("its Chan–Vese halo", window.Min)

	segments := d.fillHalos(s.ErosionPx, s.CleanupRadiusPx)
	for _, segment := range segments {
		// The window is already clipped to the image, so its corner includes the paper's crop correction.
		segment.Shift(window.Min)
	}
	return segments
}
