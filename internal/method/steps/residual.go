package steps

import (
	"cmp"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// Residual sets dst to what the fit along tracks leaves of a frame: the flattened frame, less the liquid and
// the bubbles of some rows of the table tracks. The detector must be ready for the frame as for Detect, under
// the method fit, whatever method has given the rows.
func (d *Detector) Residual(
	dst *imaging.Plane, frame frames.Frame, learned *film.Background, s Settings, rows []table.Track,
) error {
	if _, fault := d.Detect(frame, learned); fault != nil {
		return fault
	}
	o := s.ForTracking(frames.Range{}).options
	o.RisePx = cmp.Or(o.RisePx, math.Abs(learned.RisePx))
	toPxPerFrame := 1 / (s.PixelSizeMM * s.FrameRateHz) // from mm/s
	var bubbles []refine.StoredBubble
	for _, row := range rows {
		if len(row.ContourXPx) == 0 || !(row.Outline().Measure().Minor > 0) {
			continue
		}
		b := refine.StoredBubble{
			Dome:     model.FromOutline(row.Outline(), o.Grid),
			Contrast: table.OrZero(row.Contrast),
			VY:       -o.RisePx,
		}
		if row.VXMMS != nil && row.VYMMS != nil {
			b.VX, b.VY = *row.VXMMS*toPxPerFrame, -*row.VYMMS*toPxPerFrame
		}
		bubbles = append(bubbles, b)
	}
	refine.Residual(dst, d.Film.Flattened, d.Film.Picture, bubbles, o)
	return nil
}
