package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/model"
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
	sampleRoughness  = 0.1 // of bright bubbles, whose outlines the pixels decide
	// maxSampleAspect is flatter than bubbles are. A flatter dome follows a wave of the surface.
	maxSampleAspect = 4
)

// fitBubbles fits ellipses to a flattened frame, and stores them and the residual in the sample.
func (l *Learner) fitBubbles(s *sample, frame, relativeNoise *imaging.Plane) {
	o := fit.Options{
		Radius:        l.radius(),
		Blur:          coarseBlur,
		TrueZero:      l.options.HasDark,
		RelativeNoise: relativeNoise,
		Masked:        l.masked,
		RimShare:      l.rimShare,
		Rise:          l.rise,
		Margin:        sampleMargin,
		Significance:  sampleSignificance,
		Iterations:    sampleIterations,
		DetectOnly:    true,
	}
	if l.isBright {
		o.Harmonics, o.Roughness = model.Harmonics, sampleRoughness
		o.Significance = max(o.Significance, l.leastSignificance)
	}
	l.scene.Reset(&l.work, frame, o)
	for range sampleSearches {
		if !l.scene.Search() {
			break
		}
		l.scene.Refine()
	}
	s.detections, s.uprightnesses, s.topSignificance = nil, nil, 0
	s.heights, s.chiSquareds = nil, nil
	for _, b := range l.scene.Bubbles {
		_, _, major, minor := b.Ellipse()
		if major > maxSampleAspect*minor {
			l.scene.Restore(b)
			continue
		}
		s.heights, s.chiSquareds = append(s.heights, b.Height()), append(s.chiSquareds, b.ChiSquared)
		if b.Significance > sureSignificance && b.Converged {
			s.add(b)
		}
	}
	s.residual.Copy(l.scene.Residual())
	s.bubbles.Subtract(frame, &s.residual)
}

// add records a bubble that is certain.
func (s *sample) add(b *fit.Bubble) {
	x, y, major, minor := b.Ellipse()
	diameter := 2 * math.Sqrt(major*minor)
	volume := diameter * diameter * diameter // in any unit
	s.detections = append(s.detections, track.Detection{X: x, Y: y, Diameter: diameter, Volume: volume})
	s.uprightnesses = append(s.uprightnesses, b.Uprightness())
	s.topSignificance = max(s.topSignificance, b.Significance)
}

// describeBubbles adds the usual size, shape and rise to the findings, if the sample has enough
// bubbles.
func (l *Learner) describeBubbles(findings *Findings) {
	const (
		minBubbles = 8 // whose median is good to about 5%
		// The limit of uprightness lies a margin above that of most bubbles, and of a circle.
		mostBubbles, uprightMargin = 0.8, 0.1
	)
	var diameters, uprightnesses []float64
	for _, s := range l.samples {
		for _, d := range s.detections {
			diameters = append(diameters, d.Diameter)
		}
		uprightnesses = append(uprightnesses, s.uprightnesses...)
	}
	bin := float64(l.options.coarseBin())
	findings.RimShare, findings.LeastSignificance = l.rimShare, l.leastSignificance
	findings.RisePx = bin * l.usualRise()
	if len(diameters) >= minBubbles {
		findings.DiameterPx = bin * stats.Median(diameters)
		findings.Uprightness = max(stats.Quantile(uprightnesses, mostBubbles), 0) + uprightMargin
	}
}

// usualRise returns how far the samples' bubbles rise for each frame number, in coarse pixels; 0 if that is unknown.
func (l *Learner) usualRise() float64 {
	var frames []track.Frame
	step := int64(math.MaxInt64)
	for i, s := range l.samples {
		frames = append(frames, track.Frame{Number: s.number, Detections: s.detections})
		if i > 0 {
			step = min(step, s.number-l.samples[i-1].number)
		}
	}
	return track.UsualRise(frames, step) / float64(step)
}
