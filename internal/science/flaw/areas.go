package flaw

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// Areas finds the unlit and the dead areas that a single frame shows: the corners outside a round beam,
// shielding, a dead tile of the sensor, and borders that another program has filled in. An Areas reuses
// its buffers from frame to frame.
type Areas struct {
	cells  []cell
	size   image.Point // in cells
	found  mask.Mask   // of cells
	values []float32

	smooth imaging.Plane
	pixels mask.Mask
	work   imaging.Workspace
}

// A cell is unlit if its level and noise are below these shares of the usual ones. Without a dark the
// level says little, so the noise alone must show the loss of light, with whose square root it falls.
const (
	maxUnlitLevel       = 0.1
	maxUnlitNoise       = 0.6
	maxUnlitNoiseNoDark = 0.3
)

// minUnlitShare is the share of a frame below which unlit cells are not masked. So few cells do not
// disturb the estimate of the noise, and a mask around a nozzle would hide the bubbles that leave it.
const minUnlitShare = 0.03

// Find returns the areas of a raw frame, with a margin. The mean dark may be nil, and so may the gain,
// which is one over the flat. ceiling is the value of the saturated pixels, or NaN.
func (a *Areas) Find(raw, dark, gain *imaging.Plane, ceiling float32) (runs []mask.Run) {
	a.measure(raw, dark, ceiling)
	usual := a.usual()
	if !(usual.noise > 0) || a.isSparse() { // without noise, a frame is drawn or blank
		return nil
	}
	isUnlit := func(c cell) bool {
		if dark == nil {
			return c.level < usual.level && c.noise < maxUnlitNoiseNoDark*usual.noise
		}
		return c.level < maxUnlitLevel*usual.level && c.noise < maxUnlitNoise*usual.noise
	}
	levels := a.unlitLevels(isUnlit)
	if levels == nil && usual.level > usual.noise { // without beam, every edge is black
		levels = edgeLevels(raw, dark, usual.level)
	}
	if levels != nil {
		unlitLevel := stats.Median(levels)
		a.trace(raw, dark, unlitLevel, usual.level)
		runs = a.widen(gain, unlitLevel)
	}

	a.markSquares(func(c cell) bool { return c.isStuck || c.isVoid })
	for _, segment := range a.found.Segments() {
		for _, run := range segment {
			// The cells around are dead in part.
			cells := image.Rect(run.X0, run.Y, run.X1, run.Y+1).Inset(-1)
			runs = appendRectangle(runs, a.pixelsOf(cells, raw))
		}
	}
	return runs
}

// isSparse reports whether the frame has so few counts that cells of one value are common by chance.
func (a *Areas) isSparse() bool {
	const maxLoneShare = 0.02 // four such cells then make a square once in thousands of frames
	a.markSquares(func(c cell) bool { return c.isStuck })
	lone := -a.found.Count()
	for _, c := range a.cells {
		if c.isStuck {
			lone++
		}
	}
	return lone > 1 && float64(lone) > maxLoneShare*float64(len(a.cells))
}

// unlitLevels returns the levels of the unlit cells; nil if they are too few to matter.
func (a *Areas) unlitLevels(isUnlit func(cell) bool) (levels []float32) {
	a.markSquares(isUnlit)
	if float64(a.found.Count()) < minUnlitShare*float64(len(a.cells)) {
		return nil
	}
	for i, c := range a.cells {
		if a.found.At(i%a.size.X, i/a.size.X) {
			levels = append(levels, c.level)
		}
	}
	return levels
}

// edgeLevels returns the levels of a black border that is too narrow for the cells; nil if there is none.
// Without a dark, only a border of one value shows.
func edgeLevels(raw, dark *imaging.Plane, usualLevel float32) []float32 {
	const (
		inset   = 3  // in pixels; a narrower border does no harm
		samples = 32 // along each side
	)
	inner := raw.Bounds().Inset(inset)
	first, last := inner.Min, inner.Max.Sub(image.Pt(1, 1))
	corners := []image.Point{first, {last.X, first.Y}, last, {first.X, last.Y}, first}
	for side, from := range corners[:4] {
		var levels []float32
		for i := range samples {
			at := from.Add(corners[side+1].Sub(from).Mul(i).Div(samples))
			level := raw.At(at.X, at.Y)
			isUnlit := level < usualLevel && level == raw.At(from.X, from.Y)
			if dark != nil {
				level -= dark.At(at.X, at.Y)
				isUnlit = level < maxUnlitLevel*usualLevel
			}
			if isUnlit {
				levels = append(levels, level)
			}
		}
		if len(levels) > samples*3/4 {
			return levels
		}
	}
	return nil
}

