package discover

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file finds a nozzle: one tube that stands upright on the bottom of the liquid, darker or brighter than the
// liquid on both its sides. It works on upright cells.

const (
	// nozzleQuantile is taken over time. It is low, since a bubble hangs at the tip in many frames.
	nozzleQuantile = 0.25
	// minTubeCells is the least height of a tube.
	minTubeCells = 3
	// minFlankCells is the least width of the liquid that a tube is compared with.
	minFlankCells = 2
	// A tube's contrast is at least minTubeContrast, which shading does not reach, and tubeSigmas times the noise.
	minTubeContrast, tubeSigmas = 0.05, 6
)

// Nozzle returns the tip of the nozzle below a crop's middle, in whole pixels of the stored frame. The result is zero
// unless the sample shows exactly one nozzle.
func (s *Sample) Nozzle(crop campaign.Crop) campaign.Origin {
	_, lit := s.withBeam()
	low := quantileOverTime(lit, nozzleQuantile)
	view := s.cellView()
	x, y, found := findTip(upright(low, view), view.UprightRect(s.cellsOf(crop)), s.diameterCells())
	if !found {
		return campaign.Origin{}
	}
	x, y = view.ToStored(x, y)
	toPx := func(cell float64) *float64 { return new(math.Round((cell+0.5)*float64(s.cellPx) - 0.5)) }
	return campaign.Origin{X: toPx(x), Y: toPx(y)}
}

// A tube is some columns, as a candidate for the nozzle.
type tube struct {
	left, width int
	contrast    float64 // at the bottom of the liquid
}

// findTip returns the middle of a tube's upper end, where the centre of a cell has whole coordinates.
func findTip(cells *imaging.Plane, crop image.Rectangle, diameter int) (x, y float64, found bool) {
	middle := (crop.Min.Y + crop.Max.Y) / 2
	bottom := liquidBottom(cells, crop)
	if bottom-minTubeCells <= middle {
		return 0, 0, false
	}
	t, found := findTube(cells, image.Rect(crop.Min.X, bottom-minTubeCells, crop.Max.X, bottom), diameter)
	if !found {
		return 0, 0, false
	}
	// The tube ends where two rows in a row have under half of its contrast.
	share := func(row int) float64 { return t.contrastIn(cells, row, row+1) / t.contrast }
	top := bottom - minTubeCells
	for top > middle && max(share(top-1), share(top-2)) >= 0.5 {
		top--
	}
	if top <= middle+1 { // a rod or a stripe
		return 0, 0, false
	}
	// Each of the rows around the end is covered by the tube as far as it has the tube's contrast.
	covered := min(max(share(top-1), 0), 1) + min(max(share(top), 0), 1)
	return t.centre(cells, top+1, bottom), float64(top) + 0.5 - covered, true
}

// liquidBottom returns the row after the last one of liquid. It may lie below the crop, which may leave the nozzle out.
func liquidBottom(cells *imaging.Plane, crop image.Rectangle) int {
	level := func(y int) float32 { return stats.MedianOr(slices.Clone(cells.Row(y)[crop.Min.X:crop.Max.X]), 0) }
	y := (crop.Min.Y + crop.Max.Y) / 2
	liquid := level(y)
	for y < cells.H && level(y) < evenRatio*liquid && level(y) > liquid/evenRatio {
		y++
	}
	if y < cells.H {
		return y - 1 // the vessel's floor is blurred
	}
	return y
}

// findTube returns the clearest tube in some rows, up to two bubbles wide. It reports false if there is
// none, or another beside it.
func findTube(cells *imaging.Plane, rows image.Rectangle, diameter int) (tube, bool) {
	liquid, noise := levelAndNoise(cells, rows)
	var distinct []tube
	for width := 1; width <= 2*diameter; width++ {
		flank := tube{width: width}.flank()
		spread := noise / liquid * math.Sqrt((1/float64(width)+1/float64(flank))/float64(rows.Dy()))
		for left := rows.Min.X + flank + 1; left+width+flank+1 <= rows.Max.X; left++ {
			t := tube{left: left, width: width}
			t.contrast = t.contrastIn(cells, rows.Min.Y, rows.Max.Y)
			// The gap between a nozzle and a wall differs from its sides too, but not from the liquid.
			level, _, _ := t.levels(cells, rows.Min.Y, rows.Max.Y)
			if math.Abs(t.contrast) > max(minTubeContrast, tubeSigmas*spread) && (level/liquid-1)/t.contrast > 0.5 {
				distinct = append(distinct, t)
			}
		}
	}
	if len(distinct) == 0 {
		return tube{}, false
	}
	// The evidence for a tube grows with the root of its width, until that takes in liquid.
	evidence := func(t tube) float64 { return math.Abs(t.contrast) * math.Sqrt(float64(t.width)) }
	best := slices.MaxFunc(distinct, func(a, b tube) int { return cmp.Compare(evidence(a), evidence(b)) })
	isOther := func(t tube) bool {
		isApart := t.left >= best.left+best.width || best.left >= t.left+t.width
		return isApart && evidence(t) > evidence(best)/2
	}
	return best, !slices.ContainsFunc(distinct, isOther)
}

// levelAndNoise returns the usual value of the cells in some rows, and a cell's noise. The noise is taken between rows,
// where upright tubes and walls add nothing to it.
func levelAndNoise(cells *imaging.Plane, rows image.Rectangle) (level, noise float64) {
	var values, steps []float64
	for y := rows.Min.Y + 1; y < rows.Max.Y; y++ {
		for x := rows.Min.X; x < rows.Max.X; x++ {
			values = append(values, float64(cells.Row(y)[x]))
			steps = append(steps, float64(cells.Row(y)[x]-cells.Row(y - 1)[x]))
		}
	}
	_, mad := stats.MedianAndMAD(steps)
	return stats.MedianOr(values, 0), stats.MADToSigma * mad / math.Sqrt2
}

// flank returns the width of the liquid that is looked at on each side.
func (t tube) flank() int { return max(t.width/2, minFlankCells) }

// levels returns the mean of the tube and of the liquid on each side, which begins a cell away, in some rows.
func (t tube) levels(cells *imaging.Plane, top, bottom int) (inner, left, right float64) {
	end := t.left + t.width
	return meanOf(cells, image.Rect(t.left, top, end, bottom)),
		meanOf(cells, image.Rect(t.left-1-t.flank(), top, t.left-1, bottom)),
		meanOf(cells, image.Rect(end+1, top, end+1+t.flank(), bottom))
}

// contrastIn returns the share by which the tube differs from the side that is more like it. That is 0 at an edge,
// where it lies between its sides.
func (t tube) contrastIn(cells *imaging.Plane, top, bottom int) float64 {
	inner, left, right := t.levels(cells, top, bottom)
	return inner/min(max(inner, min(left, right)), max(left, right)) - 1
}

// centre returns the tube's middle column, weighted by the contrast in some rows.
func (t tube) centre(cells *imaging.Plane, top, bottom int) float64 {
	_, left, right := t.levels(cells, top, bottom)
	var sum, weights float64
	for x := t.left - 1; x <= t.left+t.width; x++ {
		weight := meanOf(cells, image.Rect(x, top, x+1, bottom)) - (left+right)/2
		sum, weights = sum+weight*float64(x), weights+weight
	}
	return sum / weights
}

func meanOf(cells *imaging.Plane, part image.Rectangle) float64 {
	return new(imaging.Plane).Crop(cells, part).Mean()
}
