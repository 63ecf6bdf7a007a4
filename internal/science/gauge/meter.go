package gauge

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
)

// MinHeadspaceSide is the least width and height of a headspace, in pixels: two of the smallest cells.
const MinHeadspaceSide = 2 * minCellPx

const (
	// cellsPerDiameter makes three cells, over which a bubble is looked for, fit well within a small one.
	cellsPerDiameter = 7
	// minCellPx leaves a cell enough pixels to tell a gamma spot from the rest.
	minCellPx = 4
	// maxSaturatedShare of the cells may be saturated by gamma spots.
	maxSaturatedShare = 0.02
	// A Reading is refused under minContrast, which shading alone can give, or under minErrors of its Error.
	minContrast, minErrors = 0.05, 3
)

// Options say where a Meter looks.
type Options struct {
	// View is what all images show. It holds the crop and the headspace.
	View orient.View
	// Crop and Headspace are in pixels of the stored frame. Headspace is empty for the drained vessel.
	Crop, Headspace image.Rectangle
	// DiameterPx is that of a typical bubble.
	DiameterPx float64
}

// Images are the means that go with a film, in counts and in the view. Each is nil if the film has none.
type Images struct {
	Dark, Flat, Drained *imaging.Plane
}

// A Meter takes a Reading from some frames. It keeps of each frame only the transmission in square cells.
type Meter struct {
	Options
	images Images

	grid
	corner image.Point // of the first cell, in an image's pixels
	cellPx int
	flat   []float32 // the open beam in each cell; nil without a flat

	numbers   []int64     // of the frames
	frames    [][]float32 // their cells, NaN where unlit or saturated
	saturated []int       // for each cell, in how many frames it is saturated

	saturation flaw.Saturation
}

// NewMeter returns a meter of the headspace, or else of the drained vessel.
func NewMeter(o Options, images Images) *Meter {
	m := &Meter{Options: o, images: images, cellPx: max(int(math.Round(o.DiameterPx/cellsPerDiameter)), minCellPx)}
	area := m.inImage(o.View.Stored)
	if !o.Headspace.Empty() {
		bottom := area.Max.Y
		area = m.inImage(o.Headspace)
		m.cellPx = min(m.cellPx, area.Dx(), area.Dy())
		area.Max.Y = bottom
	}
	m.corner = area.Min
	m.grid = grid{area.Dx() / m.cellPx, area.Dy() / m.cellPx}
	m.saturated = make([]int, m.columns*m.rows)
	if images.Flat != nil {
		m.flat = m.litCells(images.Flat)
	}
	return m
}

// Add takes a raw frame in the view.
func (m *Meter) Add(number int64, raw *imaging.Plane) {
	m.numbers = append(m.numbers, number)
	m.frames = append(m.frames, m.transmission(raw, m.saturated))
}

// Read returns the reading, or else a warning that says why the pixels give none. Without frames, both are zero.
func (m *Meter) Read() (Reading, warning.Warning) {
	switch {
	case len(m.frames) == 0:
		return Reading{}, warning.Warning{}
	case m.Headspace.Empty():
		return m.readDrained()
	}
	return m.readHeadspace()
}

// reading returns a Reading whose Error joins some independent errors with that of a missing dark.
func (m *Meter) reading(of string, contrast float64, errors ...float64) Reading {
	// Frames without a dark are mostly corrected already, but may keep an offset of this share of the liquid's level.
	const unknownOffset = 0.05
	r := Reading{Of: of, Contrast: contrast}
	if m.images.Dark == nil {
		r.Error = unknownOffset * (1 - exact.Exp(-contrast))
	}
	for _, e := range errors {
		r.Error = exact.Hypot(r.Error, e)
	}
	return r
}

// isClear reports whether the vessel is clearly brighter without liquid. It is false for NaN.
func (r Reading) isClear() bool { return r.Contrast > max(minContrast, minErrors*r.Error) }

// refuse returns the warning of pixels that give no reading.
func refuse(format string, args ...any) warning.Warning {
	return warning.New(warning.UnusableGauge, format+"; until then the volumes do not rest on it", args...)
}

// inImage returns a rectangle of the stored frame in an image's pixels.
func (m *Meter) inImage(stored image.Rectangle) image.Rectangle {
	return m.View.UprightRect(stored).Sub(m.View.Stored.Min)
}

// cellsWithin returns the cells that lie wholly in a rectangle of the stored frame.
func (m *Meter) cellsWithin(stored image.Rectangle) image.Rectangle {
	r := m.inImage(stored).Sub(m.corner)
	r.Min = r.Min.Add(image.Pt(m.cellPx-1, m.cellPx-1)).Div(m.cellPx)
	r.Max = r.Max.Div(m.cellPx)
	return r.Intersect(image.Rect(0, 0, m.columns, m.rows))
}

// placeOf returns the middle of a cell in the stored frame.
func (m *Meter) placeOf(cell int) (x, y float64) {
	middle := image.Pt(m.cellPx/2, m.cellPx/2).Add(m.corner).Add(m.View.Stored.Min)
	middle = middle.Add(image.Pt(cell%m.columns, cell/m.columns).Mul(m.cellPx))
	return m.View.ToStored(float64(middle.X), float64(middle.Y))
}

// diameter returns that of a typical bubble, in cells.
func (m *Meter) diameter() int { return max(int(math.Round(m.DiameterPx/float64(m.cellPx))), 4) }

// middleAndError returns the interquartile mean of values from neighbouring places, and its standard error. Shading
// does not average out over neighbours, so the error is from the scatter between a few runs of them.
func middleAndError(values []float64) (middle, standardError float64) {
	const maxRuns, independentRuns = 8, 4
	var scatter stats.Running
	runs := min(maxRuns, len(values))
	for i := range runs {
		scatter.Add(new(stats.InterquartileMean(values[i*len(values)/runs : (i+1)*len(values)/runs])))
	}
	if deviation := scatter.Deviation(); deviation != nil {
		standardError = *deviation / math.Sqrt(independentRuns)
	}
	return stats.InterquartileMean(values), standardError
}
