package pipeline

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A Calibration turns counts into transmission, (frame − dark)/(flat − dark).
// Detectors may share one.
type Calibration struct {
	rect       image.Rectangle
	hasDark    bool
	dark, gain imaging.Plane // the gain of a dead pixel is NaN
}

// NewCalibration takes the mean dark and the mean flat, cropped like the
// frames. Either may be nil; with neither, the result is nil.
func NewCalibration(dark, flat *Image, s PreprocessSettings) (*Calibration, error) {
	if dark == nil && flat == nil {
		return nil, nil
	}
	c := &Calibration{hasDark: dark != nil}
	if dark != nil {
		if err := dark.copyTo(&c.dark); err != nil {
			return nil, fmt.Errorf("dark: %w", err)
		}
		c.rect = dark.Rect
	}
	if flat == nil {
		c.gain.Like(&c.dark).Fill(1)
		return c, nil
	}
	if err := flat.copyTo(&c.gain); err != nil {
		return nil, fmt.Errorf("flat: %w", err)
	}
	if dark == nil {
		c.rect = flat.Rect
		c.dark.Like(&c.gain).Fill(0)
	}
	if flat.Rect != c.rect {
		return nil, fmt.Errorf("the flat covers %v and the dark %v; they must match", flat.Rect, c.rect)
	}
	if err := c.invertFlat(float32(s.DeadPixelRatio)); err != nil {
		return nil, err
	}
	return c, nil
}

// invertFlat turns the flat, which is in c.gain, into 1/(flat − dark).
func (c *Calibration) invertFlat(deadRatio float32) error {
	for y := range c.gain.H {
		for x, dark := range c.dark.Row(y) {
			c.gain.Row(y)[x] -= dark
		}
	}
	var work imaging.Workspace
	beam := work.FiniteMedian(&c.gain)
	if !(beam > work.Noise(&c.gain, 1)) {
		return errors.New("the flat is no brighter than the dark: `flat` must name open-beam images, and `dark` images without beam")
	}
	for y := range c.gain.H {
		row := c.gain.Row(y)
		for x, v := range row {
			if row[x] = float32(math.NaN()); v > deadRatio*beam && imaging.Finite(v) {
				row[x] = 1 / v
			}
		}
	}
	return nil
}

// Correct returns a frame as the methods see it: calibrated, and without dead
// pixels and outliers. Its pixels last until the Detector's next call.
func (d *Detector) Correct(frame Image, calibration *Calibration, s PreprocessSettings) (Image, error) {
	if err := setting.Check(s); err != nil {
		return Image{}, err
	}
	if _, err := d.preprocess(frame, calibration, s); err != nil {
		return Image{}, err
	}
	pix, stride := d.frame.Pixels()
	return Image{pix, stride, frame.Rect}, nil
}

// preprocess leaves the corrected frame in d.frame (Algorithm 2). Rescaling is
// left to the global filter.
func (d *Detector) preprocess(frame Image, c *Calibration, s PreprocessSettings) (Result, error) {
	p := &d.frame
	if err := frame.copyTo(p); err != nil {
		return Result{}, err
	}
	if c != nil {
		if frame.Rect != c.rect {
			return Result{}, fmt.Errorf("the frame covers %v and the calibration %v; they must match", frame.Rect, c.rect)
		}
		p.Correct(&c.dark, &c.gain)
	}
	level := d.work.FiniteMedian(p)
	repaired := p.Repair(level)
	if repaired > p.W*p.H/2 {
		return Result{}, fmt.Errorf("%d of %d pixels are dead or not a number", repaired, p.W*p.H)
	}
	// Beyond this, sums of squares would overflow.
	if low, high := d.work.Range(p); max(-low, high) > 1e15 {
		return Result{}, fmt.Errorf("pixels range from %g to %g, which no camera gives; the file is probably damaged", low, high)
	}
	noise := d.work.Noise(p, max(s.OutlierRadiusPx, 1))
	if s.OutlierRadiusPx > 0 {
		p.RemoveOutliers(s.OutlierRadiusPx, float32(s.OutlierSigmas)*noise)
	}
	return Result{Level: float64(level), Noise: float64(noise), Repaired: repaired}, nil
}
