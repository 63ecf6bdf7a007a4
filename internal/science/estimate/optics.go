package estimate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file learns what the images of all bubbles share: the blur, the screen's halo, the afterglow that is left,
// the bend of the beam's response, and whether the bubbles are flat within a rim.

// The unknowns of the optics. The blur and the two widths count by their logarithms.
const (
	byBlur = iota
	byHalo
	byHaloWidth
	byAfterglow
	byHardening
	byRim
	opticsUnknowns
)

type opticsStep = [opticsUnknowns]float64

// The priors of the optics decide only in a dim film.
const (
	// A scintillator spreads some per cent of its light far, and up to a quarter of the neutrons are scattered.
	usualHalo, usualHardening = 0.05, 0.2
	// Light that spreads much less than a bubble's radius is blur to it, and light that spreads further is scatter.
	usualHaloRadii, leastHaloRadii, maxHaloRadii = 0.45, 0.25, 1
	maxHalo, maxHardening                        = 0.3, 3
)

var (
	opticsSpreads = opticsStep{
		byBlur: 0.4, byHalo: 0.04, byHaloWidth: 0.3, byAfterglow: 0.005, byHardening: 0.25, byRim: 1,
	}
	// linearSteps are so short that the images change in proportion to them.
	linearSteps = opticsStep{
		byBlur: 0.25, byHalo: 0.08, byHaloWidth: 0.3, byAfterglow: 0.03, byHardening: 0.3, byRim: 0.04,
	}
	// longestSteps keep a step from overshooting.
	longestSteps = opticsStep{
		byBlur: 0.5, byHalo: 0.1, byHaloWidth: 0.4, byAfterglow: 0.05, byHardening: 1, byRim: 0.5,
	}
)

// opticsNodes is about how many nodes the optics are learned from. At 2 neutrons a pixel they tell the halo to 4% of
// the light, which is 0.8% of a volume. Each costs as much as four linearisations.
const opticsNodes = 160

// LearnOptics learns the optics from the clear nodes, and fits all paths with them.
func (f *Fitter) LearnOptics() {
	paths := f.firstUsualPaths(opticsNodes)
	wasFlat := f.AreFlat()
	f.fitOptics(paths, len(f.priors), func() { f.AdjustWhole(paths) })
	f.AdjustWhole(f.Paths)
	if f.AreFlat() != wasFlat { // the priors have followed the faults of a dome
		f.learnPriors(f.trainingPaths())
		f.LearnDepthPrior()
		f.AdjustWhole(f.Paths)
	}
}

// AreFlat reports whether the bubbles have been found to be flat within a rim.
func (f *Fitter) AreFlat() bool { return f.optics.OverRimWidth > 0 }

// fitOptics fits the optics to some paths by Gauss–Newton, with so many of each node's terms left free. It calls
// follow after each step but the last.
func (f *Fitter) fitOptics(paths []*Path, free int, follow func()) {
	const maxRounds = 10 // the rim of a wide disc takes six
	for round := range maxRounds {
		var nodes []*Node
		EachFitted(paths, func(n *Node) {
			if n.IsClear() && !n.OnNozzle && !n.isOverlapped() {
				nodes = append(nodes, n)
			}
		})
		if len(nodes) == 0 {
			return
		}
		if !f.optics.IsLearned {
			f.optics.IsLearned, f.optics.Halo, f.optics.Hardening = true, usualHalo, usualHardening
		}
		sums := algebra.NewMatrix(opticsUnknowns + 1)
		for _, n := range nodes {
			f.addOpticsEquations(sums, n, free)
		}
		isSettled := f.stepOptics(sums, nodes)
		if isSettled || round == maxRounds-1 {
			return
		}
		follow()
	}
}

// stepOptics moves the optics by the equations of some nodes, and reports whether another step would gain nothing.
func (f *Fitter) stepOptics(sums algebra.Matrix, nodes []*Node) (isSettled bool) {
	// Domes give way to discs if the rim is narrower than the bubbles by so much, in the logarithm, and by so many
	// standard errors. Drawn domes, also dimpled ones, give a third of that.
	const minFlatness, flatSigmas = 0.15, 4
	o := &f.optics
	step, rimError := f.solveOptics(sums, true)
	isSettled = true
	switch {
	case o.OverRimWidth > 0:
	case step[byRim] > max(minFlatness, flatSigmas*rimError):
		o.OverRimWidth, isSettled = 1/meanMinorAxis(nodes), false
	default:
		step, _ = f.solveOptics(sums, false)
	}
	for k, change := range step {
		isSettled = isSettled && math.Abs(change) < linearSteps[k]
		step[k] = min(max(change, -longestSteps[k]), longestSteps[k])
	}
	const leastBlur = 0.25 // in pixels; a pixel's own width is a little more
	o.LogBlur = max(o.LogBlur+step[byBlur], exact.Log(leastBlur))
	o.Halo = min(max(o.Halo+step[byHalo], 0), maxHalo)
	radius := f.TypicalRadius()
	o.HaloSigma = min(max(o.HaloSigma*exact.Exp(step[byHaloWidth]), leastHaloRadii*radius), maxHaloRadii*radius)
	o.Afterglow += step[byAfterglow]
	o.Hardening = min(max(o.Hardening+step[byHardening], 0), maxHardening)
	o.OverRimWidth *= exact.Exp(step[byRim])
	return isSettled
}

