package audit

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/scale"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A Template is what the drawn bubbles of all sizes take from the film's own, or else from the settings.
type Template struct {
	DiameterMM float64 // of the film's usual bubble, as a sphere of equal volume
	Style      solid.Style
	GapMM      float64 // between the vessel's walls; 0 if nothing tells
	Motion
	Imaging

	// Places are some of those where the film's bubbles were, in pixels; empty if it has too few.
	Places []Place
}

// A Place is a point in the upright crop.
type Place struct{ X, Y float64 }

// Motion is how the drawn bubbles move.
type Motion struct {
	SlowMMS, FastMMS float64 // between which their rise speeds lie
	DriftMMS         float64 // to the right
	ZigzagMM         float64 // the amplitude
	ZigzagHz         float64
}

// Imaging is how the gas becomes a picture.
type Imaging struct {
	Response model.Response
	// AssumesGallium is set if nothing in the film or its settings has fixed the Response.
	AssumesGallium bool
	BlurPx         float64 // σ
	Halo           float64 // the share of the light that spreads far
	HaloPx         float64 // σ of that spread
	Afterglow      float64 // as in film.Summary
}

// usualStyle is that of the paper's bubbles, for a film that has none. Its swings are also the least that are drawn,
// in a share of leastSwing, since a gain needs a swing.
var usualStyle = solid.Style{AspectRatio: 1.3, AspectSwing: 0.25, Stretch: 1, DepthSwing: 0.2, Lumps: 0.06}

const leastSwing = 0.4

// newTemplate takes a sample of the film's rows of tracks, which may be empty.
func newTemplate(rows []table.Track, learned film.Summary, zigzagHz float64, s steps.Settings) Template {
	t := Template{
		DiameterMM: stats.MedianOr(stats.ValuesOf(rows, diameterOf), s.BubbleDiameterMM),
		Style:      usualStyle,
		GapMM:      s.Vessel.DepthMM,
		Imaging:    imagingOf(learned, len(rows) > 0, s),
	}
	t.Motion = motionOf(rows, zigzagHz, t.DiameterMM, s)
	if len(rows) == 0 {
		return t
	}
	t.Style = styleOf(rows, learned.ThirdHarmonic)
	depthMM := stats.Median(stats.ValuesOf(rows, func(row table.Track) float64 { return table.OrZero(row.DepthMM) }))
	widthMM := stats.Median(stats.ValuesOf(rows, func(row table.Track) float64 { return row.MajorMM }))
	const maxDiscDepth = 0.85 // over the width, as package scale tells discs from domes
	switch {
	case t.GapMM == 0 && learned.RimMM != nil && depthMM < maxDiscDepth*widthMM:
		t.GapMM = depthMM
	case t.GapMM == 0 || widthMM < t.GapMM:
		const mostStretch = 5 // either way; beyond it the contrast is no depth
		t.Style.Stretch = min(max(depthMM/widthMM, 1.0/mostStretch), mostStretch)
	}
	for _, row := range rows {
		t.Places = append(t.Places, Place{row.XPx, row.YPx})
	}
	return t
}

// gapMM is infinite where nothing tells the vessel's depth.
func (t Template) gapMM() float64 { return cmp.Or(t.GapMM, math.Inf(1)) }

// diameterSeenAs returns the diameter of the sphere that looks so wide between the walls.
func (t Template) diameterSeenAs(widthMM float64) float64 {
	return min(widthMM, solid.SphereDiameter(math.Pi/4*widthMM*widthMM*min(t.gapMM(), widthMM)))
}

