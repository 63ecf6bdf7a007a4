package steps

import (
	"context"
	"fmt"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Vessel is what a campaign says of the vessel. A field that is zero was not given.
type Vessel struct {
	DepthMM        float64         // of the liquid, along the beam
	TabulatedPerMM float64         // the liquid's attenuation without scatter
	Headspace      image.Rectangle // in pixels of the stored frame
	IsDrained      bool            // there are images of the drained vessel
}

// HasGauge reports whether the step Gauge has anything to measure.
func (v Vessel) HasGauge() bool { return !v.Headspace.Empty() || v.IsDrained }

// gaugedFrames is enough to see each place of a plume without a bubble several times.
const gaugedFrames = 32

// ToGauge is ToExamine for Gauge.
func ToGauge(rows Rows[table.Frame]) ([]int64, error) { return sampleUsable(rows, gaugedFrames) }

// ForGauge returns the options of Gauge, for stored frames of a size. Their view holds the crop, and the
// headspace or else the whole frame.
func (s Settings) ForGauge(size image.Point) gauge.Options {
	view := orient.View{Turn: s.View.Turn, Stored: s.View.Stored.Union(s.Vessel.Headspace)}
	if s.Vessel.IsDrained {
		view.Stored = image.Rectangle{Max: size}
	}
	return gauge.Options{
		View:       view,
		Crop:       s.View.Stored,
		Headspace:  s.Vessel.Headspace,
		DiameterPx: s.Geometry().DiameterPx,
	}
}

// Gauged is the result of Gauge.
type Gauged struct {
	Reading     gauge.Reading   // zero if the pixels refuse one
	Warning     warning.Warning // says why they do; else zero
	Provisional bool            // as for Learn
}

// Gauge compares the vessel without liquid with the vessel with liquid, in some raw frames in the options' view.
// The frames are not corrected as the method's are, since the masks and the filter for outliers expect one
// level of light, and a headspace may be twenty times as bright as the liquid.
func Gauge(
	ctx context.Context, raw frames.Source, numbers []int64, means frames.Means, o gauge.Options,
) (Gauged, error) {
	var images gauge.Images
	for _, mean := range []struct {
		key    string
		whole  pipeline.Image
		turn   orient.Turn
		inView **imaging.Plane
	}{
		{frames.DarkKey, means.Dark, means.DarkTurn, &images.Dark},
		{frames.FlatKey, means.Flat, means.FlatTurn, &images.Flat},
		{frames.EmptyKey, means.Empty, means.EmptyTurn, &images.Drained},
	} {
		inView, err := frames.InView(mean.whole, mean.turn, o.View)
		if err != nil {
			return Gauged{}, fmt.Errorf("%s: %w", mean.key, err)
		}
		if inView != nil {
			*mean.inView = new(viewOf(*inView))
		}
	}
	meter := gauge.NewMeter(o, images)
	provisional, err := frames.EachUsable(ctx, raw, numbers, func(frame frames.Frame) {
		meter.Add(frame.Number, new(viewOf(frame.Image)))
	})
	if err != nil {
		return Gauged{}, err
	}
	reading, refusal := meter.Read()
	return Gauged{reading, refusal, provisional}, nil
}

// viewOf is planeOf without a copy, for reading only.
func viewOf(m pipeline.Image) imaging.Plane { return imaging.View(m.Pix, m.Stride, m.Rect.Size()) }
