package live

import (
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// figures are what some frames in a row tell.
type figures struct {
	bubbleRateHz, gasFlowMM3S, riseSpeedMMS *float64 // as in Sequence

	warnings []string
}

func figuresOf(s campaign.Sequence, frames []Frame) figures {
	frames = withinBudget(frames)
	evidence := verdict.NewEvidence(s.Settings, s.View(), nil)
	var film []track.Frame
	for _, f := range frames {
		evidence.AddFrame(f.Row)
		if f.Row.Status == table.StatusOK {
			film = append(film, f.forLinking())
		}
	}
	strides, step := track.Strides(film, s.Track)
	var risesMMS []float64
	for _, stride := range strides {
		perSecond := s.FrameRateHz / float64(stride.Numbers)
		riseMMS := (stride.From.Y - stride.To.Y) * perSecond
		risesMMS = append(risesMMS, riseMMS)
		evidence.AddVelocity((stride.To.X-stride.From.X)*perSecond, riseMMS)
	}

	var result figures
	const minStrides = 6 // fewer may be chance
	if len(strides) >= minStrides {
		middleMM := float64(s.View().Upright().Dy()) * s.PixelSizeMM / 2
		bubbles, volumeMM3 := crossings(strides, -middleMM)
		seconds := float64(linkedNumbers(film, step*int64(s.Track.MaxGapFrames+1))) / s.FrameRateHz
		result.bubbleRateHz = new(bubbles / seconds)
		result.gasFlowMM3S = new(volumeMM3 / seconds)
		result.riseSpeedMMS = new(imaging.Quantile(risesMMS, 0.5))
	}
	for _, warning := range []string{beamWarning(frames), emptinessWarning(film)} {
		if warning != "" {
			result.warnings = append(result.warnings, warning)
		}
	}
	result.warnings = append(result.warnings, evidence.Urgent(len(frames))...)
	return result
}

// withinBudget returns the last frames, and fewer of a swarm, whose linking would take long.
func withinBudget(frames []Frame) []Frame {
	const maxBubbles = 3000
	first := len(frames)
	for bubbles := 0; first > 0 && bubbles < maxBubbles; first-- {
		bubbles += len(frames[first-1].Detections)
	}
	return frames[first:]
}

// forLinking gives lengths in mm, with y down from the crop's lower edge.
func (f Frame) forLinking() track.Frame {
	linked := track.Frame{Number: f.number()}
	for _, b := range f.Detections {
		if b.VolumeMM3 > 0 {
			d := track.Detection{X: b.XMM, Y: -b.YMM, Diameter: b.DiameterMM, Volume: b.VolumeMM3}
			linked.Detections = append(linked.Detections, d)
		}
	}
	return linked
}

// crossings returns the bubbles that rise through a height, and their volume. Those that sink through
// it count against them, so that a bubble which hovers there counts once.
func crossings(strides []track.Stride, y float64) (bubbles, volume float64) {
	for _, stride := range strides {
		wasAbove, isAbove := stride.From.Y < y, stride.To.Y < y
		if wasAbove == isAbove {
			continue
		}
		sign := 1.0
		if wasAbove {
			sign = -1
		}
		bubbles += sign
		volume += sign * (stride.From.Volume + stride.To.Volume) / 2
	}
	return bubbles, volume
}

// linkedNumbers returns the time in which a crossing could be seen: that between frames which are no
// further apart than a stride reaches.
func linkedNumbers(film []track.Frame, reach int64) (numbers int64) {
	for i := 1; i < len(film); i++ {
		if step := film[i].Number - film[i-1].Number; step <= reach {
			numbers += step
		}
	}
	return numbers
}

func beamWarning(frames []Frame) string {
	off := 0
	var cause string
	for _, f := range frames {
		if f.Row.Status == table.StatusNoBeam {
			off++
			cause = *f.Row.Error
		}
	}
	if off == 0 {
		return ""
	}
	return fmt.Sprintf("no beam in %d of the latest %d frames (%s)", off, len(frames), cause)
}

func emptinessWarning(film []track.Frame) string {
	const (
		minFrames = 50 // half a second of the usual film, in which several bubbles pass
		// The fit takes a speck of noise for a bubble in fewer than one of so many frames.
		framesPerSpeck = 15
	)
	bubbles := 0
	for _, f := range film {
		bubbles += len(f.Detections)
	}
	if len(film) < minFrames || bubbles*framesPerSpeck > len(film) {
		return ""
	}
	return fmt.Sprintf("no bubbles, or hardly any, in the latest %d frames; check the gas, the crop and "+
		"bubble_diameter_mm", len(film))
}
