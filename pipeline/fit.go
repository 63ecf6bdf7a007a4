package pipeline

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// Fit is what MethodFit knows of a bubble beyond its shape.
type Fit struct {
	// Significance is the bubble's strength, in standard deviations of the frame's
	// noise at the bubble's scale.
	Significance float64
	// ChiSquared is the reduced χ², a ratio that is near 1 if the model explains the bubble's pixels.
	ChiSquared float64
	// Contrast is the natural logarithm of the transmission at the centre over the
	// background's. It is 0 if the background is not positive.
	Contrast float64

	// These are the standard errors of the centroid and of the diameter of equal area, in
	// pixels, and of the volume, in mm³. They cover noise, not a wrong setting or assumption.
	XErrorPx, YErrorPx, DiameterErrorPx, VolumeErrorMM3 float64
}

// seedGrowth enlarges a seed's radius, because the paper's outlines are a little small.
const seedGrowth = 1.1

// fitBubbles fits the transmission through gas to the unfiltered pixels.
func (d *Detector) fitBubbles(hasDark bool, s Settings, result *Result) {
	grid := d.resetScene(hasDark, s)
	if d.Film != nil && d.Film.HasBackground() {
		d.proposePeaks(&result.Segments)
	} else {
		d.proposeSeeds(grid.Bin, s, &result.Segments)
	}
	d.scene.Refine()
	for range s.Fit.SearchRounds {
		if !d.scene.Search() {
			break
		}
		d.scene.Refine()
	}
	d.showFit(grid.Bin)

	crop := d.frame.Bounds().Add(d.origin)
	d.sources = map[*Fit]*fit.Bubble{}
	for _, found := range d.scene.Bubbles {
		if found.Significance < s.Fit.MinSignificance {
			continue
		}
		b := measureFit(found, grid, s)
		if !b.within(crop) || d.scene.Hidden(found) || d.meetsMask(b) {
			continue // a cut bubble was fitted only for its neighbours' sake
		}
		if d.isSaturated(b) {
			result.Segments.Saturated++
		}
		if s.Fit.rejects(found, hasDark) {
			continue
		}
		if found.Converged {
			d.sources[b.Fit] = found
			result.Bubbles = append(result.Bubbles, b)
		} else {
			result.Unconverged++
		}
	}
	result.Segments.Fitted = d.scene.Tried
	result.Segments.Significant = len(result.Bubbles)
}

// resetScene starts the scene on the binned frame, less what the film has told. It returns where the
// scene's pixels lie.
func (d *Detector) resetScene(hasDark bool, s Settings) model.Grid {
	grid := model.Grid{Origin: d.origin, Bin: fit.Binning(d.frame.Bounds().Size(), s.diameterPx(), fit.FineDiameter)}
	d.work.Bin(&d.binned, &d.frame, grid.Bin)
	options := s.fitOptions(grid.Bin, hasDark)
	options.Masked = d.binnedShares(d.flaws.masked, grid.Bin)
	d.fitted = &d.binned
	if d.Film != nil {
		d.explainAt(grid.Bin)
		d.Film.Flatten(&d.binned, &options, func(name string, p *imaging.Plane) { d.show(name, p) })
		d.fitted, options, grid = d.Film.SearchImage(&d.binned, options)
	}
	d.scene.Reset(&d.work, d.fitted, options)
	return grid
}

// proposePeaks takes the seeds from the matched filter, which needs an even background. The paper's
// filters do not run, so none of them removes a candidate.
func (d *Detector) proposePeaks(counts *Segments) {
	d.scene.Search()
	seeds := len(d.scene.Bubbles)
	counts.Global, counts.MRIF, counts.Luminance = seeds, seeds, seeds
}

// keepPicture gives the film the frame and its domes, for the fit along tracks.
func (d *Detector) keepPicture(bubbles []Bubble, s FitSettings) {
	var detections []fit.Detection
	reported := map[*fit.Bubble]bool{}
	for _, b := range bubbles {
		found := d.sources[b.Fit]
		reported[found] = true
		detections = append(detections, found.Detection(true))
	}
	for _, found := range d.scene.Bubbles {
		if !reported[found] && found.Significance >= s.MinSignificance {
			detections = append(detections, found.Detection(false))
		}
	}
	d.Film.Store(&d.binned, d.binnedShares(d.flaws.lost, d.Film.Bin()), &d.scene, detections)
}

