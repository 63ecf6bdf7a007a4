package pipeline

import (
	"errors"
	"fmt"
	"math"
)

// maxPixelValue bounds the size of a corrected pixel. Far beyond it, sums of squares
// would overflow a float32.
const maxPixelValue = 1e15

// Correct returns a frame as the methods see it: calibrated, and without dead
// pixels and outliers. The image's pixels last until the Detector's next call.
func (d *Detector) Correct(frame Image, calibration *Calibration, s PreprocessSettings) (Image, error) {
	if err := d.validPreprocess.check(s, PreprocessSettings.validate); err != nil {
		return Image{}, err
	}
	if _, err := d.preprocess(frame, calibration, s); err != nil {
		return Image{}, err
	}
	pix, stride := d.frame.Pixels()
	return Image{pix, stride, frame.Rect}, nil
}

// Reading returns Result.Level and Result.Noise of the frame that was corrected last.
func (d *Detector) Reading() (level, noise float64) { return d.level, d.noise }

// preprocess leaves the corrected frame in d.frame (Algorithm 2). Rescaling is
// left to the global filter.
func (d *Detector) preprocess(frame Image, c *Calibration, s PreprocessSettings) (Result, error) {
	view, err := frame.view()
	if err != nil {
		return Result{}, err
	}
	if c != nil && frame.Rect != c.rect {
		return Result{}, fmt.Errorf("the frame covers %v and the calibration %v; they must match", frame.Rect, c.rect)
	}
	d.origin = frame.Rect.Min
	p := &d.frame
	raw := d.flaws.find(&view, p, c, s.MaskAreas)
	if c != nil {
		p.Correct(raw, &c.dark, &c.gain)
	} else {
		p.Copy(raw)
	}
	maskedPixels := countPixels(d.flaws.masked)
	result := Result{Masked: maskedPixels - countPixels(d.flaws.excluded), Saturated: d.flaws.saturation.Count}
	if maskedPixels == p.W*p.H {
		return Result{}, errors.New("all pixels are unlit, dead or saturated")
	}

	// The estimates of level and noise pass over NaN.
	masked := d.flaws.masked
	fill(p, masked, float32(math.NaN()))
	level := d.work.FiniteMedian(p)
	fill(p, masked, level)
	repaired, isPlausible := p.RepairAndCheck(level, maxPixelValue)
	result.Repaired = repaired
	if result.Repaired > (p.W*p.H-maskedPixels)/2 {
		return Result{}, fmt.Errorf("%d of %d pixels are dead or not a number", result.Repaired+maskedPixels, p.W*p.H)
	}
	if !isPlausible {
		low, high := p.Range()
		return Result{}, fmt.Errorf(
			"pixels range from %g to %g, which no camera gives; the file is probably damaged", low, high)
	}
	fill(p, masked, float32(math.NaN()))
	noise := d.work.Noise(p, max(s.OutlierRadiusPx, 1))
	fill(p, masked, level)
	if s.OutlierRadiusPx > 0 {
		d.work.RemoveOutliers(p, s.OutlierRadiusPx, float32(s.OutlierSigmas)*noise)
	}
	result.Level, result.Noise = float64(level), float64(noise)
	d.level, d.noise = result.Level, result.Noise
	return result, nil
}
