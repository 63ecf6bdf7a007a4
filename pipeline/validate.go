package pipeline

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

// A typical bubble must be this many pixels wide. Fewer pixels hold no outline, and
// a size beyond either limit is most likely a slip of the unit.
const minDiameterPx, maxDiameterPx = 8, 1000

// maxRiseDiameters is the longest rise during one exposure, in typical diameters. A longer
// streak has little shape left to fit, and is most likely a slip. The message spells it out.
const maxRiseDiameters = 4

// Validate reports the first setting that cannot be used, by its key.
func (s Settings) Validate() error {
	// The size comes first, because a slip there puts every scaled default out of range.
	if err := s.checkBubbleSize(); err != nil {
		return err
	}
	if err := setting.Check(s); err != nil {
		return err
	}
	if err := s.checkRise(); err != nil {
		return err
	}
	return s.Logical.checkRanges()
}

// checkBubbleSize leaves sizes that are not positive to the fields' tags.
func (s Settings) checkBubbleSize() error {
	px := s.diameterPx()
	positive := s.PixelSizeMM > 0 && s.BubbleDiameterMM > 0
	if positive && (px < minDiameterPx || px > maxDiameterPx) {
		return setting.Errorf("pixel_size_mm",
			"= %v makes bubbles of %v mm (bubble_diameter_mm) %.3g pixels wide; "+
				"they must be %d to %d pixels wide, so check that both are in millimetres",
			s.PixelSizeMM, s.BubbleDiameterMM, px, minDiameterPx, maxDiameterPx)
	}
	return nil
}

func (s Settings) checkRise() error {
	if s.Method == MethodFit && s.riseMM() > maxRiseDiameters*s.BubbleDiameterMM {
		return setting.Errorf("rise_speed_mm_s",
			"= %v smears a bubble over %.3g mm, more than four diameters; "+
				"check it and frame_rate_hz, or lower fit.exposure_share",
			s.RiseSpeedMMS, s.riseMM())
	}
	return nil
}

// checkRanges refuses a maximum that leaves no room above its minimum.
func (s LogicalSettings) checkRanges() error {
	ranges := []struct {
		maxKey   string
		min, max float64
	}{
		{"logical.max_area_px", s.MinAreaPx, s.MaxAreaPx},
		{"logical.max_aspect_ratio", 1, s.MaxAspectRatio},
		{"logical.max_x_mm", s.MinXMM, s.MaxXMM},
		{"logical.max_y_mm", s.MinYMM, s.MaxYMM},
	}
	for _, r := range ranges {
		if r.max != 0 && r.max <= r.min {
			return setting.Errorf(r.maxKey,
				"= %v admits no bubble: it must be above the minimum, %v", r.max, r.min)
		}
	}
	return nil
}

func (s PreprocessSettings) validate() error { return setting.Check(s) }

// validCacheSize is how many values a validCache holds. A validation run alternates
// between two Settings, and a worker may take turns between two such runs.
const validCacheSize = 4

// A validCache holds the latest settings that were found valid, so that the check by
// reflection runs once and not for every frame. The zero value is empty.
type validCache[T comparable] struct {
	values []T // the oldest first
}

// check returns validate(s), which it calls only if s is not in the cache.
func (c *validCache[T]) check(s T, validate func(T) error) error {
	if slices.Contains(c.values, s) {
		return nil
	}
	if err := validate(s); err != nil {
		return err
	}
	if len(c.values) == validCacheSize {
		c.values = slices.Delete(c.values, 0, 1)
	}
	c.values = append(c.values, s)
	return nil
}
