package fit

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// Two domes are two bubbles, and not one bubble with a patch on its faults, only
// within these limits. Lower limits tell closer pairs apart, and split more single bubbles.
const (
	// minSeparation keeps the centres of two like bubbles 0.8 radii apart.
	minSeparation = 0.4
	// minDensityRatio compares height over radius, which is about the same for all bubbles of one gas.
	minDensityRatio = 0.35
)

// minGain is the fall in χ² that one more dome must bring, over the square of the
// least significance. It is below 1, since the other domes stretch to cover a missing one.
const minGain = 0.6

// maxFaultShare bounds the share of a bubble's χ² that one dome may leave, because no bubble is
// quite a dome. At a high dose another dome would gain that much, and be no bubble. Drawn spherical
// caps leave up to 0.7%, and two bubbles that overlap leave 2% and more.
const maxFaultShare = 0.01

// maxDiscFaultShare is the same for flat bubbles, whose rim is known only roughly. The two halves of one need
// not overlap.
const maxDiscFaultShare = 0.08

// apartSeparation is where domes overlap so little that one cannot stand in for the other.
const apartSeparation = 0.9

// mergeSeparation is the separation below which a dropped dome was probably a part of its neighbour.
const mergeSeparation = 0.7

// Beyond any of these limits a bubble looks odd enough to be tried as two. The
// trial decides, so lower limits mainly cost time.
const (
	oddAspectRatio = 1.6 // two touching circles have 2
	oddChiSquared  = 1.6
	oddRoughness   = 0.12
)

// The two circles from which a trial of a split starts.
const (
	// halfRadius is their largest radius, over the major semi-axis. It keeps the
	// halves of a round dome from starting at the same place.
	halfRadius = 0.65
	// halfAmplitude is their share of the amplitude: below 1, since they add where they overlap.
	halfAmplitude = 0.8
	// halfIterations bounds the rough fit that moves them apart before the whole model is freed.
	halfIterations = 10
)

// fitFully fits the whole model to a group of domes, and chooses how many bubbles they are.
func (s *Scene) fitFully(group []*Bubble) []*Bubble {
	domes := domesOf(group)
	maySplit := len(group) == 1 && !group[0].triedSplit
	window := s.surroundings(domes)
	if tooSmall(window) {
		return nil
	}
	f := s.load(window, domes[0].Radius())
	f.free = s.wholeModel
	if s.DetectOnly && !slices.ContainsFunc(group, s.showsLobes) {
		f.free = allButLobes
	}
	best, bubbles := s.dropNeedless(f, s.solveFully(f, domes))
	if len(bubbles) == 1 && s.DetectOnly && s.isTooWide(bubbles[0]) {
		best, bubbles = s.shrink(f, best)
	}
	if len(bubbles) == 1 && maySplit && s.mightBeTwo(bubbles[0]) {
		bubbles[0].triedSplit = true
		if pair := s.split(f, best); pair != nil {
			return pair
		}
	}
	return slices.DeleteFunc(bubbles, func(b *Bubble) bool { return !s.nearlySignificant(b.Significance) })
}

func (s *Scene) solveFully(f *problem, domes []model.Dome) *solution {
	if s.DetectOnly {
		return f.solve(domes, f.free, roughTolerance, s.Iterations)
	}
	return f.solve(domes, f.free, fineTolerance, s.Iterations)
}

// showsLobes reports whether a bubble is so clear that an ellipse could leave enough of it to pass
// for another.
func (s *Scene) showsLobes(b *Bubble) bool {
	// An ellipse leaves up to 3% of a bubble's χ², which at this level is a third of what a bubble needs.
	const lobeLevel = 3.3
	return b.Significance > lobeLevel*s.Significance
}

// dropNeedless takes the weakest dome out of a solution until all that remain are
// needed. It returns the last solution and its bubbles.
func (s *Scene) dropNeedless(f *problem, best *solution) (*solution, []*Bubble) {
	bubbles := s.assess(f, best)
	for len(bubbles) > 1 {
		weakest := slices.MinFunc(bubbles, bySignificance)
		if distinct(bubbles) && s.strong(weakest) && standsApart(weakest, bubbles) {
			break // the trial without the weakest is not worth its time
		}
		fewer := s.solveFully(f, without(best.domes, slices.Index(bubbles, weakest)))
		if distinct(bubbles) && s.worthOneMore(bubbles, fewer.cost-best.cost) {
			break
		}
		best = fewer
		bubbles = s.assess(f, best)
	}
	return best, bubbles
}

func bySignificance(a, b *Bubble) int { return cmp.Compare(a.Significance, b.Significance) }

// isTooWide reports whether a dome is far wider than the usual bubble, and yet weak. It may then
// have spread over a bubble and some of its surroundings.
func (s *Scene) isTooWide(b *Bubble) bool {
	const wideRadii = 1.6 // of the major semi-axis: a usual bubble with an aspect ratio of 2.5
	major, _ := b.dome.SemiAxes()
	return major > wideRadii*s.Radius && b.Significance < strongLevel*s.Significance*major/s.Radius
}

