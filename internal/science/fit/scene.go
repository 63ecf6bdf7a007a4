package fit

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Scene is a frame and the bubbles that explain it. The zero value is ready for Reset.
type Scene struct {
	Options
	// Bubbles are the domes of the model. Some fall short of Options.Significance,
	// did not converge or lie beyond the edge; the caller chooses which to report.
	Bubbles []*Bubble
	// Tried counts the candidates that were worth a fit.
	Tried int

	residual   imaging.Plane // the frame less all domes
	noise      noise
	noiseFloor float64      // the least noise that is believed
	anyBlind   bool         // whether RelativeNoise is 0 anywhere
	wholeModel []int        // the parameters that a full fit may change
	proposed   []model.Dome // every candidate that was taken, so that none is tried twice
	// The numbers of bubbles at the last search, and at the last measurement of the noise without
	// its cap. Each starts as the constant never.
	searchedWith, measuredWith int

	// Memory that is kept from frame to frame.
	work                *imaging.Workspace
	problem             problem
	renderer            model.Renderer
	drawn               []float32
	sample, guessSample []float32
	halved              [2]imaging.Plane
	band                band
	filters             [len(searchRadii)]matchedFilter
	response, spare     imaging.Plane
	maskedNoise         imaging.Plane   // RelativeNoise, if there is a mask
	thinnedNoise        []imaging.Plane // RelativeNoise for the levels from 1 on
}

// never is a number of bubbles that no scene has.
const never = -1

// The noise counts as at least the largest of these, so that nothing looks significant
// in a drawn frame without noise merely for the lack of it.
const (
	modelFaultShare = 2e-3  // of the frame's range: the model's own small faults
	roundingShare   = 1e-6  // of the largest pixel: several roundings of a float32
	leastNoise      = 1e-30 // for a black frame; its inverse still fits a float32
)

const (
	// pixelBlur is about σ of a pixel's own width, 1/√12, which the noise does not show.
	pixelBlur = 0.3
	// maxNoiseBlur bounds the blur that is read from the noise, over the typical radius,
	// since structure in the frame can pass for correlated noise.
	maxNoiseBlur = 0.15
)

// Reset starts on a frame, with no bubbles.
func (s *Scene) Reset(work *imaging.Workspace, frame *imaging.Plane, o Options) {
	s.Options = o
	s.Bubbles = nil
	s.Tried = 0
	s.searchedWith, s.measuredWith = never, never
	s.proposed = s.proposed[:0]
	s.work = work
	s.wholeModel = slices.Clone(allButLobes)
	for k := range 2 * o.Harmonics {
		s.wholeModel = append(s.wholeModel, model.Lobes+k)
	}

	if o.Masked != nil {
		s.applyMask(frame)
	}
	s.anyBlind = false
	if s.RelativeNoise != nil {
		quietest, _ := s.RelativeNoise.Range()
		s.anyBlind = quietest == 0
		s.thinRelativeNoise()
	}
	low, high := s.residual.Copy(frame).Range()
	valueRange, largest := float64(high-low), float64(max(high, -low))
	s.noiseFloor = max(modelFaultShare*valueRange, roundingShare*largest, leastNoise)
	s.measureNoise()
	// The cap lasts until Refine has fitted some candidates. Then the residual's own noise decides.
	s.noise.capCoarseBands(s.Radius)
	blurOfNoise := min(exact.Hypot(s.noise.blur(), pixelBlur), maxNoiseBlur*s.Radius)
	s.Blur = max(s.Blur, blurOfNoise)
}

// Residual returns the frame less all bubbles.
func (s *Scene) Residual() *imaging.Plane { return &s.residual }

// A candidate's radius is brought within these multiples of the typical one: somewhat
// beyond the half to twice that is looked for, and well within what a fit may reach.
const minCandidateRadius, maxCandidateRadius = 0.35, 2.5

// When a candidate is nothing new. Distances are those of Dome.Distance. Wider
// limits save fits, and lose more bubbles that overlap another.
const (
	// takenDistance is the core of a bubble, in which no other can start.
	takenDistance = 0.6
	// Within sameDistance of each other, and sameSize in radius, two circles lead to the same fit.
	sameDistance, sameSize = 0.5, 0.3
)

// Propose adds a circle as a candidate if the residual shows enough there, and
// reports whether it did.
func (s *Scene) Propose(x, y, radius float64) bool {
	radius = min(max(radius, minCandidateRadius*s.Radius), maxCandidateRadius*s.Radius)
	guess := model.Circle(x, y, radius, s.Blur)
	if covered(s.Bubbles, x, y, takenDistance) || s.proposedBefore(&guess) || s.BlindAt(int(x), int(y)) {
		return false
	}
	domes := []model.Dome{guess}
	fitted, ratios := s.load(s.surroundings(domes), guess.Radius()).amplitudes(domes)
	promising := s.significance(ratios[0], &guess) > guessLevel*s.Significance
	if !promising {
		return false
	}
	s.subtract(&fitted[0])
	s.Bubbles = append(s.Bubbles, &Bubble{dome: fitted[0], fresh: true, stale: true})
	s.proposed = append(s.proposed, guess)
	s.Tried++
	s.markStale(fitted)
	return true
}

// covered reports whether a point is nearer than distance to any bubble's centre,
// where that bubble's ellipse is at 1.
func covered(bubbles []*Bubble, x, y, distance float64) bool {
	return slices.ContainsFunc(bubbles, func(b *Bubble) bool { return b.dome.Distance(x, y) < distance })
}

func (s *Scene) proposedBefore(p *model.Dome) bool {
	return slices.ContainsFunc(s.proposed, func(q model.Dome) bool {
		samePlace := q.Distance(p.Centre()) < sameDistance && p.Distance(q.Centre()) < sameDistance
		return samePlace && sizeChange(&q, p) < sameSize
	})
}

// sizeChange returns how much a dome's radius differs from a reference's, as a share of the latter.
func sizeChange(p, reference *model.Dome) float64 { return math.Abs(p.Radius()/reference.Radius() - 1) }

// support holds every pixel that a dome changes.
func (s *Scene) support(p *model.Dome) image.Rectangle {
	return p.Support(0, s.Rise).Intersect(s.residual.Bounds())
}

// surroundings holds the domes and enough background to measure them against.
func (s *Scene) surroundings(domes []model.Dome) (r image.Rectangle) {
	for _, p := range domes {
		r = r.Union(p.Bounds(1+s.Margin, s.Rise/2).Inset(-1))
	}
	return r.Intersect(s.residual.Bounds())
}

// subtract takes a dome out of the residual.
func (s *Scene) subtract(p *model.Dome) { s.draw(p, -p[model.Amplitude]) }

// Restore puts a bubble that was subtracted back into the residual.
func (s *Scene) Restore(b *Bubble) { s.draw(&b.dome, b.dome[model.Amplitude]) }

// draw adds a dome to the residual, with the given amplitude in place of its own.
func (s *Scene) draw(p *model.Dome, amplitude float64) {
	r := s.support(p)
	if r.Empty() {
		return
	}
	s.renderer.Cover(r, s.Rise)
	s.renderer.SetDisc(p, s.RimShare)
	s.renderer.Evaluate(detailFor(p, amplitudeOnly))
	s.drawn = model.Resized(s.drawn, s.renderer.Len())
	s.renderer.Row(s.drawn, model.Amplitude)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := s.residual.Row(y)[r.Min.X:r.Max.X]
		kernel.AddScaled(row, row, s.drawn[(y-r.Min.Y)*r.Dx():], float32(amplitude))
	}
}
