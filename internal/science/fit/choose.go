package fit

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// tolerance is in χ². It leaves a parameter within a fifth of its standard error.
const tolerance = 0.04

// fitFully fits the whole model to a group, and chooses how many bubbles that is.
func (s *Scene) fitFully(domes []parameters, maySplit bool) []*Bubble {
	r := s.surroundings(domes)
	if r.Dx() < 4 || r.Dy() < 4 {
		return nil
	}
	f := s.load(r, domes[0].radius())
	best := f.solve(domes, s.all, tolerance, s.Iterations)
	bubbles := s.assess(f, best)

	for len(bubbles) > 1 {
		weakest := slices.Index(bubbles, slices.MinFunc(bubbles, func(a, b *Bubble) int { return cmp.Compare(a.Significance, b.Significance) }))
		if s.distinct(bubbles) && s.clear(bubbles, weakest) {
			break
		}
		fewer := f.solve(without(best.domes, weakest), s.all, tolerance, s.Iterations)
		if s.distinct(bubbles) && s.worthIt(bubbles, fewer.cost-best.cost) {
			break
		}
		best, bubbles = fewer, s.assess(f, fewer)
	}
	if b := bubbles[0]; len(bubbles) == 1 && maySplit && s.mightBeTwo(b) {
		b.triedSplit = true
		two := f.solve(f.solve(s.halves(&b.p), ellipse, 1, 10).domes, s.all, tolerance, s.Iterations)
		if pair := s.assess(f, two); s.distinct(pair) && s.worthIt(pair, best.cost-two.cost) {
			pair[0].stale, pair[0].triedSplit, pair[1].triedSplit = true, true, true
			return pair
		}
	}
	// One that is nearly significant stays for now: a neighbour that is not yet found may be hiding it.
	return slices.DeleteFunc(bubbles, func(b *Bubble) bool { return !(b.Significance > 0.75*s.Significance) })
}

// without removes a dome. If it lay much within another, that one is made to cover both.
func without(domes []parameters, index int) []parameters {
	gone, rest := domes[index], slices.Delete(slices.Clone(domes), index, index+1)
	for i := range rest {
		if p := &rest[i]; separation(p, &gone) < 0.7 {
			share := gone.height() / gone.determinant() / (gone.height()/gone.determinant() + p.height()/p.determinant())
			p[kernel.CentreX] += float64(share * (gone[kernel.CentreX] - p[kernel.CentreX]))
			p[kernel.CentreY] += float64(share * (gone[kernel.CentreY] - p[kernel.CentreY]))
			for _, k := range []int{kernel.A11, kernel.A12, kernel.A22} {
				p[k] *= 1 - float64(share/2)
			}
			break
		}
	}
	return rest
}

// distinct reports whether the domes can be bubbles, and not one bubble and a
// patch on its faults: apart enough to tell, and of the same gas.
func (s *Scene) distinct(bubbles []*Bubble) bool {
	const minSeparation, minDensity = 0.4, 0.35
	for i, a := range bubbles {
		for _, b := range bubbles[:i] {
			density := a.p.height() / a.p.radius() / (b.p.height() / b.p.radius())
			if separation(&a.p, &b.p) < minSeparation || min(density, 1/density) < minDensity {
				return false
			}
		}
	}
	return true
}

// clear reports whether a bubble is so far from the others, and so strong, that no trial without it is needed.
func (s *Scene) clear(bubbles []*Bubble, index int) bool {
	b := bubbles[index]
	return b.Significance > 1.5*s.Significance &&
		!slices.ContainsFunc(bubbles, func(other *Bubble) bool { return other != b && separation(&other.p, &b.p) < 0.9 })
}

// worthIt reports whether one more dome has earned its place by a gain in χ².
// Where even so the model fits badly, a gain proves less.
func (s *Scene) worthIt(bubbles []*Bubble, gain float64) bool {
	worst := 1.0
	for _, b := range bubbles {
		if worst = max(worst, b.ChiSquared); !(b.Significance > 0.75*s.Significance) {
			return false
		}
	}
	return gain > 0.6*s.Significance*s.Significance*worst*worst
}

func (s *Scene) mightBeTwo(b *Bubble) bool {
	major, minor, _, _ := b.p.axes()
	return b.Significance > 1.5*s.Significance && (major > 1.6*minor || b.ChiSquared > 1.6 || b.p.roughness() > 0.12 || !b.Converged)
}

// halves returns two circles side by side within a dome.
func (s *Scene) halves(p *parameters) []parameters {
	major, minor, cos, sin := p.axes()
	radius := min(minor, 0.65*major)
	var two []parameters
	for _, offset := range []float64{major - radius, radius - major} {
		half := circle(p[kernel.CentreX]+float64(offset*cos), p[kernel.CentreY]+float64(offset*sin), radius, s.Options)
		half[kernel.Amplitude], half[kernel.Curvature] = 0.8*p[kernel.Amplitude], p[kernel.Curvature]
		two = append(two, half)
	}
	return two
}