// shrink fits a dome of the usual size in place of a solution's one, and returns the better of the two.
func (s *Scene) shrink(f *problem, wide *solution) (*solution, []*Bubble) {
	x, y := wide.domes[0].Centre()
	start := model.Circle(x, y, s.Radius, s.Blur)
	start[model.Amplitude] = wide.domes[0][model.Amplitude]
	rough := f.solve([]model.Dome{start}, ellipse, roughTolerance, halfIterations)
	best := s.solveFully(f, rough.domes)
	if best.cost >= wide.cost {
		best = wide
		f.evaluate(best)
	}
	return best, s.assess(f, best)
}

// split fits two domes in place of a solution's one. It returns nil unless the two are better.
func (s *Scene) split(f *problem, one *solution) []*Bubble {
	rough := f.solve(s.halves(&one.domes[0]), ellipse, roughTolerance, halfIterations)
	penalty := s.uprightPenalty(&one.domes[0])
	// Without lobes, the whole model adds little to the rough one.
	const roughGainShare = 0.5
	hopeless := one.cost-rough.cost+penalty < roughGainShare*minGain*s.Significance*s.Significance
	if s.DetectOnly && len(f.free) == len(allButLobes) && hopeless {
		return nil
	}
	two := s.solveFully(f, rough.domes)
	pair := s.assess(f, two)
	if !distinct(pair) || !s.worthOneMore(pair, one.cost-two.cost+penalty) {
		return nil
	}
	pair[0].stale = true // the window was chosen for one bubble
	pair[0].triedSplit, pair[1].triedSplit = true, true
	return pair
}

// without removes a dome. If that dome lay much within another, the other is made to cover both.
func without(domes []model.Dome, index int) []model.Dome {
	gone := domes[index]
	rest := slices.Delete(slices.Clone(domes), index, index+1)
	for i := range rest {
		if rest[i].Separation(&gone) < mergeSeparation {
			absorb(&rest[i], &gone)
			break
		}
	}
	return rest
}

// absorb moves p to the common centre of gravity, and widens p by the other dome's share of the light.
func absorb(p, other *model.Dome) {
	ownLight := p.Height() / p.Determinant()
	otherLight := other.Height() / other.Determinant()
	share := otherLight / (otherLight + ownLight)
	p[model.CentreX] += float64(share * (other[model.CentreX] - p[model.CentreX]))
	p[model.CentreY] += float64(share * (other[model.CentreY] - p[model.CentreY]))
	p.Shrink(1 - float64(share/2))
}

// distinct reports whether every two domes are far enough apart to tell, and of the same gas.
func distinct(bubbles []*Bubble) bool {
	density := func(b *Bubble) float64 { return b.dome.Height() / b.dome.Radius() }
	for i, a := range bubbles {
		for _, b := range bubbles[:i] {
			ratio := density(a) / density(b)
			if a.dome.Separation(&b.dome) < minSeparation || min(ratio, 1/ratio) < minDensityRatio {
				return false
			}
		}
	}
	return true
}

// standsApart reports whether a bubble hardly overlaps any other of its group.
func standsApart(b *Bubble, group []*Bubble) bool {
	return !slices.ContainsFunc(group, func(other *Bubble) bool {
		return other != b && other.dome.Separation(&b.dome) < apartSeparation
	})
}

// worthOneMore reports whether the bubbles beat a fit with one dome fewer, over which
// they gain so much in χ². Where even they fit badly, a gain proves less.
func (s *Scene) worthOneMore(bubbles []*Bubble, gain float64) bool {
	worst, fault := 1.0, 0.0
	for _, b := range bubbles {
		if !s.nearlySignificant(b.Significance) {
			return false
		}
		worst = max(worst, b.ChiSquared)
		if s.RimShare > 0 {
			fault = max(fault, maxDiscFaultShare*b.Significance*b.Significance)
		} else if !standsApart(b, bubbles) {
			fault = max(fault, maxFaultShare*b.Significance*b.Significance)
		}
	}
	return gain > float64(minGain*s.Significance*s.Significance*worst*worst)+fault
}

// uprightPenalty returns what counts against one bubble of a dome's shape, in χ². A bubble that
// leaves the nozzle and the next one make a smooth upright dome, which only its shape gives away.
func (s *Scene) uprightPenalty(p *model.Dome) float64 {
	const tail = 0.06 // the deviation of the Gaussian tail beyond Options.Uprightness
	if s.Uprightness == 0 {
		return 0
	}
	excess := max(p.Uprightness()-s.Uprightness, 0) / tail
	return float64(excess * excess)
}

func (s *Scene) mightBeTwo(b *Bubble) bool {
	major, minor := b.dome.SemiAxes()
	upright := s.uprightPenalty(&b.dome) > 0
	oddShape := major > oddAspectRatio*minor || upright || b.dome.Roughness() > oddRoughness
	badFit := b.ChiSquared > oddChiSquared || !b.Converged
	return s.strong(b) && (oddShape || badFit)
}

// halves returns two circles side by side within a dome.
func (s *Scene) halves(p *model.Dome) []model.Dome {
	major, minor := p.SemiAxes()
	cos, sin := p.Direction()
	radius := min(minor, halfRadius*major)
	var two []model.Dome
	for _, offset := range []float64{major - radius, radius - major} {
		x := p[model.CentreX] + float64(offset*cos)
		y := p[model.CentreY] + float64(offset*sin)
		half := model.Circle(x, y, radius, s.Blur)
		half[model.Amplitude] = halfAmplitude * p[model.Amplitude]
		half[model.Curvature] = p[model.Curvature]
		two = append(two, half)
	}
	return two
}