// styleOf returns the style of bodies whose outlines are as flat as those of the rows, and vary as much.
func styleOf(rows []table.Track, thirdHarmonic float64) solid.Style {
	const (
		// Width and height both swing by a share s, in wobbles. The aspect ratio's deviation is then s·√5/4.
		swingPerDeviation = 1.79
		// Lumps of height 1 give the third harmonic this root mean square.
		harmonicPerLump = 0.3
		// Beyond these a body would fold.
		maxSwing, maxLumps = 0.5, 0.2
	)
	aspect, spread := stats.MedianAndMAD(stats.ValuesOf(rows, func(row table.Track) float64 { return row.AspectRatio }))
	// Smoothing has taken about as much variance out of the rows as their standard errors state.
	errorOf := func(row table.Track) float64 { return table.OrZero(row.AspectRatioError) }
	lost := stats.Median(stats.ValuesOf(rows, errorOf))
	swing := swingPerDeviation * exact.Hypot(stats.MADToSigma*spread, lost) / aspect
	swing = min(max(swing, leastSwing*usualStyle.DepthSwing), maxSwing)

	lumps := min(max(thirdHarmonic/harmonicPerLump, leastSwing*usualStyle.Lumps), maxLumps)
	return solid.Style{AspectRatio: aspect, AspectSwing: swing * aspect, Stretch: 1, DepthSwing: swing, Lumps: lumps}
}

// motionOf returns the motion of the rows. Where those do not rise, the settings give the speed.
func motionOf(rows []table.Track, zigzagHz, diameterMM float64, s steps.Settings) Motion {
	// The paper's bubbles rise by so many diameters in a frame, and swing once in so many.
	const usualRise, zigzagWavelength = 0.45, 8.5
	// Their zigzag's amplitude, and the least that is drawn, in diameters.
	const usualZigzag, leastZigzag = 0.35, 0.05
	const speedScatter = 0.1 // of a speed that the settings give

	speedMMS := cmp.Or(s.RiseSpeedMMS, usualRise*diameterMM*s.FrameRateHz)
	// A bubble that would cross in less than two frames could not be drawn whole.
	speedMMS = min(speedMMS, float64(s.View.Upright().Dy())/2*s.PixelSizeMM*s.FrameRateHz)
	m := Motion{SlowMMS: (1 - speedScatter) * speedMMS, FastMMS: (1 + speedScatter) * speedMMS}
	rising := slices.DeleteFunc(slices.Clone(rows), func(row table.Track) bool { return table.OrZero(row.VYMMS) <= 0 })
	var sidewaysMMS float64 // the scatter of the velocity
	if len(rising) >= leastRows {
		rises := stats.ValuesOf(rising, func(row table.Track) float64 { return *row.VYMMS })
		m.SlowMMS, m.FastMMS = stats.Quantile(rises, 0.25), stats.Quantile(rises, 0.75)
		var sideways stats.Running
		for _, row := range rising {
			sideways.Add(row.VXMMS)
		}
		m.DriftMMS, sidewaysMMS = *sideways.Mean(), *sideways.Deviation()
	}
	m.ZigzagHz = cmp.Or(zigzagHz, m.RiseMMS()/(zigzagWavelength*diameterMM))
	m.ZigzagMM = usualZigzag * diameterMM
	if len(rising) >= leastRows {
		// A sine's amplitude is √2 times its deviation. A slow meander is no zigzag of many diameters.
		m.ZigzagMM = min(max(math.Sqrt2*sidewaysMMS/(2*math.Pi*m.ZigzagHz), leastZigzag*diameterMM), diameterMM)
	}
	return m
}

// RiseMMS returns the mean rise speed.
func (m Motion) RiseMMS() float64 { return float64((m.SlowMMS + m.FastMMS) / 2) }

// imagingOf returns what the film has told of its imaging. The settings tell the rest.
func imagingOf(learned film.Summary, hasBubbles bool, s steps.Settings) Imaging {
	m := Imaging{BlurPx: s.Fit.BlurPx, Afterglow: learned.Afterglow}
	if hasBubbles && learned.HaloPct != nil {
		m.BlurPx, m.Halo, m.HaloPx = learned.BlurPx, *learned.HaloPct/100, learned.HaloPx
	}
	needsNoBubbles := learned.VolumesRestOn == film.GivenAttenuation || learned.VolumesRestOn == film.VesselAndTabulated
	switch {
	case learned.Response != nil && (hasBubbles || needsNoBubbles):
		m.Response = *learned.Response
	case learned.Gauge.Contrast > 0:
		m.Response = model.Response{}.Through(s.Vessel.DepthMM, learned.Gauge.Contrast)
	default:
		m.Response, m.AssumesGallium = model.Response{Attenuation: scale.GalliumPerMM}, true
	}
	return m
}
