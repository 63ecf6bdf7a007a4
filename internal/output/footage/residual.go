package footage

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// residual returns flattened less the liquid and the bubbles of some rows.
func (w *workspace) residual(rows []table.Track) *imaging.Plane {
	s := w.sequence
	toPxPerFrame := 1 / (s.PixelSizeMM * s.FrameRateHz) // from mm/s
	o := refine.Options{
		Grid:            w.grid(),
		Shutter:         s.Shutter(w.Size().Y),
		ExposureShare:   s.Fit.ExposureShare,
		DiameterPx:      s.FilmOptions().DiameterPx,
		RisePx:          s.RiseSpeedMMS * toPxPerFrame,
		BlurPx:          s.Fit.BlurPx,
		TrueZero:        s.Dark != "" || s.AttenuationPerMM > 0,
		Harmonics:       model.HarmonicsUpTo(s.Fit.HighestHarmonic),
		Roughness:       s.Fit.Roughness,
		MinSignificance: s.Fit.MinSignificance,
	}
	if o.RisePx == 0 && o.ExposureShare > 0 { // the film has told the usual rise
		o.RisePx = w.options.Rise * float64(o.Grid.Bin) / o.ExposureShare
	}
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
	refine.Residual(&w.spare, &w.flattened, w.picture(bubbles, o), bubbles, o)
	return &w.spare
}

// picture returns flattened as the stage detect keeps it. The detection starts from the known bubbles.
func (w *workspace) picture(bubbles []refine.StoredBubble, along refine.Options) *film.Picture {
	s, o := w.sequence, w.options
	o.Rise = along.RisePx * along.ExposureShare / float64(along.Grid.Bin)
	o.Blur = model.PixelBlur(along.BlurPx, along.Grid.Bin)
	o.TrueZero, o.Harmonics, o.Roughness = along.TrueZero, along.Harmonics, along.Roughness
	o.Margin, o.Significance, o.Iterations = s.Fit.BackgroundMargin, s.Fit.MinSignificance, s.Fit.Iterations
	o.Sketch = true
	w.scene.Reset(&w.filters, &w.flattened, o)
	for _, b := range bubbles {
		w.scene.Propose(b.Dome[model.CentreX], b.Dome[model.CentreY], b.Dome.Radius())
	}
	w.scene.Refine()
	if w.scene.Search() {
		w.scene.Refine()
	}
	var detections []fit.Sighting
	for _, found := range w.scene.Bubbles {
		if found.Significance >= o.Significance {
			detections = append(detections, found.Sighting(true))
		}
	}
	var reel film.Reel
	reel.Start(s.FilmOptions(), along.ExposureShare)
	reel.Keep(&w.flattened, nil, &w.scene, detections)
	return reel.Picture
}
