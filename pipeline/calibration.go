package pipeline

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
)

// A Calibration turns counts into transmission, (frame − dark)/(flat − dark).
// Detectors may share one.
type Calibration struct {
	rect       image.Rectangle
	hasDark    bool
	dark, gain imaging.Plane  // the gain of a dead pixel is NaN
	deadAreas  []mask.Run     // where the flat is unlit or dead
	excluded   []mask.Segment // where the mask of WithMask is 0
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
	c.deadAreas = flaw.DeadAreas(&c.gain)
	return c, nil
}

// WithMask returns a calibration under which no bubble is looked for where an image is 0, nor one that reaches there.
// The image is cropped like the frames. c may be nil, and stays as it is.
func (c *Calibration) WithMask(m Image) (*Calibration, error) {
	var values imaging.Plane
	if err := m.copyTo(&values); err != nil {
		return nil, fmt.Errorf("mask: %w", err)
	}
	masked := &Calibration{rect: m.Rect}
	if c != nil {
		*masked = *c
	} else {
		masked.dark.Like(&values).Fill(0)
		masked.gain.Like(&values).Fill(1)
	}
	if m.Rect != masked.rect {
		return nil, fmt.Errorf("the mask covers %v and the calibration %v; they must match", m.Rect, masked.rect)
	}
	searched := new(mask.Mask).Above(&values, 0)
	if searched.Count() == 0 {
		return nil, errors.New("the mask is 0 in all of the crop, so no bubble could be found")
	}
	masked.excluded = searched.Invert().Segments()
	return masked, nil
}

// invertFlat turns the flat, which is in c.gain, into 1/(flat − dark).
func (c *Calibration) invertFlat(deadRatio float32) error {
	c.gain.Subtract(&c.gain, &c.dark)
	var work imaging.Workspace
	beam := flaw.LitLevel(&c.gain)
	if !(beam > work.Noise(&c.gain, 1)) {
		return errors.New("the flat is no brighter than the dark: " +
			"`flat` must name open-beam images, and `dark` images without beam; " +
			`if all values are inverted, so that more light is darker, set pixel_values = "inverted"`)
	}
	for y := range c.gain.H {
		row := c.gain.Row(y)
		for x, v := range row {
			if v > deadRatio*beam && imaging.Finite(v) {
				row[x] = 1 / v
			} else {
				row[x] = float32(math.NaN())
			}
		}
	}
	return nil
}
