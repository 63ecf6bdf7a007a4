package footage

import (
	"context"
	"fmt"
	"math"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/pipeline"
)

// maxAveraged is the most darks or flats that are averaged anew. They are read in about a second, and
// their mean adds under a hundredth to a frame's variance.
const maxAveraged = 128

// A calibration is the correction by a sequence's darks and flats.
type calibration struct {
	*pipeline.Calibration      // nil if the sequence has neither
	isPartial             bool // it is made of only some of the images that the run averaged
}

// average makes the calibration anew, for a sequence whose means are gone.
func average(ctx context.Context, s campaign.Sequence, sets source.Sets) (calibration, error) {
	c, err := (&recording.Recording{Sequence: s, Sets: sets}).Calibration(ctx, maxAveraged)
	isLong := func(set *source.Set) bool { return set != nil && len(set.Frames) > maxAveraged }
	return calibration{c, isLong(sets.Dark) || isLong(sets.Flat)}, err
}

// compare returns an error unless a frame that was corrected now reads as it did in the run.
func (c calibration) compare(now, then beam.Reading) error {
	const (
		// A frame of an earlier release may have been corrected a little otherwise.
		// Two frames of one film differ about ten times as much.
		closeNoises, closeLevels = 0.003, 1e-5
		// The mean of other images has other noise, and perhaps another beam.
		roughNoises, roughLevels = 0.2, 0.05
	)
	tolerance := closeNoises*then.Noise + closeLevels*math.Abs(then.Level)
	if c.isPartial {
		tolerance = roughNoises*then.Noise + roughLevels*math.Abs(then.Level)
	}
	if math.Abs(now.Level-then.Level) <= tolerance && math.Abs(now.Noise-then.Noise) <= tolerance {
		return nil
	}
	return fmt.Errorf("the corrected frame has the level %.5g and the noise %.4g, and had %.5g and %.4g",
		now.Level, now.Noise, then.Level, then.Noise)
}
