package track

import (
	"errors"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// noFrame lies before every frame's number, which may be negative.
const noFrame = math.MinInt64

// motion is how the bubbles of a sequence move. Lengths are pixels for each step.
type motion struct {
	step           int64   // between frame numbers
	driftX, driftY float64 // the usual displacement
	// Standard deviations:
	spread     float64 // of a displacement around the drift
	innovation float64 // of a position around its prediction from the last two
	growth     float64 // of the logarithm of the volume
}

func (m motion) steps(from, to int64) float64 { return float64(to-from) / float64(m.step) }

// learnFrom learns the motion from the first frames that hold bubbles.
func learnFrom(read Sequence, s Settings) (motion, error) {
	const (
		// These bound the sample, and so the time and memory that learning takes.
		enoughDetections = 3000
		enoughSteps      = 1000
		// stepQuantile is low because missing frames only ever lengthen a step.
		stepQuantile = 0.25
	)
	var sample []Frame
	var steps []float64
	detections := 0
	previous := int64(noFrame)
	enough := errors.New("enough")
	err := read(func(f Frame) error {
		if previous != noFrame && len(steps) < enoughSteps {
			steps = append(steps, float64(f.Number-previous))
		}
		previous = f.Number
		if len(f.Detections) > 0 {
			sample = append(sample, f)
		}
		detections += len(f.Detections)
		if detections > enoughDetections {
			return enough
		}
		return nil
	})
	if err != nil && !errors.Is(err, enough) {
		return motion{}, err
	}
	step := int64(1)
	if len(steps) > 0 {
		step = int64(stats.Quantile(steps, stepQuantile))
	}
	return learn(sample, step, s), nil
}

// learn takes the motion from some frames, in order: a first guess from the
// commonest displacement, and then the figures of the links that the guess leads to.
func learn(frames []Frame, step int64, s Settings) motion {
	const (
		// The first guess is wide, so that its gates let the true links through.
		firstSpread     = 0.5  // in diameters
		firstInnovation = 0.25 // in diameters
		firstGrowth     = 0.2
		// Each round links the frames again, with the figures of the round before.
		rounds = 2
		// With fewer innovations than minInnovations, their quantile says less than the guess does.
		minInnovations = 10
	)
	diameter := typicalDiameter(frames)
	m := motion{
		step:       step,
		spread:     firstSpread * diameter,
		innovation: firstInnovation * diameter,
		growth:     firstGrowth,
	}
	m.driftX, m.driftY = commonestDisplacement(frames, step, diameter)
	for range rounds {
		links := m.sampleLinks(frames, s)
		if len(links.innovations) < minInnovations {
			break
		}
		m.fit(links, diameter)
	}
	return m
}

// typicalDiameter returns about the median diameter, and 1 if there is no detection.
func typicalDiameter(frames []Frame) float64 {
	// A quantile a little above the median gives small fragments less say.
	const quantile = 0.6
	var diameters []float64
	for _, f := range frames {
		for _, d := range f.Detections {
			diameters = append(diameters, d.Diameter)
		}
	}
	return stats.Quantile(append(diameters, 1), quantile)
}

// A linkSample describes the links over a single step.
type linkSample struct {
	dx, dy      []float64 // the displacements
	growths     []float64 // the changes of the volume's logarithm, without sign
	innovations []float64 // the distances from the expected place, on tracks that had a velocity
}

// sampleLinks links the frames under the motion m, and describes the links.
func (m motion) sampleLinks(frames []Frame, s Settings) (links linkSample) {
	l := linker{Settings: s, motion: m}
	l.linked = func(t *track, d Detection, steps float64) {
		if steps != 1 {
			return
		}
		links.dx = append(links.dx, d.X-t.last().X)
		links.dy = append(links.dy, d.Y-t.last().Y)
		links.growths = append(links.growths, t.growthTo(d))
		if t.length > 1 {
			x, y, _ := m.expect(t, steps)
			links.innovations = append(links.innovations, exact.Hypot(d.X-x, d.Y-y))
		}
	}
	for _, f := range frames {
		l.add(f)
	}
	return links
}

// fit sets the drift and the standard deviations from the links, which it reorders.
func (m *motion) fit(links linkSample, diameter float64) {
	// Bubbles turn sharply more often than a Gaussian would allow. So each standard deviation comes
	// from a high quantile, divided by less than a Gaussian would need, and has a floor.
	const (
		highQuantile   = 0.95
		distanceSigmas = 2    // 2.45 for a Gaussian in the plane
		growthSigmas   = 1.7  // 1.96 for a Gaussian
		minInnovation  = 0.06 // in diameters
		minSpread      = 0.2  // in diameters
		minGrowth      = 0.08
	)
	m.driftX = stats.Median(slices.Clone(links.dx))
	m.driftY = stats.Median(slices.Clone(links.dy))
	offDrift := make([]float64, len(links.dx))
	for i := range offDrift {
		offDrift[i] = exact.Hypot(links.dx[i]-m.driftX, links.dy[i]-m.driftY)
	}
	high := func(values []float64) float64 { return stats.Quantile(values, highQuantile) }
	m.innovation = max(high(links.innovations)/distanceSigmas, minInnovation*diameter)
	m.spread = max(high(offDrift)/distanceSigmas, minSpread*diameter, m.innovation)
	m.growth = max(high(links.growths)/growthSigmas, minGrowth)
}
