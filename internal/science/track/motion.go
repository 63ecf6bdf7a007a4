package track

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// motion is how the bubbles of a sequence move. Lengths are pixels for each step.
type motion struct {
	step           int64   // between frame numbers: more than 1 if only every nth frame was kept
	driftX, driftY float64 // the usual displacement
	spread         float64 // of a displacement around the drift
	swerve         float64 // of a displacement around the one before
	growth         float64 // of the logarithm of the volume
}

func (m motion) steps(from, to int64) float64 { return float64(to-from) / float64(m.step) }

// learn takes the motion from some frames, in order: a first guess from the
// commonest displacement, and then the figures of the links that it leads to.
func learn(frames []Frame, step int64, s Settings) motion {
	var diameters []float64
	for _, f := range frames {
		for _, d := range f.Detections {
			diameters = append(diameters, d.Diameter)
		}
	}
	diameter := imaging.Quantile(append(diameters, 1), 0.6)
	m := motion{step: step, spread: 0.5 * diameter, swerve: 0.25 * diameter, growth: 0.2}
	m.driftX, m.driftY = commonestDisplacement(frames, step, diameter)
	for range 2 {
		var dx, dy, swerves, growths []float64
		l := linker{Settings: s, motion: m, linked: func(t *track, d Detection, steps float64) {
			if x, y, _ := m.expect(t, steps); steps == 1 {
				dx, dy, growths = append(dx, d.X-t.last().X), append(dy, d.Y-t.last().Y), append(growths, math.Abs(exact.Log(d.Volume)-t.logVolume))
				if t.length > 1 {
					swerves = append(swerves, exact.Hypot(d.X-x, d.Y-y))
				}
			}
		}}
		for _, f := range frames {
			l.add(f)
		}
		if len(swerves) < 10 {
			break
		}
		m.driftX, m.driftY = imaging.Quantile(slices.Clone(dx), 0.5), imaging.Quantile(slices.Clone(dy), 0.5)
		for i := range dx {
			dx[i] = exact.Hypot(dx[i]-m.driftX, dy[i]-m.driftY)
		}
		// High quantiles and floors, because bubbles swerve more often than a Gaussian would.
		m.swerve = max(imaging.Quantile(swerves, 0.95)/2, 0.06*diameter)
		m.spread = max(imaging.Quantile(dx, 0.95)/2, 0.2*diameter, m.swerve)
		m.growth = max(imaging.Quantile(growths, 0.95)/1.7, 0.08)
	}
	return m
}

// commonestDisplacement returns the mode of the displacements between bubbles
// of like volume in successive frames. In an even chain the step to a
// neighbour is nearly as common; of such rivals the shorter and rising one wins.
func commonestDisplacement(frames []Frame, step int64, diameter float64) (dx, dy float64) {
	const reach, maxPairs = 4, 1500
	var pairs [][3]float64
	for i := 1; i < len(frames) && len(pairs) < maxPairs; i++ {
		for _, a := range frames[i-1].Detections {
			for _, b := range frames[i].Detections {
				if growth := exact.Log(b.Volume/a.Volume) / 0.15; frames[i].Number-frames[i-1].Number == step && exact.Hypot(b.X-a.X, b.Y-a.Y) < reach*diameter {
					pairs = append(pairs, [3]float64{b.X - a.X, b.Y - a.Y, 1 / (1 + float64(growth*growth))})
				}
			}
		}
	}
	best := 0.0
	for _, p := range pairs[:min(len(pairs), maxPairs)] {
		support := 0.0
		for _, q := range pairs {
			x, y := (p[0]-q[0])/diameter, (p[1]-q[1])/diameter
			support += float64(q[2] * max(1-(float64(x*x)+float64(y*y))/0.1, 0))
		}
		sinking := max(p[1]/diameter-0.1, 0)
		if support /= 1 + 0.2*exact.Hypot(p[0], p[1])/diameter + sinking; support > best {
			best, dx, dy = support, p[0], p[1]
		}
	}
	return dx, dy
}
