package live

import (
	"cmp"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// figures are what some frames in a row tell.
type figures struct {
	bubbleRateHz, gasFlowMM3S, riseSpeedMMS *float64 // as in Sequence

	warnings []warning.Warning
}

func figuresOf(s campaign.Sequence, frames []Frame) figures {
	frames = withinBudget(frames)
	evidence := verdict.NewEvidence(s.Settings, s.View(), nil)
	scale := volumePerGas(frames)
	var film []track.Frame
	for _, f := range frames {
		evidence.AddFrame(f.Row)
		if f.Row.Status == table.StatusOK {
			film = append(film, f.forLinking(scale))
		}
	}
	moves := movesOf(s, film)
	var risesMMS []float64
	for _, m := range moves {
		risesMMS = append(risesMMS, m.vyMMS)
		evidence.AddVelocity(m.vxMMS, m.vyMMS)
	}

	var result figures
	const minMoves = 6 // fewer may be chance
	if len(moves) >= minMoves {
		result.riseSpeedMMS = new(imaging.Quantile(risesMMS, 0.5))
		result.bubbleRateHz, result.gasFlowMM3S = flows(s, film, moves)
	}
	result.warnings = append(warning.Collect(beamWarning(frames), emptinessWarning(film)),
		evidence.Urgent(len(frames))...)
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

// gasOf returns what is in proportion to a bubble's volume, also where two bubbles are taken for one;
// 0 under the method mrif.
func gasOf(b table.Bubble) float64 {
	if b.Contrast == nil {
		return 0
	}
	return *b.Contrast * b.AreaMM2
}

// volumePerGas returns the usual bubble's; 0 if none has gas. As in the tables, it rests on
// attenuation_per_mm, or else on bubbles that are as deep as wide.
func volumePerGas(frames []Frame) float64 {
	var ratios []float64
	for _, f := range frames {
		for _, b := range f.Detections {
			if gas := gasOf(b); gas > 0 {
				ratios = append(ratios, b.VolumeMM3/gas)
			}
		}
	}
	if len(ratios) == 0 {
		return 0
	}
	return imaging.Quantile(ratios, 0.5)
}

// forLinking gives lengths in mm, with y down from the crop's lower edge.
func (f Frame) forLinking(volumePerGas float64) track.Frame {
	linked := track.Frame{Number: f.number()}
	for _, b := range f.Detections {
		if volume := cmp.Or(volumePerGas*gasOf(b), b.VolumeMM3); volume > 0 {
			d := track.Detection{X: b.XMM, Y: -b.YMM, Diameter: b.DiameterMM, Volume: volume}
			linked.Detections = append(linked.Detections, d)
		}
	}
	return linked
}

// A move is a bubble's velocity, with y up.
type move struct {
	track.Detection
	vxMMS, vyMMS float64
}

func movesOf(s campaign.Sequence, film []track.Frame) (moves []move) {
	for _, stride := range track.Strides(film, s.Track) {
		perSecond := s.FrameRateHz / float64(stride.Numbers)
		vx, vy := (stride.To.X-stride.From.X)*perSecond, (stride.From.Y-stride.To.Y)*perSecond
		moves = append(moves, move{stride.To, vx, vy})
	}
	return moves
}

// flows returns the bubbles and the gas that rise through the crop's middle height in a second; nil if
// the film is too short to tell. A flow is the density in a band about that height, times the speed
// there. Unlike a count of crossings, that does not suffer from a track that breaks or forks.
func flows(s campaign.Sequence, film []track.Frame, moves []move) (bubblesHz, gasMM3S *float64) {
	const (
		reachShare = 0.2 // of the crop's height, to each side: a few diameters, and far from nozzle and surface
		minFrames  = 25  // in which a few bubbles pass
	)
	if len(film) < minFrames {
		return nil, nil
	}
	heightMM := float64(s.View().Upright().Dy()) * s.PixelSizeMM
	reachMM := reachShare * heightMM
	// A sharp edge would make the count depend on where the frames happen to catch a bubble.
	weightOf := func(d track.Detection) float64 { return max(1-math.Abs(d.Y+heightMM/2)/reachMM, 0) }
	var bubbles, volumeMM3 float64
	for _, frame := range film {
		for _, d := range frame.Detections {
			bubbles += weightOf(d)
			volumeMM3 += weightOf(d) * d.Volume
		}
	}
	var moved, movedMM3, speeds, volumeSpeeds float64
	for _, m := range moves {
		weight := weightOf(m.Detection)
		moved += weight
		movedMM3 += weight * m.Volume
		speeds += weight * m.vyMMS
		volumeSpeeds += weight * m.Volume * m.vyMMS
	}
	if moved == 0 {
		return nil, nil
	}
	searchedMM := reachMM * float64(len(film))
	return new(bubbles / searchedMM * speeds / moved), new(volumeMM3 / searchedMM * volumeSpeeds / movedMM3)
}

func beamWarning(frames []Frame) warning.Warning {
	off := 0
	var latest table.Frame
	for _, f := range frames {
		if f.Row.Status == table.StatusNoBeam {
			off++
			latest = f.Row
		}
	}
	if off == 0 {
		return warning.Warning{}
	}
	return warning.New(warning.BeamOff, "no beam in %d of the latest %d frames (%s)",
		off, len(frames), *latest.Error).InFrame(latest.Frame)
}

func emptinessWarning(film []track.Frame) warning.Warning {
	const minFrames = 50 // half a second of the usual film, in which several bubbles pass
	bubbles := 0
	for _, f := range film {
		bubbles += len(f.Detections)
	}
	if len(film) < minFrames || bubbles*verdict.FramesPerSpeck > len(film) {
		return warning.Warning{}
	}
	return warning.New(warning.NoBubbles,
		"no bubbles, or hardly any, in the latest %d frames; check the gas, the crop and bubble_diameter_mm",
		len(film))
}