// meanMinorAxis returns the mean of some nodes' minor semi-axes.
func meanMinorAxis(nodes []*Node) (mean float64) {
	for _, n := range nodes {
		mean += n.minorSemiAxis() / float64(len(nodes))
	}
	return mean
}

func (n *Node) minorSemiAxis() float64 { return 2 * n.Size * n.Size / n.Width() }

// solveOptics returns the step that the equations and the priors give, and the standard error of the rim's. The step
// leaves no halo or hardening below 0.
func (f *Fitter) solveOptics(sums algebra.Matrix, isRimFree bool) (step opticsStep, rimError float64) {
	const held = 1e-6 // the spread of an unknown that is not to move from its goal
	o, spreads := f.optics, opticsSpreads
	goals := opticsStep{
		byHalo:      usualHalo - o.Halo,
		byHaloWidth: exact.Log(usualHaloRadii * f.TypicalRadius() / o.HaloSigma),
		byAfterglow: -o.Afterglow,
		byHardening: usualHardening - o.Hardening,
	}
	least := opticsStep{math.Inf(-1), -o.Halo, math.Inf(-1), math.Inf(-1), -o.Hardening, math.Inf(-1)}
	if !isRimFree {
		spreads[byRim] = held
	}
	for range opticsUnknowns {
		normal := algebra.NewMatrix(opticsUnknowns)
		for k, spread := range spreads {
			copy(normal.Row(k), sums.Row(k))
			normal.Row(k)[k] += 1 / (spread * spread)
			step[k] = sums.Row(opticsUnknowns)[k] + goals[k]/(spread*spread)
		}
		factor, ok := normal.Cholesky(opticsUnknowns, 0)
		if !ok {
			return opticsStep{}, math.Inf(1)
		}
		factor.SolveInPlace(step[:])
		rimError = math.Sqrt(factor.InverseRow(byRim)[byRim])
		isWithin := true
		for k := range step {
			if step[k] < least[k] && spreads[k] != held {
				goals[k], spreads[k], isWithin = least[k], held, false
			}
		}
		if isWithin {
			break
		}
	}
	return step, rimError
}

// Optics are what the bubbles of some frames have shown of the imaging, and of how rough they are.
// The json tags name the stored columns.
type Optics struct {
	Halo      float64 `json:"halo"`       // as in model.Optics
	Hardening float64 `json:"hardening"`  // likewise
	Afterglow float64 `json:"afterglow"`  // likewise
	RimWidth  float64 `json:"rim_width"`  // in raw pixels; 0 for domes
	HaloSigma float64 `json:"halo_sigma"` // in raw pixels
	Blur      float64 `json:"blur"`       // σ in raw pixels, with the width of a raw pixel but not of a binned one

	// ThirdHarmonic is its root mean square in the outlines, as the smoothness prior has learned it. Smoothing does not
	// shrink it, as it does the outlines' own.
	ThirdHarmonic float64 `json:"third_harmonic"`
}

// Optics returns the learned optics; nil if no bubble has shown them.
func (f *Fitter) Optics() *Optics {
	if !f.optics.IsLearned {
		return nil
	}
	learned := &Optics{Halo: f.optics.Halo, Hardening: f.optics.Hardening, Afterglow: f.optics.Afterglow}
	bin := float64(f.Grid.Bin)
	blur := bin * exact.Exp(f.optics.LogBlur)
	ofBinning := float64((float64(bin*bin) - 1) * model.PixelVariance)
	learned.Blur = math.Sqrt(max(float64(blur*blur)-ofBinning, model.PixelVariance))
	variance, _ := f.thirdHarmonic()
	learned.ThirdHarmonic = math.Sqrt(2 * variance)
	learned.HaloSigma = bin * f.optics.HaloSigma
	if f.optics.OverRimWidth > 0 {
		learned.RimWidth = bin / f.optics.OverRimWidth
	}
	return learned
}
