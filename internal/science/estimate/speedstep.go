package estimate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A shutter that runs from the middle row to both edges makes bubbles seem slower below that row
// and faster above it. No real path has such a step, but real paths speed up and surge. So the
// heights near the middle are fitted by a cubic in time, the one swing that suits them best, and
// the step. That fit serves only to warn, and changes no result.
const (
	// stepReach bounds the detections that count, in radii from the middle row. A cubic no longer
	// follows a longer way, and a shorter one does not tell a step from a surge.
	stepReach = 11
	// A bubble below minSpeedShare of the usual rise speeds up more sharply than a cubic can follow.
	minSpeedShare = 0.65
	// maxStepSide bounds the time that a slow bubble takes, in detections on each side.
	minStepSide, maxStepSide = 6, 50

	// The swings that are tried have two periods or more among the detections, and four steps or more
	// in a period. They are so close that their phases differ by at most phaseResolution radians.
	minPeriods, minPeriodSteps = 2, 4
	phaseResolution            = 0.5
)

// A height is where a single frame shows a bubble.
type height struct {
	time     float64 // in steps from the crossing
	y        float64
	variance float64 // of y
	// kink is how y would change if the speed above the middle were higher than that below by all of it.
	kink float64
}

// speedStep returns by what share a track rises faster above the middle row than below it. It
// measures nothing unless the track crosses that row within the wanted frames.
func (f *Fitter) speedStep(p *Path) (best Measurement) {
	heights := f.heightsAroundMiddle(p)
	if heights == nil {
		return best
	}
	duration := heights[len(heights)-1].time - heights[0].time
	leastSquares := math.Inf(1)
	slowest, fastest := 2*math.Pi*minPeriods/duration, 2*math.Pi/minPeriodSteps
	for frequency := slowest; frequency < fastest; frequency += phaseResolution / duration {
		if step, squares := fitStep(heights, duration, frequency); squares < leastSquares {
			best, leastSquares = step, squares
		}
	}
	return best
}

// heightsAroundMiddle returns nil if a track has too few detections on either side of the middle row.
func (f *Fitter) heightsAroundMiddle(p *Path) []height {
	middle, exists := f.Shutter.MiddleY()
	if !exists {
		return nil
	}
	priors := f.singleSpreads()
	var below, above []height
	crossing := -1 // the first node above the middle
	for i, n := range p.nodes {
		_, row := f.Grid.Raw(0, n.Terms[model.TermY])
		distance := math.Abs(row-middle) / float64(f.Grid.Bin)
		if row < middle && crossing < 0 {
			crossing = i
		}
		if !n.IsClear() || n.lostWeight > 0 || distance > stepReach*n.Radius() {
			continue
		}
		if -n.VY < minSpeedShare*f.UsualRise() {
			continue
		}
		s, ok := n.equations.alone(&priors)
		if !ok {
			continue
		}
		y := s.Terms[model.TermY] - n.shift.Y
		h := height{time: n.time, y: y, variance: s.variances[model.TermY], kink: -distance / 2}
		if crossing < 0 {
			below = append(below, h)
		} else if row < middle {
			above = append(above, h)
		}
	}
	if min(len(below), len(above)) < minStepSide || !f.Wants(p.nodes[crossing].Number) {
		return nil
	}
	heights := slices.Concat(below[max(len(below)-maxStepSide, 0):], above[:min(len(above), maxStepSide)])
	for i := range heights {
		heights[i].time -= p.nodes[crossing].time
	}
	return heights
}

// fitStep returns the step under a swing of so many radians for each step, and the sum of the
// squared residuals.
func fitStep(heights []height, duration, frequency float64) (step Measurement, squares float64) {
	const unknowns = 7 // the cubic, the swing, and last the step
	normal := algebra.NewMatrix(unknowns + 1)
	noise := 0.0
	for _, h := range heights {
		noise += h.variance / float64(len(heights))
		sin, cos := exact.Sincos(frequency * h.time)
		t := h.time / duration
		row := [unknowns + 1]float64{1, t, t * t, t * t * t, sin, cos, h.kink, h.y}
		for i, a := range row {
			for j, b := range row {
				normal.Row(i)[j] += float64(a * b)
			}
		}
	}
	const stepIndex = unknowns - 1
	if !normal.Eliminate(stepIndex) || !(normal.Row(stepIndex)[stepIndex] > 0) {
		return Measurement{}, math.Inf(1)
	}
	information, pull := normal.Row(stepIndex)[stepIndex], normal.Row(stepIndex)[unknowns]
	squares = normal.Row(unknowns)[unknowns] - pull*pull/information
	// So few residuals can be small by chance, and the heights are no better than their frames.
	variance := max(squares/float64(len(heights)-unknowns), noise)
	return Measurement{Sum: pull / variance, Weight: information / variance}, squares
}
