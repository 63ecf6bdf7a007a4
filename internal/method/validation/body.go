package validation

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A binning is the grid of cells on which the body is segmented.
// The body is large, so a binned image shows it as well, in a fraction of the time.
type binning struct {
	side   int     // of a cell, in pixels; a power of two
	cavity float64 // the cavity's diameter, in cells
}

func chooseBinning(frame *imaging.Plane, e Experiment) binning {
	// Halving goes on while the cavity is wider than maxCavity cells and the frame is at least
	// minFrame wide and high. Smaller limits would be faster, and place the body less exactly.
	const (
		maxCavity = 32
		minFrame  = 64
	)
	side := 1
	for e.cavityPx()/float64(side) > maxCavity && min(frame.W, frame.H)/side >= minFrame {
		side *= 2
	}
	return binning{side: side, cavity: e.cavityPx() / float64(side)}
}

// cells scales a length in the paper's pixels to this cavity, in whole cells.
func (b binning) cells(paperPx float64) int {
	return int(math.Round(paperPx * b.cavity / paperCavityPx))
}

// pixel turns a coordinate in cells into one in pixels. Both have their centres at integers.
func (b binning) pixel(cell float64) float64 { return float64((cell+0.5)*float64(b.side)) - 0.5 }

// extractCavity is Algorithm 8. It leaves in o.window the cavity amid the body's background,
// and returns where that window lies; false unless the body is wholly in view.
func (o *Observer) extractCavity(e Experiment) (placement, bool) {
	// A body holds its cavity, so its area is more than the cavity's squared diameter.
	const minBodyArea = 1.2

	bin := chooseBinning(&o.frame, e)
	o.work.Bin(&o.coarse, &o.frame, bin.side)
	body := o.freeFromClamps(o.segmentBody(e, bin), e, bin)
	if float64(body.Area()) < minBodyArea*bin.cavity*bin.cavity || !o.standsOut(body) {
		return placement{}, false
	}
	place := placeWindow(body, e, bin)
	plain := o.trimAndFindBackground(body, bin)
	states := o.cutWindow(place, plain, bin)
	if !synthesise(&o.window, states, e.Neighbours, e.Samples) {
		return placement{}, false
	}
	o.removeOutliers(e.OutlierFactor)
	return place, true
}

// segmentBody returns the dark parts of the frame: the body, with its cavity, and its clamps.
func (o *Observer) segmentBody(e Experiment, bin binning) []mask.Run {
	// The total variation's weight and iterations are for an image that is not binned.
	// Binning averages the noise, so a binned image needs less of both.
	const (
		beta        = 1
		iterations  = 100
		compression = 0.5 // of the tone map; a square root is its fast case
	)
	w := &o.work
	u := o.filtered.Copy(&o.coarse)
	w.Rescale(u)
	w.PoissonTV(u, beta/float64(bin.side), iterations/bin.side)
	u.Invert()
	w.SCTMM(u, compression)
	if e.Axis == longAxis {
		o.body.Above(u, w.Otsu(u))
	} else {
		w.ChanVese(&o.window, u, imaging.ChanVese(e.Filters.Local.ChanVese))
		o.body.Above(&o.window, 0)
	}
	return slices.Concat(o.body.FillHoles().Segments()...)
}

// defaultOpenings are the radii of the opening by axis, in the paper's pixels.
var defaultOpenings = map[string]float64{shortAxis: 15, longAxis: 50}

// widerOpenings are the factors on the opening that are tried in turn. The narrowest
// that frees the body is best, because an opening also rounds the body's corners.
var widerOpenings = [...]float64{1, 1.6, 2.5}

// freeFromClamps opens and erodes the dark parts, and returns the largest part if it is clear
// of the border. Clamps that are too thick for the opening get a wider one. A body that the
// border cuts never comes free, and gives nil.
func (o *Observer) freeFromClamps(dark []mask.Run, e Experiment, bin binning) mask.Segment {
	radius := cmp.Or(e.Opening, defaultOpenings[e.Axis])
	erosion := bin.cells(e.Erosion)
	for _, wider := range widerOpenings {
		opening := bin.cells(wider * radius)
		o.body.Reset(o.coarse.W, o.coarse.H).Set(dark...)
		o.body.Erode(opening).Dilate(opening)
		o.body.Erode(erosion)
		if e.Axis == longAxis {
			o.body.Dilate(erosion)
		}
		body := largest(o.body.InnerSegments())
		if body.Area() == largest(o.body.Segments()).Area() {
			return body
		}
	}
	return nil
}

// standsOut reports whether a segment is darker than the air by more than noise:
// rescaling finds shapes in empty air too.
func (o *Observer) standsOut(body mask.Segment) bool {
	const (
		airQuantile = 0.8 // is air as long as a fifth of the frame is
		minSigmas   = 3   // of one cell's noise; the mean of a shape in empty air stays well within
		noiseRadius = 2   // the widest that Noise takes
	)
	inside, _ := body.Luminance(&o.coarse, image.Point{})
	air := float64(o.work.Quantile(&o.coarse, airQuantile))
	noise := float64(o.work.Noise(&o.coarse, noiseRadius))
	return air-inside > minSigmas*noise
}

// trimAndFindBackground makes o.body the body less its bright rim, where motion
// has smeared air over it. It returns the part that shows neither that nor the cavity.
func (o *Observer) trimAndFindBackground(body mask.Segment, bin binning) *mask.Mask {
	const (
		smoothingCells = 1 // σ of a Gaussian, so that noise alone makes few cells bright
		// What is bright within rimPx of the body's edge, in the paper's pixels, is smeared air,
		// and what is bright further in is the cavity. A wider rim suits a faster body.
		rimPx = 14
	)
	u := &o.filtered
	o.work.Gaussian(u, &o.coarse, smoothingCells)
	bright := new(mask.Mask).Above(u, backgroundLimit(u, body)).Dilate(1)
	core := new(mask.Mask).Reset(u.W, u.H).Set(body...).Erode(bin.cells(rimPx))
	plain := new(mask.Mask).Reset(u.W, u.H)
	o.body.Reset(u.W, u.H)
	for _, run := range body {
		for x := run.X0; x < run.X1; x++ {
			cell := mask.Run{Y: run.Y, X0: x, X1: x + 1}
			if !bright.At(x, run.Y) {
				plain.Set(cell)
			}
			if !bright.At(x, run.Y) || core.At(x, run.Y) {
				o.body.Set(cell)
			}
		}
	}
	return plain
}

// backgroundLimit returns the level above which a cell of u is brighter than the body's metal.
func backgroundLimit(u *imaging.Plane, body mask.Segment) float32 {
	// The cavity and the rim are brighter, so the darker half tells the level and its scatter.
	// Of a Gaussian, the two quantiles are about one standard deviation apart.
	const (
		levelQuantile = 0.4
		lowQuantile   = 0.1
		sigmas        = 3
	)
	var values []float32
	for _, run := range body {
		values = append(values, u.Row(run.Y)[run.X0:run.X1]...)
	}
	level := stats.Quantile(values, levelQuantile)
	scatter := level - stats.Quantile(values, lowQuantile)
	return level + float32(sigmas*scatter)
}
