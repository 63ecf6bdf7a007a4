package audit

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A sprite is the share by which a resting body raises the light, under a sharp screen. Its pixel (0, 0) lies on
// the body's axis.
type sprite struct {
	patch
	axis Place // from the outline's centroid
}

// A spriteMaker keeps what the sprites of a scene have in common.
type spriteMaker struct {
	// shares has the share for paths through gas in steps of one over stepsPerPx, as far as they were needed.
	shares []float64
	// points has the samples of a square about the axis, by the samples along a pixel's side.
	points map[int]sampleGrid
	still  imaging.Plane
}

// stepsPerPx lets interpolation follow the beam's response to a thousandth, even if one pixel doubles the light.
const stepsPerPx = 8

// A sampleGrid has the samples within the pixels from −half to half, in reading order.
type sampleGrid struct {
	half   int
	points []solid.Polar
}

func newSampleGrid(half, fine int) sampleGrid {
	g := sampleGrid{half: half}
	at := func(sample int) float64 { return (float64(sample)+0.5)/float64(fine) - 0.5 - float64(half) }
	for y := range fine * (2*half + 1) {
		for x := range fine * (2*half + 1) {
			g.points = append(g.points, solid.NewPolar(at(x), at(y)))
		}
	}
	return g
}

// sprite returns that of a body. It lasts until the next call.
func (m *spriteMaker) sprite(s *scene, projection *solid.Projection) sprite {
	// A body is sampled at least so often across, which sums its volume to a few tenths of a per cent.
	const leastSamples = 24
	thickness := projection.Thickness()
	bounds := projection.Outline.Shifted(-thickness.AxisX, -thickness.AxisY).Bounds().Inset(-1)
	fine := exact.CeilDiv(leastSamples, bounds.Dy())
	grid := m.grid(bounds, fine)

	still := newPatch(&m.still, bounds)
	side, corner := fine*(2*grid.half+1), bounds.Min.Add(image.Pt(grid.half, grid.half)).Mul(fine)
	weight := 1 / float64(fine*fine)
	for y := range fine * bounds.Dy() {
		row, points := still.Row(y/fine), grid.points[(corner.Y+y)*side+corner.X:]
		for x := range row {
			for _, point := range points[fine*x:][:fine] {
				if gas := thickness.AtPolar(point); gas > 0 {
					row[x] += float32(weight * m.share(s, gas))
				}
			}
		}
	}
	return sprite{still, Place{thickness.AxisX, thickness.AxisY}}
}

// grid returns one that holds some bounds.
func (m *spriteMaker) grid(bounds image.Rectangle, fine int) sampleGrid {
	half := max(-bounds.Min.X, -bounds.Min.Y, bounds.Max.X, bounds.Max.Y)
	if m.points == nil {
		m.points = map[int]sampleGrid{}
	}
	if m.points[fine].half < half {
		m.points[fine] = newSampleGrid(half+half/4, fine) // with room for a body that swings wider
	}
	return m.points[fine]
}

// share returns that for a path through gas in pixels.
func (m *spriteMaker) share(s *scene, gas float64) float64 {
	const mostTransmission = 1e4 // no film is taken through a liquid that passes less of the beam
	at := float64(gas * stepsPerPx)
	step := int(at)
	for len(m.shares) <= step+1 {
		pathMM := float64(len(m.shares)) / stepsPerPx * s.settings.PixelSizeMM
		m.shares = append(m.shares, min(s.Response.Transmission(pathMM), mostTransmission)-1)
	}
	return solid.Between(m.shares[step], m.shares[step+1], at-float64(step))
}
