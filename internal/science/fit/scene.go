package fit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// Options say what to expect of a frame.
type Options struct {
	Radius    float64 // of a typical bubble
	Rise      float64 // of a bubble during the exposure
	Blur      float64 // σ of the imaging, with the pixel's own width; the noise may show it to be more
	TrueZero  bool    // a pixel is in proportion to the transmission
	Margin    float64 // of background around a bubble, over its radius
	Harmonics int     // how many of the outline's, from the third on, are fitted
	Roughness float64 // the usual amplitude of the third

	Significance float64 // the least for a bubble
	Iterations   int
}

// softness returns the dome's parameter for a box blur as wide as the Gaussian one.
func (o *Options) softness(radius float64) float64 { return min(2*math.Sqrt(3)*o.Blur/radius, 1) }

// A Scene is a frame and the bubbles that explain it. The zero value is ready for Reset.
type Scene struct {
	Options
	Bubbles []*Bubble
	Tried   int // candidates that were worth a fit

	residual imaging.Plane // the frame less all domes
	noise    noise
	floor    float64 // the least noise that is believed
	blur     []float32
	all      []int // the parameters of the full model
	rejected []parameters

	work           *imaging.Workspace
	problem        problem
	brush          window
	stroke, sample []float32
	pyramid        [4]imaging.Plane
}

// Reset starts on a frame, with no bubbles.
func (s *Scene) Reset(work *imaging.Workspace, frame *imaging.Plane, o Options) {
	s.Options, s.work, s.Bubbles, s.rejected, s.Tried, s.blur = o, work, nil, s.rejected[:0], 0, motionBlur(o.Rise)
	s.all = slices.Clone(smooth)
	for k := range 2 * o.Harmonics {
		s.all = append(s.all, kernel.Lobes+k)
	}
	// In a drawn frame without noise, rounding and the model's own small faults must not look significant.
	low, high := work.Range(s.residual.Copy(frame))
	s.floor = max(2e-3*float64(high-low), 1e-6*float64(max(high, -low)), 1e-30)
	s.measureNoise()
	// In a crowded frame the bubbles themselves pass for coarse noise, and would hide each other. So for the
	// seeds it counts as at most twice what the finer bands suggest. In the end, the residual's own noise decides.
	suggested := 0.0
	for level, band := range s.noise.bands {
		if suggested *= 1.1; level == 0 || float64(int(1)<<level) <= s.Radius/5 {
			suggested = band
		}
		s.noise.bands[level] = min(band, 2*suggested)
	}
	s.Blur = max(s.Blur, min(exact.Hypot(s.noise.blur(), 0.3), 0.15*s.Radius))
}

// Residual returns the frame less all bubbles.
func (s *Scene) Residual() *imaging.Plane { return &s.residual }

// Propose adds a circle as a candidate, if the residual shows enough there, and reports whether it did.
func (s *Scene) Propose(x, y, radius float64) bool {
	p := circle(x, y, min(max(radius, 0.35*s.Radius), 2.5*s.Radius), s.Options)
	same := func(q parameters) bool {
		return q.distance(x, y) < 0.5 && p.distance(q[kernel.CentreX], q[kernel.CentreY]) < 0.5 && math.Abs(q.radius()/p.radius()-1) < 0.3
	}
	if slices.ContainsFunc(s.Bubbles, func(b *Bubble) bool { return b.p.distance(x, y) < 0.6 }) || slices.ContainsFunc(s.rejected, same) {
		return false
	}
	domes := []parameters{p}
	fitted, ratios := s.load(s.surroundings(domes), p.radius()).amplitudes(domes)
	// A first guess at place and size loses some of the significance that a fit will find.
	if !(s.significance(ratios[0], &p) > 0.62*s.Significance) {
		return false
	}
	s.draw(-1, fitted...)
	s.Bubbles, s.rejected, s.Tried = append(s.Bubbles, &Bubble{p: fitted[0], fresh: true, stale: true}), append(s.rejected, p), s.Tried+1
	s.disturb(fitted, 1)
	return true
}

// disturb marks the bubbles around the domes for another fit, if the domes moved by more than a little.
func (s *Scene) disturb(domes []parameters, moved float64) {
	for _, b := range s.Bubbles {
		for _, p := range domes {
			if moved > 0.03 && s.surroundings([]parameters{b.p}).Overlaps(s.support(&p)) {
				b.stale = true
			}
		}
	}
}

// Refine fits the bubbles, group by group, until none is disturbed by another
// any more. It drops those that the pixels do not support.
func (s *Scene) Refine() {
	const maxSweeps = 8
	for range maxSweeps {
		fresh := slices.ContainsFunc(s.Bubbles, func(b *Bubble) bool { return b.fresh })
		for _, b := range slices.Clone(s.Bubbles) {
			if b.stale && slices.Contains(s.Bubbles, b) && b.fresh == fresh {
				s.refit(s.groupOf(b))
			}
		}
		if fresh { // until now the bubbles counted as noise
			s.measureNoise()
		}
	}
}

// groupOf returns a bubble and its nearest neighbours among those that touch it, or touch one that does.
func (s *Scene) groupOf(first *Bubble) []*Bubble {
	const maxGroup, touching = 3, 1.1
	group := []*Bubble{first}
	for len(group) < maxGroup && !first.fresh {
		var nearest *Bubble
		least := touching
		for _, b := range s.Bubbles {
			for _, member := range group {
				if d := separation(&b.p, &member.p); d < least && !slices.Contains(group, b) {
					nearest, least = b, d
				}
			}
		}
		if nearest == nil {
			break
		}
		group = append(group, nearest)
	}
	return group
}

// refit replaces a group by what a new fit makes of its pixels.
func (s *Scene) refit(group []*Bubble) {
	var old []parameters
	for _, b := range group {
		old = append(old, b.p)
	}
	s.Bubbles = slices.DeleteFunc(s.Bubbles, func(b *Bubble) bool { return slices.Contains(group, b) })
	s.draw(1, old...)
	var found []*Bubble
	if group[0].fresh {
		found = s.fitRoughly(old)
	} else {
		found = s.fitFully(old, len(group) == 1 && !group[0].triedSplit)
	}

	moved, domes := 1.0, slices.Clone(old)
	if len(found) == len(old) {
		moved = 0
	}
	for i, b := range found {
		s.draw(-1, b.p)
		if domes = append(domes, b.p); len(found) == len(old) {
			change := old[i].distance(b.p[kernel.CentreX], b.p[kernel.CentreY]) + math.Abs(b.p.radius()/old[i].radius()-1)
			// After a large change the window no longer suits the bubble.
			moved, b.stale, b.triedSplit = max(moved, change), b.stale || change > 0.2, b.triedSplit || group[i].triedSplit
		}
	}
	s.disturb(domes, moved)
	s.Bubbles = append(s.Bubbles, found...)
}

// fitRoughly finds a candidate's ellipse.
func (s *Scene) fitRoughly(domes []parameters) []*Bubble {
	r := s.surroundings(domes)
	if r.Dx() < 4 || r.Dy() < 4 {
		return nil
	}
	f := s.load(r, domes[0].radius())
	found := f.solve(domes, ellipse, 1, 8)
	if _, ratios := f.amplitudes(found.domes); !(s.significance(ratios[0], &found.domes[0]) > 0.75*s.Significance) {
		return nil
	}
	return []*Bubble{{p: found.domes[0], stale: true}}
}
