package pipeline

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// A candidate is a segment, with the window in which MRIF converged on it.
type candidate struct {
	mask.Segment
	window    image.Rectangle
	luminance float64
}

// minHalfSidePx is half the side of the smallest window in which a halo can close.
const minHalfSidePx = 4

// mrif is the multi-scale recursive interrogation filter (Algorithm 4). It
// filters a window about each segment anew, and descends into any result that
// is much smaller than that window.
func (d *Detector) mrif(estimates []mask.Segment, s Settings) []candidate {
	var converged []candidate
	var interrogate func(segment mask.Segment, depth int)
	interrogate = func(segment mask.Segment, depth int) {
		virtual := windowAbout(segment, s.MRIF.WindowScale)
		if virtual.Dx() <= 2*minHalfSidePx {
			return
		}
		window := virtual.Intersect(d.masked.Bounds())
		for _, update := range d.localFilter(window, s.Local) {
			next := windowAbout(update, s.MRIF.WindowScale)
			if depth < s.MRIF.MaxDepth && area(window) > s.MRIF.StopRatio*area(next) {
				interrogate(update, depth+1)
			} else {
				converged = append(converged, candidate{Segment: update, window: window})
			}
		}
	}
	for _, estimate := range estimates {
		interrogate(estimate, 1)
	}
	return dropDuplicates(converged, s.MRIF.DuplicateOverlap)
}

// windowAbout returns a segment's virtual window, which may reach past the image.
func windowAbout(segment mask.Segment, scale float64) image.Rectangle {
	half := int(math.Round(scale * equivalentRadius(segment)))
	x, y := segment.Centroid()
	centre := image.Pt(int(math.Round(x)), int(math.Round(y)))
	return image.Rect(-half, -half, half+1, half+1).Add(centre)
}

// equivalentRadius returns the radius of the circle with a segment's area.
func equivalentRadius(segment mask.Segment) float64 {
	return math.Sqrt(float64(segment.Area()) / math.Pi)
}

func area(r image.Rectangle) float64 { return float64(r.Dx() * r.Dy()) }

// dropDuplicates keeps one candidate for a bubble that overlapping windows both found:
// the candidate nearer the middle of its window, where the filters see all around it.
func dropDuplicates(candidates []candidate, overlap float64) (kept []candidate) {
	offCentre := func(c candidate) float64 {
		x, y := c.Centroid()
		twiceMiddle := c.window.Min.Add(c.window.Max)
		return exact.Hypot(2*x+1-float64(twiceMiddle.X), 2*y+1-float64(twiceMiddle.Y))
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Compare(offCentre(a), offCentre(b))
	})
	for _, c := range candidates {
		duplicate := func(k candidate) bool {
			return float64(c.Overlap(k.Segment)) >= overlap*float64(min(c.Area(), k.Area()))
		}
		if !slices.ContainsFunc(kept, duplicate) {
			kept = append(kept, c)
		}
	}
	return kept
}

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
