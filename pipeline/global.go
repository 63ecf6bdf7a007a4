package pipeline

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// globalFilter returns the first estimates of the bubbles (Algorithm 3), and
// fills d.smooth and d.masked.
func (d *Detector) globalFilter(frame *imaging.Plane, s GlobalSettings) []mask.Segment {
	w := &d.work
	u := d.smooth.Copy(frame)
	w.Rescale(u)
	alpha := w.SlopeQuantile(u, s.DiffusionQuantile)
	gamma := float32(math.Inf(1))
	if s.CurvatureQuantile > 0 {
		gamma = w.SlopeQuantile(u, s.CurvatureQuantile)
	}

	// Noise filtering and background removal.
	w.PeronaMalik(u, alpha, float32(s.TimeStep), s.DiffusionSigmaPx, s.DiffusionIterations)
	d.show("Perona–Malik", u)
	w.Rescale(u)
	w.PoissonTV(u, s.TVBeta, s.TVIterations)
	d.show("total variation", u)
	w.Rescale(u)
	w.SelfSnakes(u, gamma, float32(s.TimeStep), s.CurvatureIterations)
	d.show("curvature flow", u)
	w.SCTMM(d.masked.Copy(u), s.ToneCompression)
	d.show("SCTMM", &d.masked)

	// Implicit edge detection.
	w.Gradient(&d.edges, &d.masked, s.GradientSigmaPx)
	w.Rescale(&d.edges)
	d.show("gradient", &d.edges)
	d.halo.Hysteresis(&d.edges, w.Otsu(&d.edges), float32(s.HaloThreshold))
	d.showHalos("halos", image.Point{})

	return d.fillHalos(s.ErosionPx, s.CleanupRadiusPx)
}

// minFilledMean is the least that the clean-up's mean must reach for anything to count as
// filled. The mean is 1 within a filled halo, and at most a third along a straight line.
const minFilledMean = 0.5

// fillHalos turns the rings in d.halo into the segments that their ridges
// enclose. The global and the local filter both end this way.
func (d *Detector) fillHalos(erosionPx, cleanupRadiusPx int) []mask.Segment {
	d.halo.Erode(erosionPx).Thin().FillHoles().Draw(&d.edges)

	// The mean dims the ridges that enclose nothing, and Otsu's threshold removes them.
	// If such ridges are all there is, Otsu's threshold would keep them.
	d.work.Box(&d.edges, &d.edges, cleanupRadiusPx)
	if _, peak := d.edges.Range(); peak < minFilledMean {
		return nil
	}
	return d.halo.Above(&d.edges, d.work.Otsu(&d.edges)).InnerSegments()
}
