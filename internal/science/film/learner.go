package film

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

const (
	// sampleFrames is the size of a sample. Its mean has 4% of a frame's variance, most of which
	// denoise removes. A sampled frame costs more than half as much as a detection.
	sampleFrames = 25
	// minAutoFrames is the shortest film whose background BackgroundAuto divides out. In a shorter
	// film, a slow bubble does not leave its place.
	minAutoFrames = 32
	// minBackgroundFrames is the fewest frames with beam from which BackgroundAuto takes a background,
	// and minAskedFrames the fewest from which anything is learned.
	minBackgroundFrames, minAskedFrames = 8, 2
)

// A Learner estimates a frame range's background, noise, afterglow and usual bubble from a sample of
// its frames.
type Learner struct {
	options     Options
	wanted      int // frames with beam
	backgrounds int // the fewest frames for a background; 0 if none is wanted

	offered []*sample // all frames so far
	samples []*sample // the frames with beam, in the order of their numbers
	// fineSum adds up all offered frames at the binning of the fit.
	fineSum imaging.Plane
	// maskedIn counts, for each coarse pixel, the offered frames that are masked there; nil if none is masked.
	maskedIn *imaging.Plane
	// masked is 1 where most frames are masked, and else 0. Learn sets it, unless maskedIn is nil.
	masked *imaging.Plane

	// isBright says that what an ellipse leaves of the bubbles is far above the noise, as with X-rays.
	isBright          bool
	leastSignificance float64 // of a dome among bright bubbles
	rimShare, rise    float64 // as in fit.Options

	work  imaging.Workspace
	scene fit.Scene
	spare imaging.Plane
}

// A sample is one frame, coarse.
type sample struct {
	number  int64
	reading beam.Reading
	pixels  imaging.Plane // as bright as the usual frame, once the sample is complete

	bubbles         imaging.Plane // the domes that were fitted to the flattened frame
	residual        imaging.Plane // the flattened frame less its level and those domes
	detections      []track.Detection
	uprightnesses   []float64 // of the detections
	heights         []float64 // of all domes, in the flattened frame
	chiSquareds     []float64 // of all domes
	topSignificance float64   // the highest significance of a detection
}

// Start begins a frame range, of which so many frames can be offered.
func (l *Learner) Start(o Options, frames int) {
	*l = Learner{options: o, wanted: sampleFrames, backgrounds: minBackgroundFrames}
	switch {
	case !WantsBackground(o.Background, frames):
		l.wanted, l.backgrounds = 2*samplePairs, 0
	case o.Background == BackgroundFilm:
		l.backgrounds = minAskedFrames
	}
}

// WantsBackground reports whether a film of so many frames is to be divided by its background,
// under a value of the campaign's key background.
func WantsBackground(background string, frames int) bool {
	return background == BackgroundFilm || background == BackgroundAuto && frames >= minAutoFrames
}

// Missing returns how many more frames the sample needs. A frame without beam does not count.
func (l *Learner) Missing() int { return max(l.wanted-len(l.withBeam()), 0) }

// Add takes a corrected frame into the sample. Frames should come in their SampleOrder.
func (l *Learner) Add(number int64, pix []float32, stride int) {
	fineBin := l.options.Grid().Bin
	fine := &l.spare
	frame := imaging.View(pix, stride, l.options.Crop.Size())
	l.work.Bin(fine, &frame, fineBin)
	if len(l.offered) == 0 {
		l.fineSum.Copy(fine)
	} else {
		l.fineSum.AddScaled(&l.fineSum, fine, 1)
	}

	s := &sample{number: number}
	l.offered = append(l.offered, s)
	l.work.Bin(&s.pixels, fine, l.options.coarseBin()/fineBin)
	s.reading = beam.Reading{Level: s.pixels.Mean(), Noise: float64(l.work.Noise(&s.pixels, 1))}
}