// proposeSeeds runs the paper's method on a coarser image, and offers the scene a
// circle for each detection. The scene's image is binned by fitBin.
func (d *Detector) proposeSeeds(fitBin int, s Settings, counts *Segments) {
	seedBin := fit.Binning(d.frame.Bounds().Size(), s.diameterPx(), fit.CoarseDiameter)
	d.work.Bin(&d.coarse, &d.binned, seedBin/fitBin)
	d.explainAt(seedBin)
	scale := float64(seedBin / fitBin)
	toScene := func(coordinate float64) float64 { return float64((coordinate+0.5)*scale) - 0.5 }
	for _, seed := range d.segment(&d.coarse, s.binned(seedBin), counts) {
		x, y := seed.Centroid()
		d.scene.Propose(toScene(x), toScene(y), seedGrowth*scale*equivalentRadius(seed.Segment))
	}
}

// rejects reports whether a significant dome is too faint, or too badly explained, to be a bubble.
func (s FitSettings) rejects(found *fit.Bubble, hasDark bool) bool {
	if found.Misfit > s.MaxMisfit {
		return true
	}
	// At a high dose, uneven light can be significant. Only a dark makes the contrast known.
	return hasDark && found.Contrast() < s.MinContrast
}

// riseMM returns how far a bubble rises during one exposure.
func (s Settings) riseMM() float64 { return s.RiseSpeedMMS * s.Fit.ExposureShare / s.FrameRateHz }

// fitOptions returns the settings of the fit in the pixels of a binned image.
func (s Settings) fitOptions(bin int, hasDark bool) fit.Options {
	px := float64(bin)
	return fit.Options{
		Radius: s.diameterPx() / 2 / px,
		Rise:   s.riseMM() / s.PixelSizeMM / px,
		Blur:   model.PixelBlur(s.Fit.BlurPx, bin),
		// Whoever asks for volumes by attenuation vouches for the zero.
		TrueZero:     hasDark || s.AttenuationPerMM > 0,
		Margin:       s.Fit.BackgroundMargin,
		Harmonics:    model.HarmonicsUpTo(s.Fit.HighestHarmonic),
		Roughness:    s.Fit.Roughness,
		Significance: s.Fit.MinSignificance,
		Iterations:   s.Fit.Iterations,
	}
}

// binned returns the settings of the paper's filters for an image with larger pixels.
func (s Settings) binned(bin int) Settings {
	px := float64(bin)
	// A radius is rounded up only from about two thirds of a pixel, since binning has smoothed already.
	radius := func(rawPx int) int { return (rawPx + bin/3) / bin }

	s.Global.DiffusionSigmaPx /= px
	s.Global.TVBeta /= px
	s.Global.GradientSigmaPx /= px
	s.Global.ErosionPx = radius(s.Global.ErosionPx)
	s.Global.CleanupRadiusPx = max(radius(s.Global.CleanupRadiusPx), 1)

	s.Local.MeanRadiusPx = radius(s.Local.MeanRadiusPx)
	s.Local.GradientSigmaPx /= px
	s.Local.ChanVese.Mu /= px
	s.Local.ErosionPx = radius(s.Local.ErosionPx)
	s.Local.CleanupRadiusPx = max(radius(s.Local.CleanupRadiusPx), 1)
	return s
}

// measureFit describes a dome of the binned image in the raw frame's pixels.
func measureFit(found *fit.Bubble, grid model.Grid, s Settings) Bubble {
	px, mm := float64(grid.Bin), s.PixelSizeMM
	b := newBubble(found.Outline(grid), mm)
	errors := found.Errors()
	volumeError := errors.OblateVolume
	if s.AttenuationPerMM > 0 {
		b.VolumeMM3 = model.Volume(found.Contrast(), b.AreaPx, s.AttenuationPerMM) * mm * mm
		volumeError = errors.ContrastTimesArea
	}
	b.Fit = &Fit{
		Significance:    found.Significance,
		ChiSquared:      found.ChiSquared,
		Contrast:        found.Contrast(),
		XErrorPx:        px * errors.X,
		YErrorPx:        px * errors.Y,
		DiameterErrorPx: errors.Radius * 2 * math.Sqrt(b.AreaPx/math.Pi),
		VolumeErrorMM3:  volumeError * b.VolumeMM3,
	}
	return b
}

// within reports whether the outline clears the outermost pixels of a crop.
func (b Bubble) within(crop image.Rectangle) bool {
	between := func(coordinates []float32, first, last int) bool {
		return slices.Min(coordinates) > float32(first) && slices.Max(coordinates) < float32(last)
	}
	return between(b.OutlineXPx, crop.Min.X, crop.Max.X-1) &&
		between(b.OutlineYPx, crop.Min.Y, crop.Max.Y-1)
}