// pixelsOf returns the pixels of a rectangle of cells. The pixels beyond the last whole cell belong to
// that cell.
func (a *Areas) pixelsOf(cells image.Rectangle, raw *imaging.Plane) image.Rectangle {
	pixels := image.Rectangle{cells.Min.Mul(cellSide), cells.Max.Mul(cellSide)}
	if cells.Max.X >= a.size.X {
		pixels.Max.X = raw.W
	}
	if cells.Max.Y >= a.size.Y {
		pixels.Max.Y = raw.H
	}
	return pixels.Intersect(raw.Bounds())
}

// markSquares sets found to each square of 2 × 2 cells that all pass a test. One cell can pass by chance.
func (a *Areas) markSquares(passes func(cell) bool) {
	a.found.Reset(a.size.X, a.size.Y)
	for y := range a.size.Y - 1 {
		upper, lower := a.cells[y*a.size.X:], a.cells[(y+1)*a.size.X:]
		for x := range a.size.X - 1 {
			if passes(upper[x]) && passes(upper[x+1]) && passes(lower[x]) && passes(lower[x+1]) {
				a.found.Set(mask.Run{Y: y, X0: x, X1: x + 2}, mask.Run{Y: y + 1, X0: x, X1: x + 2})
			}
		}
	}
}

func (a *Areas) measure(raw, dark *imaging.Plane, ceiling float32) {
	a.size = raw.Bounds().Size().Div(cellSide)
	a.cells = a.cells[:0]
	for y := range a.size.Y {
		for x := range a.size.X {
			a.cells = append(a.cells, measureCell(raw, dark, image.Pt(x, y).Mul(cellSide), ceiling))
		}
	}
}

// usual returns the level and the noise of the liquid, which is taken to fill the middle of the frame.
// Walls and air can fill most of the rest, and are far brighter.
func (a *Areas) usual() cell {
	all := image.Rectangle{Max: a.size}
	middle := image.Rectangle{a.size.Div(3), a.size.Sub(a.size.Div(3))}
	for _, part := range []image.Rectangle{middle, all} {
		noise := a.median(part, func(c cell) float32 { return c.noise })
		if noise > 0 {
			return cell{level: a.median(part, func(c cell) float32 { return c.level }), noise: noise}
		}
	}
	return cell{}
}

// median returns the median of a figure over a rectangle of cells; 0 if no cell has the figure.
func (a *Areas) median(part image.Rectangle, figure func(cell) float32) float32 {
	a.values = a.values[:0]
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for _, c := range a.cells[y*a.size.X:][part.Min.X:part.Max.X] {
			if !c.isVoid && imaging.Finite(figure(c)) {
				a.values = append(a.values, figure(c))
			}
		}
	}
	return stats.MedianOr(a.values, 0)
}

// A cell is the statistics of a square of pixels, taken from two of its rows.
type cell struct {
	level   float32 // the mean, less the dark
	noise   float32 // the mean size of the step from one pixel to the next, less the dark's
	isStuck bool    // all pixels have one value, below the ceiling
	isVoid  bool    // most pixels are no numbers
}

// cellSide is small beside a usual bubble, and large enough for few pixels to be read.
const cellSide = 16

// noDark stands for a row of a cell of the dark, where there is no dark.
var noDark [cellSide]float32

func measureCell(raw, dark *imaging.Plane, corner image.Point, ceiling float32) cell {
	rows := [...]int{corner.Y + cellSide/4, corner.Y + 3*cellSide/4}
	first := raw.At(corner.X, rows[0])
	c := cell{isStuck: first != ceiling}
	var light, steps, count float64
	for _, y := range rows {
		pixels, offsets := (*[cellSide]float32)(raw.Row(y)[corner.X:]), &noDark
		if dark != nil {
			offsets = (*[cellSide]float32)(dark.Row(y)[corner.X:])
		}
		before := float64(pixels[0] - offsets[0])
		for x := 1; x < cellSide; x++ {
			here := float64(pixels[x] - offsets[x])
			if step := math.Abs(here - before); step <= math.MaxFloat32 {
				count++
				light += here
				steps += step
			}
			before = here
		}
		c.isStuck = c.isStuck && !slices.ContainsFunc(pixels[1:], func(v float32) bool { return v != first })
	}
	c.isVoid = count < cellSide
	c.level = float32(light / max(count, 1))
	c.noise = float32(steps / max(count, 1))
	return c
}
