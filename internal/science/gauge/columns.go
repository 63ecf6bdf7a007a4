package gauge

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file compares the headspace with the liquid beneath it, column by column.

// A column is the liquid beneath one column of the headspace's cells. Its levels are over that of the gas.
type column struct {
	band  line    // the level against the row, from the band's top
	usual float64 // the level from the band's top to the crop's bottom
}

// compare returns the contrast between the headspace and the liquid. The band is the crop's uppermost clear liquid.
func (m *Meter) compare(h headspace, band, crop image.Rectangle) Reading {
	// Shading that happens to be level in the band still changes by about this much over a bubble's diameter.
	const shadingPerDiameter = 0.002
	crop.Min.Y = band.Min.Y
	liquid := m.withoutBubbles(m.frames, slices.Collect(m.cellsOf(band)))
	allLiquid := m.withoutBubbles(m.frames, slices.Collect(m.cellsOf(crop)))
	var columns []column
	most := 0.0
	for x := band.Min.X; x < band.Max.X; x++ {
		gas := mean(m.pick(h.levels, image.Rect(x, 0, x+1, h.cells.Max.Y)))
		levels := m.pick(allLiquid.levels, image.Rect(x, crop.Min.Y, x+1, crop.Max.Y))
		c := column{usual: float64(ofKnown(levels, stats.InterquartileMean) / gas)}
		for i := range m.cellsOf(image.Rect(x, band.Min.Y, x+1, band.Max.Y)) {
			if imaging.Finite(liquid.levels[i]) {
				c.band.add(float64(i/m.columns-band.Min.Y), float64(liquid.levels[i]/gas), float64(liquid.counts[i]))
			}
		}
		columns = append(columns, c)
		most = max(most, c.band.weight)
	}

	// The columns that bubbles cross most keep most of their halos, and are left out.
	var contrasts, slopes, rises []float64
	var weight float64
	for _, c := range columns {
		if top, slope := c.band.solve(); c.band.weight >= most/2 && top > 0 && c.usual > 0 {
			contrasts = append(contrasts, -exact.Log(top))
			slopes = append(slopes, slope/top)
			rises = append(rises, exact.Log(c.usual/top))
			weight += c.band.weight
		}
	}
	contrast, scatter := middleAndError(contrasts)
	distance := float64(2*band.Min.Y-h.cells.Max.Y+1) / 2
	trend := float64(stats.InterquartileMean(slopes) * distance)
	if m.flat == nil { // the beam's profile is smooth, and goes on to the headspace
		contrast += trend
	}
	// Nine cells have a third of the noise of one, and the end of a line has twice the error of its middle.
	liquidNoise := 3 * 2 * liquid.noise / math.Sqrt(weight)
	gasNoise := h.noise / math.Sqrt(float64(len(m.frames)*len(contrasts)*h.cells.Dy()))
	shading := shadingPerDiameter * distance / float64(m.diameter())
	r := m.reading(Headspace, contrast, max(scatter, exact.Hypot(liquidNoise, gasNoise)), trend, shading)
	if m.flat == nil { // the beam's profile hides the scatter's
		return r
	}
	return r.amidLiquid(stats.InterquartileMean(rises))
}

// amidLiquid carries a reading from the surface to where the bubbles are. The logarithm of the liquid's level is
// higher there by rise. Scatter is greatest behind the liquid's middle, and lowers every brightening there by as much
// as it raises the level; shading lowers none. The frames cannot tell the two apart, so half of the rise is taken for
// scatter, and as much counts as error.
func (r Reading) amidLiquid(rise float64) Reading {
	contrast := exact.Log(1 + float64((exact.Exp(r.Contrast)-1)*exact.Exp(-rise/2)))
	return Reading{Of: r.Of, Contrast: contrast, Error: exact.Hypot(r.Error, contrast-r.Contrast)}
}

// A line holds the sums of a weighted least-squares fit of y = a + b·x.
type line struct{ weight, x, y, xx, xy float64 }

func (l *line) add(x, y, weight float64) {
	l.weight += weight
	l.x += float64(weight * x)
	l.y += float64(weight * y)
	l.xx += float64(weight * x * x)
	l.xy += float64(weight * x * y)
}

// solve returns NaN for fewer than two places.
func (l line) solve() (a, b float64) {
	spread := float64(l.weight*l.xx) - float64(l.x*l.x)
	if spread <= 0 {
		return math.NaN(), math.NaN()
	}
	b = (float64(l.weight*l.xy) - float64(l.x*l.y)) / spread
	return (l.y - float64(b*l.x)) / l.weight, b
}
