package steps

import (
	"cmp"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/associate"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/edit"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/track"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Settings are all that the method is told of a film. Each method of Settings returns what one step
// depends on and no more, so that a run can tell which steps a changed setting leaves alone.
type Settings struct {
	pipeline.Settings

	View       orient.View    // the crop, and how it is turned upright
	HasDark    bool           // the frames are corrected by a dark, so a pixel of 0 means no neutrons
	Background string         // film.BackgroundAuto, film.BackgroundFilm or film.BackgroundNone
	MinBeam    float64        // the share of the usual beam below which the beam is off; 0 for never
	Shutter    film.Shutter   // its Delay is 0 if all rows are exposed at once
	Track      track.Settings // how detections are linked
	Vessel     Vessel         // zero without the keys vessel
}

// Warning returns one about settings that may not go together; zero if they do.
func (s Settings) Warning() warning.Warning {
	if s.AttenuationPerMM == 0 || s.HasDark || s.Method != pipeline.MethodFit {
		return warning.Warning{}
	}
	return warning.New(warning.NoDark, "there is no dark: volumes from attenuation_per_mm "+
		"are right only if the frames are already corrected, and not rescaled")
}

// ForLearning returns the options of Learn.
func (s Settings) ForLearning() film.Options {
	return film.Options{
		Crop:       s.View.Upright(),
		DiameterPx: s.BubbleDiameterMM / s.PixelSizeMM,
		Background: s.Background,
		HasDark:    s.HasDark,
		MinBeam:    s.MinBeam,
	}
}

// Geometry returns only those options of Learn that say where a film's pixels lie. The others reach later
// steps through what was learned.
func (s Settings) Geometry() film.Options {
	all := s.ForLearning()
	return film.Options{Crop: all.Crop, DiameterPx: all.DiameterPx}
}

// ForDetection resets the settings that cannot change a detection, so that changing them does not
// redo the most costly step. The step works with what is returned, so no result can go stale.
func (s Settings) ForDetection() Detection {
	used := s.Settings
	defaults := pipeline.DefaultSettings(s.Method, s.PixelSizeMM, s.BubbleDiameterMM)
	if s.Method == pipeline.MethodMRIF {
		used.Fit = defaults.Fit
		used.RiseSpeedMMS = 0
	}
	// Conclude gives the volumes. Here an attenuation only says that the zero is true, as a dark does.
	used.AttenuationPerMM = 0
	if s.Method == pipeline.MethodFit && s.AttenuationPerMM > 0 && !s.HasDark {
		used.AttenuationPerMM = 1
	}
	if used.RiseSpeedMMS == 0 { // the frame rate only scales the motion blur
		used.FrameRateHz = defaults.FrameRateHz
	}
	return Detection{Settings: used, Geometry: s.Geometry()}
}

// BeamJudge returns the test for frames without beam, in a film whose frames usually give a reading.
func (s Settings) BeamJudge(usual beam.Reading) beam.Judge {
	return beam.Judge{Usual: usual, MinShare: s.MinBeam, HasDark: s.HasDark}
}

// ForScreening returns the options of a Screen, for a film whose frames usually give a reading.
func (s Settings) ForScreening(usual beam.Reading) Screening {
	return Screening{s.BeamJudge(usual), s.FrameRateHz, s.View.Upright()}
}

// voidCellMM is about the side of a cell of the table void: a third of a bubble in the paper.
const voidCellMM = 2

// ForTracking returns the options of a Follower, for one of the TrackingRanges.
func (s Settings) ForTracking(r frames.Range) Tracking {
	return Tracking{
		Range: r,
		options: associate.Options{
			Options: estimate.Options{
				Grid:          s.Geometry().Grid(),
				Shutter:       s.Shutter,
				ExposureShare: s.Fit.ExposureShare,
				DiameterPx:    s.Geometry().DiameterPx,
				RisePx:        s.RiseSpeedMMS / s.PixelSizeMM / s.FrameRateHz,
				BlurPx:        s.Fit.BlurPx,
				TrueZero:      s.HasDark || s.AttenuationPerMM > 0,
				Harmonics:     model.HarmonicsUpTo(s.Fit.HighestHarmonic),
				Roughness:     s.Fit.Roughness,
				First:         r.First,
				Last:          r.Last,
			},
			MinSignificance: s.Fit.MinSignificance,
			MaxGapFrames:    s.Track.MaxGapFrames,
			Limits:          s.limits(),
			BelievesStill:   s.Background == film.BackgroundNone,
			VoidCellPx:      voidCellMM / s.PixelSizeMM,
		},
		smooths: s.Track.SmoothingFrames > 1,
		units:   s.units(),
	}
}

// limits returns the campaign's limits on a bubble, with places in pixels of the raw frame.
func (s Settings) limits() associate.Limits {
	// The crop's lower left corner lies half a pixel beyond the centre of the pixel there.
	crop := s.View.Upright()
	left, bottom := float64(crop.Min.X)-0.5, float64(crop.Max.Y)-0.5
	const noMaximumMM = math.MaxFloat32
	limits := associate.Limits{
		MinArea:        s.Logical.MinAreaPx,
		MaxArea:        s.Logical.MaxAreaPx,
		MaxAspectRatio: s.Logical.MaxAspectRatio,
		Left:           left + s.Logical.MinXMM/s.PixelSizeMM,
		Right:          left + cmp.Or(s.Logical.MaxXMM, noMaximumMM)/s.PixelSizeMM,
		Top:            bottom - cmp.Or(s.Logical.MaxYMM, noMaximumMM)/s.PixelSizeMM,
		Bottom:         bottom - s.Logical.MinYMM/s.PixelSizeMM,
	}
	if s.HasDark { // only a dark makes the contrast known
		limits.MinContrast = s.Fit.MinContrast
	}
	return limits
}

// ForLinking returns the options of Link.
func (s Settings) ForLinking(edits []edit.Edit) Linking {
	return Linking{s.Track, s.ForFinishing(edits), s.units()}
}

// ForFinishing returns the options of the last steps of Conclude. The edits are no part of the Settings, since they
// do not hold for the excerpts of an audit.
func (s Settings) ForFinishing(edits []edit.Edit) Finishing {
	return Finishing{edits, s.View, s.Shutter, s.FrameRateHz}
}

// ForConclusion returns the options of Conclude, for a film of so many frames. The caller adds the reading
// of Gauge.
func (s Settings) ForConclusion(frameCount int) census.Given {
	return census.Given{
		PixelSizeMM:      s.PixelSizeMM,
		AttenuationPerMM: s.AttenuationPerMM,
		Vessel:           gauge.Vessel{DepthMM: s.Vessel.DepthMM, TabulatedPerMM: s.Vessel.TabulatedPerMM},
		MinAreaPx:        s.Logical.MinAreaPx,
		Shutter:          s.Shutter,
		View:             s.View,
		WantsBackground:  film.WantsBackground(s.Background, frameCount),
	}
}

// units turn pixels and frame numbers into the tables' millimetres and seconds.
type units struct {
	crop        image.Rectangle // upright; millimetres count from its lower left corner
	pixelSizeMM float64
	frameRateHz float64
}

func (s Settings) units() units { return units{s.View.Upright(), s.PixelSizeMM, s.FrameRateHz} }
