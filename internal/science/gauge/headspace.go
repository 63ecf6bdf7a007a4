package gauge

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file checks the headspace, and finds the liquid beneath it. The grid has the headspace's columns, and starts at
// the headspace's top.

const (
	// minEdge is the least change of the logarithm, within a bubble's diameter, that shading does not explain.
	minEdge = 0.08
	// chanceSigmas is not reached by the noise of any cell in any frame.
	chanceSigmas = 6

	moveHeadspace = "move vessel.headspace to where the vessel holds only gas, and check it with preview"
)

// A headspace is the cells above the surface, in frames that are divided by its mean.
type headspace struct {
	cells  image.Rectangle
	levels []float32 // of its cells, which are the grid's first
	noise  float64   // of a cell in one frame, as a share of its level
}

func (m *Meter) readHeadspace() (Reading, warning.Warning) {
	h := headspace{cells: m.cellsWithin(m.Headspace)}
	crop := m.cellsWithin(m.Crop)
	if crop.Empty() {
		return Reading{}, refuse("the headspace lies beside the crop, so no liquid is beneath it; %s", moveHeadspace)
	}
	if w := m.measure(&h); w.Message != "" {
		return Reading{}, w
	}
	if w := m.warnOfUneven(h); w.Message != "" {
		return Reading{}, w
	}
	band, w := m.findLiquid(crop)
	if w.Message != "" {
		return Reading{}, w
	}
	if w := m.warnOfWaves(h, band); w.Message != "" {
		return Reading{}, w
	}
	r := m.compare(h, band, crop)
	if !r.isClear() {
		return Reading{}, notBrighter()
	}
	return r, warning.Warning{}
}

func notBrighter() warning.Warning {
	return refuse("the headspace is no brighter than what lies beneath it, so it holds liquid, "+
		"or lies on a wall or beside the vessel; %s", moveHeadspace)
}

// measure divides the frames by their beams, and fills in the headspace. It refuses one that is saturated or unlit.
func (m *Meter) measure(h *headspace) warning.Warning {
	count := h.cells.Dx() * h.cells.Dy()
	saturated := 0
	for _, frames := range m.saturated[:count] {
		saturated += frames
	}
	if share := float64(saturated) / float64(count*len(m.frames)); share > maxSaturatedShare {
		worst := slices.Index(m.saturated, slices.Max(m.saturated[:count]))
		return refuse("the headspace is saturated in %.0f%% of its area; record with a shorter exposure, or give "+
			"vessel.empty in place of vessel.headspace", 100*share).At(m.placeOf(worst))
	}

	var beams []float32
	var own [][]float32
	for _, cells := range m.frames {
		beams = append(beams, ofKnown(m.pick(cells, h.cells), stats.InterquartileMean))
		own = append(own, cells[:count])
	}
	divide(m.frames, beams)
	h.levels = overFrames(own, stats.InterquartileMean)
	if unlit := slices.IndexFunc(h.levels, func(level float32) bool { return !(level > 0) }); unlit >= 0 {
		x, y := m.placeOf(unlit)
		return refuse("the headspace is unlit or saturated at x = %.0f, y = %.0f px; %s", x, y, moveHeadspace).At(x, y)
	}
	h.noise = noiseBelow(own, h.levels, slices.Collect(m.cellsOf(h.cells)))
	return warning.Warning{}
}

// warnOfUneven looks for the sharpest edge that stands still in the headspace.
func (m *Meter) warnOfUneven(h headspace) warning.Warning {
	const reach = 3 // cells; a blurred edge is no wider
	darkest, sharpest := 0, 0.0
	for i, level := range h.levels {
		brightest := slices.Max(m.pick(h.levels, m.around(i, reach).Intersect(h.cells)))
		if edge := logRatio(brightest, level); edge > sharpest {
			darkest, sharpest = i, edge
		}
	}
	chance := float64(chanceSigmas * h.noise * math.Sqrt(2/float64(len(m.frames))))
	if sharpest < minEdge+chance {
		return warning.Warning{}
	}
	x, y := m.placeOf(darkest)
	return refuse("the headspace is %.0f%% darker at x = %.0f, y = %.0f px than close by, so it holds liquid, a wall "+
		"or a fitting; %s", 100*(1-exact.Exp(-sharpest)), x, y, moveHeadspace).At(x, y)
}

