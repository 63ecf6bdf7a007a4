package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// The fit of a sample only has to tell bubbles from background, so it is cruder than a detection.
const (
	// sampleSignificance is low: a faint bubble that is missed prints itself into the background,
	// while a false one only takes a few pixels out of the mean.
	sampleSignificance = 5
	// sureSignificance marks a bubble whose size and place can be trusted.
	sureSignificance = 6
	sampleSearches   = 2   // the second finds the bubbles that stood beside others
	sampleIterations = 12  // enough for an ellipse
	sampleMargin     = 0.8 // in radii, as in a detection
	coarseBlur       = 0.5 // in pixels; mostly the coarse pixel's own width
	// maxSampleAspect is flatter than bubbles are. A flatter dome follows a wave of the surface.
	maxSampleAspect = 4
)

// explain fits ellipses to a flattened frame, and keeps them and the residual in its sample.
func (l *Learner) explain(s *sample, frame, relativeNoise *imaging.Plane) {
	l.scene.Reset(&l.work, frame, fit.Options{
		Radius:        l.radius(),
		Blur:          coarseBlur,
		TrueZero:      l.options.HasDark,
		RelativeNoise: relativeNoise,
		Margin:        sampleMargin,
		Significance:  sampleSignificance,
		Iterations:    sampleIterations,
		Sketch:        true,
	})
	for range sampleSearches {
		if !l.scene.Search() {
			break
		}
		l.scene.Refine()
	}
	s.detections, s.clearest = nil, 0
	for _, b := range l.scene.Bubbles {
		x, y, major, minor := b.Ellipse()
		if major > maxSampleAspect*minor {
			l.scene.Restore(b)
		} else if b.Significance > sureSignificance && b.Converged {
			s.clearest = max(s.clearest, b.Significance)
			area := major * minor
			diameter := 2 * math.Sqrt(area)
			s.detections = append(s.detections, track.Detection{X: x, Y: y, Diameter: diameter, Volume: area * diameter})
		}
	}
	s.residual.Copy(l.scene.Residual())
	s.bubbles.Subtract(frame, &s.residual)
}

// usualBubble returns the usual diameter, and the usual rise for each frame number, in raw pixels.
// Each is 0 if the sample does not tell it.
func (l *Learner) usualBubble() (diameterPx, risePx float64) {
	const minBubbles = 8 // whose median is good to about 5%
	var frames []track.Frame
	var diameters []float64
	step := int64(math.MaxInt64)
	for i, s := range l.samples {
		frames = append(frames, track.Frame{Number: s.number, Detections: s.detections})
		for _, d := range s.detections {
			diameters = append(diameters, d.Diameter)
		}
		if i > 0 {
			step = min(step, s.number-l.samples[i-1].number)
		}
	}
	bin := float64(l.options.coarseBin())
	if len(diameters) >= minBubbles {
		diameterPx = bin * imaging.Quantile(diameters, 0.5)
	}
	return diameterPx, bin * track.UsualRise(frames, step) / float64(step)
}