// AddMask says where the frame that was added last is masked: where pix is above 0. pix may be empty.
func (l *Learner) AddMask(pix []float32, stride int) {
	if len(pix) == 0 {
		return
	}
	mask := imaging.View(pix, stride, l.options.Crop.Size())
	l.work.Bin(&l.spare, &mask, l.options.coarseBin())
	if l.maskedIn == nil {
		l.maskedIn = zerosLike(&l.spare)
	}
	countMasked := func(count, share float32) float32 { return count + float32(stats.OneIf(share > 0)) }
	combine(l.maskedIn, l.maskedIn, &l.spare, countMasked)
}

// unmasked returns 0 where most frames are masked, and 1 elsewhere.
func (l *Learner) unmasked() *imaging.Plane {
	lit := zerosLike(&l.samples[0].pixels).Fill(1)
	if l.masked != nil {
		lit.Subtract(lit, l.masked)
	}
	return lit
}

func (l *Learner) usualBeam() beam.Reading {
	readings := beam.NewSample(len(l.offered))
	for _, s := range l.offered {
		readings.Add(s.reading)
	}
	return readings.Usual()
}

// withBeam returns the offered frames that are lit about as the others are.
func (l *Learner) withBeam() []*sample {
	// A frame that is darker or brighter by more than this factor is noisier, or shows something else.
	const maxFactor = 2
	usual := l.usualBeam()
	unlit := beam.Judge{MinShare: l.options.MinBeam, HasDark: l.options.HasDark}
	dim := beam.Judge{Usual: usual, MinShare: 1.0 / maxFactor}
	return slices.DeleteFunc(slices.Clone(l.offered), func(s *sample) bool {
		tooBright := usual.Level > usual.Noise && s.reading.Level > maxFactor*usual.Level
		return tooBright || unlit.WhyOff(s.reading) != "" || dim.WhyOff(s.reading) != ""
	})
}

// Learn returns the estimates from the sample, and frees the sample. Call Start before the next range.
func (l *Learner) Learn() *Background {
	defer func() { *l = Learner{} }()
	l.samples = l.withBeam()
	slices.SortFunc(l.samples, func(a, b *sample) int { return cmp.Compare(a.number, b.number) })
	known := &Background{Findings: Findings{Frames: int64(len(l.samples))}}
	if len(l.samples) < minAskedFrames {
		return known
	}
	if l.maskedIn != nil {
		half := float32(len(l.offered)) / 2
		inMost := func(count, _ float32) float32 { return float32(stats.OneIf(count > half)) }
		l.masked = combine(l.maskedIn, l.maskedIn, l.maskedIn, inMost)
	}
	l.normaliseBeam()
	if l.backgrounds > 0 && len(l.samples) >= l.backgrounds {
		l.learnBackground(known)
	} else {
		l.fitUnflattened(l.samples)
		if l.chooseRim(l.fitUnflattened) {
			l.fitUnflattened(l.samples)
		}
	}
	known.Afterglow = l.afterglow(cmp.Or(known.Noise, l.unmasked()))
	l.describeBubbles(&known.Findings)
	return known
}

func (l *Learner) fitUnflattened(samples []*sample) {
	for _, s := range samples {
		l.fitBubbles(s, l.spare.Copy(&s.pixels), nil)
	}
}

// beamOf returns a frame's brightness over the usual one; 1 if the frames have no true level.
func beamOf(s *sample, usual beam.Reading) float64 {
	if usual.Level <= usual.Noise {
		return 1
	}
	return s.reading.Level / usual.Level
}

// normaliseBeam makes the samples equally bright, so that a wavering beam is not taken for motion.
func (l *Learner) normaliseBeam() {
	usual := l.usualBeam()
	for _, s := range l.samples {
		s.pixels.Affine(&s.pixels, 0, float32(1/beamOf(s, usual)))
	}
}

// fineMean returns the mean frame at the binning of the fit, as bright as the usual frame.
func (l *Learner) fineMean() *imaging.Plane {
	usual := l.usualBeam()
	beams := 0.0
	for _, s := range l.offered {
		beams += beamOf(s, usual)
	}
	return new(imaging.Plane).Affine(&l.fineSum, 0, float32(1/max(beams, 1)))
}

// radius returns a typical bubble's radius, in coarse pixels.
func (l *Learner) radius() float64 { return l.options.DiameterPx / 2 / float64(l.options.coarseBin()) }
