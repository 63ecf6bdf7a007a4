package footage

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// liquidRadii is how far around a place the liquid's level is averaged, in radii of a usual bubble.
// A missed bubble then raises that level by only a twentieth of its own mean height.
const liquidRadii = 4

// residual returns flattened less the liquid and the bubbles of some rows.
func (w *workspace) residual(rows []table.Track) *imaging.Plane {
	const pixelVariance = 1.0 / 12 // of a uniform spread over one pixel
	s, grid := w.sequence, w.grid()
	w.options.Blur = math.Hypot(s.Fit.BlurPx/float64(grid.Bin), math.Sqrt(pixelVariance))
	w.options.Margin = s.Fit.BackgroundMargin
	w.scene.Reset(&w.filters, &w.flattened, w.options)
	w.scene.Transmission(&w.transmission, w.measured(rows), grid)

	w.spare.Like(&w.flattened)
	for y := range w.spare.H {
		frame, transmission := w.flattened.Row(y), w.transmission.Row(y)
		for x := range frame {
			w.spare.Row(y)[x] = frame[x] / transmission[x]
		}
	}
	w.filters.Box(&w.liquid, &w.spare, int(liquidRadii*w.options.Radius))
	for y := range w.spare.H {
		frame, transmission, liquid := w.flattened.Row(y), w.transmission.Row(y), w.liquid.Row(y)
		for x := range frame {
			w.spare.Row(y)[x] = frame[x] - liquid[x]*transmission[x]
		}
	}
	return &w.spare
}

// measured returns the rows as the fit draws them.
func (w *workspace) measured(rows []table.Track) []fit.Measured {
	s := w.sequence
	var bubbles []fit.Measured
	for _, row := range rows {
		if len(row.ContourXPx) == 0 || !(row.Outline().Measure().Minor > 0) {
			continue
		}
		b := fit.Measured{Outline: row.Outline(), Contrast: table.OrZero(row.Contrast)}
		speedMMS := s.RiseSpeedMMS
		if row.VYMMS != nil {
			speedMMS = math.Abs(*row.VYMMS)
		}
		b.Rise = speedMMS * s.Fit.ExposureShare / s.FrameRateHz / s.PixelSizeMM
		bubbles = append(bubbles, b)
	}
	return bubbles
}