// warnOfWaves looks for liquid that enters the headspace in some frames.
func (m *Meter) warnOfWaves(h headspace, band image.Rectangle) warning.Warning {
	const wetShare = 0.25 // of a cell that a wave covers
	var liquid []float32
	for _, cells := range m.frames {
		liquid = append(liquid, ofKnown(m.pick(cells, band), lowerQuartile))
	}
	usual := quantileOfKnown(slices.Clone(liquid), 0.5)
	maxDeficit := max(wetShare*float64(1-usual), chanceSigmas*h.noise, minEdge)
	for f, cells := range m.frames {
		// A wave over most of the headspace passes for a weak beam, and the liquid then seems as bright as gas.
		isFlooded := logRatio(liquid[f], usual) > max(0.75*logRatio(1, usual), 2*minEdge)
		for i, level := range h.levels {
			if isFlooded || float64(1-cells[i]/level) > maxDeficit {
				x, y := m.placeOf(i)
				return refuse("liquid enters the headspace in frame %d, at x = %.0f, y = %.0f px; "+
					"move vessel.headspace above the waves", m.numbers[f], x, y).InFrame(m.numbers[f]).At(x, y)
			}
		}
	}
	return warning.Warning{}
}

// findLiquid returns the band of the crop that is nearest to the surface, and clear of its waves and its halo.
func (m *Meter) findLiquid(crop image.Rectangle) (image.Rectangle, warning.Warning) {
	const (
		bandDiameters = 3 // a lower band has more noise, and a higher one more shading
		minBandRows   = 3 // to fit a line
	)
	levels := overFrames(m.smooth(m.frames), lowerQuartile)
	profile := make([]float32, crop.Max.Y)
	for y := range profile {
		profile[y] = quantileOfKnown(m.pick(levels, image.Rect(crop.Min.X, y, crop.Max.X, y+1)), 0.5)
	}
	edge, end := firstEdge(profile, m.diameter())
	if edge < 0 {
		return image.Rectangle{}, notBrighter()
	}
	band := crop
	band.Min.Y = max(end+m.diameter()/2, crop.Min.Y)
	band.Max.Y = min(band.Min.Y+bandDiameters*m.diameter(), crop.Max.Y)
	if band.Dy() < minBandRows {
		return band, refuse("the crop shows too little liquid beneath the headspace; extend the crop downward, or %s",
			moveHeadspace)
	}
	// The surface makes most of the step from the headspace to the liquid, and the vessel's rim does not. Beneath a
	// lid, the profile first rises.
	rise := logRatio(ofKnown(slices.Clone(profile[edge:end]), slices.Max), profile[edge])
	whole := logRatio(profile[edge], quantileOfKnown(slices.Clone(profile[band.Min.Y:]), 0.5))
	if !(whole > 0) {
		return band, notBrighter()
	}
	if rise > minEdge || !(logRatio(profile[edge], profile[end]) > whole/2) {
		x, y := m.placeOf(end*m.columns + (crop.Min.X+crop.Max.X)/2)
		return band, refuse("an edge above x = %.0f, y = %.0f px parts the headspace from the surface, so the "+
			"headspace lies on a lid or above the vessel; %s", x, y, moveHeadspace).At(x, y)
	}
	return band, warning.Warning{}
}

// firstEdge returns the row before a profile's first edge, and the row at which the profile has settled again.
// An edge shows within so many rows. The first result is -1 if there is no edge.
func firstEdge(profile []float32, rows int) (edge, end int) {
	const settled = minEdge / 4
	change := func(y int) float64 { return math.Abs(logRatio(profile[y], profile[min(y+rows, len(profile)-1)])) }
	for !(change(edge) >= minEdge) {
		if edge++; edge == len(profile) {
			return -1, 0
		}
	}
	// A halo fades, and a beam's profile does not.
	end = edge + 1
	for change(end) >= minEdge || change(end) > settled && change(end) < change(end-1) {
		end++
	}
	return edge, end
}
