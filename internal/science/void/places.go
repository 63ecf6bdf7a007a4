package void

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// This file tells the blocks of one frame that hold gas from those that show the liquid.

// marginRadii is how far beyond a bubble its halo and afterglow still count, in usual radii.
const marginRadii = 0.6

// A place says what a block of one frame holds.
type place struct{ hasGas, isOuter bool }

// markKnown starts a frame's places from its known bubbles and its edges.
func (m *Mapper) markKnown(f Frame) {
	m.places = model.Resized(m.places, len(m.blocks))
	border := int(math.Ceil(m.options.Radius / float64(m.options.Block)))
	inner := image.Rectangle{Max: m.size}.Inset(border)
	for y := range m.size.Y {
		for x := range m.size.X {
			m.places[y*m.size.X+x] = place{isOuter: !image.Pt(x, y).In(inner)}
		}
	}
	for _, b := range f.Bubbles {
		_, minor := b.Dome.SemiAxes()
		reach := 1 + b.Dome.Roughness() + (b.Smear+float64(marginRadii*m.options.Radius))/minor
		m.eachBlock(&b.Dome, reach, func(at *place, _ float64) {
			at.hasGas, at.isOuter = true, at.isOuter || b.IsOuter
		})
	}
}

// eachBlock passes the blocks whose middles lie within a multiple of a dome's ellipse, each with its own multiple.
func (m *Mapper) eachBlock(d *model.Dome, reach float64, use func(at *place, distance float64)) {
	side := m.options.Block
	pixels := d.Bounds(reach, 0)
	blocks := image.Rectangle{pixels.Min.Div(side), pixels.Max.Div(side).Add(image.Pt(1, 1))}
	blocks = blocks.Intersect(image.Rectangle{Max: m.size})
	grid := model.Grid{Bin: side}
	for y := blocks.Min.Y; y < blocks.Max.Y; y++ {
		for x := blocks.Min.X; x < blocks.Max.X; x++ {
			if distance := d.Distance(grid.Raw(float64(x), float64(y))); distance < reach {
				use(&m.places[y*m.size.X+x], distance)
			}
		}
	}
}

// InnerShare returns about the share of a bubble's gas that the latest frame has counted as inner.
func (m *Mapper) InnerShare(d *model.Dome) float64 {
	const reach = 1.2 // takes in the blur, and a block's middle for the smallest bubble
	var inner, all float64
	m.eachBlock(d, reach, func(at *place, distance float64) {
		path := math.Sqrt(reach*reach - float64(distance*distance))
		all += path
		if !at.isOuter {
			inner += path
		}
	})
	return inner / max(all, math.SmallestNonzeroFloat32)
}

// A plane is the liquid's brightening in a frame: at the first block, and its slopes.
type plane [3]float64

func (p *plane) at(x, y int) float64 {
	return p[0] + float64(p[1]*float64(x)) + float64(p[2]*float64(y))
}

// fitLiquid fits a plane to the blocks without gas, since the beam wavers and tilts. It also returns the variance of
// such a block of weight 1.
func (m *Mapper) fitLiquid(f Frame) (level plane, variance float64) {
	const step = 2 // a quarter of the blocks tells the plane well enough
	normal := algebra.NewMatrix(len(level))
	var steps, count float64
	for y := 0; y < m.size.Y; y += step {
		values, weights := f.Brightening.Row(y), f.Weights.Row(y)
		var sum, sumX, sumXX, light, lightX float64
		for x := 0; x+step < m.size.X; x += step {
			if at := m.places[y*m.size.X+x:]; at[0].hasGas || at[step].hasGas || weights[x]*weights[x+step] == 0 {
				continue
			}
			value, place := float64(values[x]), float64(x)
			sum, sumX, sumXX = sum+1, sumX+place, sumXX+float64(place*place)
			light, lightX = light+value, lightX+float64(value*place)
			change := float64((values[x+step] - values[x]) * weights[x])
			steps += float64(change * change)
		}
		row := float64(y)
		sumY, sumXY := sum*row, sumX*row
		ofRow := [][]float64{{sum, sumX, sumY}, {sumX, sumXX, sumXY}, {sumY, sumXY, sumY * row}}
		for k := range ofRow {
			algebra.AddScaled(normal.Row(k), normal.Row(k), ofRow[k], 1)
		}
		algebra.AddScaled(level[:], level[:], []float64{light, lightX, light * row}, 1)
		count += sum
	}
	// Where gas covers nearly all, the frame's own level counts as one more block, and holds the plane flat.
	for k, lever := range [...]int{1, m.size.X, m.size.Y} {
		normal.Row(k)[k] += float64(lever * lever)
	}
	factor, _ := normal.Cholesky(len(level), 0)
	factor.SolveInPlace(level[:])
	return level, steps / max(count, 1) / 2
}

// markOdd marks the blocks around those that stand out of the liquid, and reports whether there are any. Dark ones
// count too, so that noise and a restless beam add as much as they take away.
func (m *Mapper) markOdd(f Frame, level plane) (found bool) {
	const (
		sigmas = 4
		// A background can be off by leastShare of a bubble's contrast. Marks there would pick frames by their noise.
		leastShare = 0.2
	)
	o := m.options
	least := leastShare * o.Contrast
	// A Gaussian blur is a mean over 4π·σ² pixels.
	pixels := max(4*math.Pi*o.HaloSigma*o.HaloSigma, float64(o.Block*o.Block))
	limit := sigmas * f.Noise / math.Sqrt(pixels)
	m.peaks.Like(&m.smooth).Fill(0)
	for y := range m.size.Y {
		weights := f.Weights.Row(y)
		for x, value := range m.smooth.Row(y) {
			size := math.Abs(float64(value) - level.at(x, y))
			if size*float64(weights[x]) > limit && size > least && !m.places[y*m.size.X+x].hasGas {
				m.peaks.Row(y)[x], found = 1, true
			}
		}
	}
	if !found {
		return false
	}
	m.work.Box(&m.peaks, &m.peaks, int(math.Ceil(marginRadii*o.Radius/float64(o.Block))))
	for y := range m.size.Y {
		for x, share := range m.peaks.Row(y) {
			if share > 0 {
				m.places[y*m.size.X+x].hasGas = true
			}
		}
	}
	return true
}
