package film

import (
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// What the volumes of a sequence rest on.
const (
	// GivenAttenuation means that attenuation_per_mm was used as it stands.
	GivenAttenuation = "given_attenuation"
	// DepthEqualsWidth means that the attenuation was learned, by taking bubbles to be as deep as
	// they are wide, on average.
	DepthEqualsWidth = "depth_equals_width"
	// RoundRim means that the bubbles are flat discs, which are taken to be twice as deep as their rim is wide.
	RoundRim = "round_rim"
	// FilledDepth means that the bubbles are flat discs, which fill vessel.depth_mm.
	FilledDepth = "filled_depth"

	// In these, the vessel without liquid has fixed one point of the beam's response. The rest of the name says
	// what has fixed the curve through that point.
	VesselAndTabulated        = "vessel_and_tabulated_attenuation"
	VesselAndFilledDepth      = "vessel_and_filled_depth"
	VesselAndDepthEqualsWidth = "vessel_and_depth_equals_width"
	// VesselAlone means that the bubbles are deeper than wide under any curve, and the least volumes are given.
	VesselAlone = "vessel_alone"
)

// What sets the smallest bubble that a sequence shows.
const (
	LimitNoise   = "noise"
	LimitMinArea = "min_area" // the campaign's logical.min_area_px
)

// A Summary is what was learned from a whole film. It is stored in the manifest, as JSON.
type Summary struct {
	// Ranges counts the frame ranges that were learned from, and Backgrounds the ranges whose
	// background was divided out.
	Ranges      int `json:"stretches"`
	Backgrounds int `json:"backgrounds"`
	// BlindPct is the share of the crop in which no bubble is looked for, because it is opaque or
	// moves as a free surface does.
	BlindPct float64 `json:"blind_pct"`
	// Afterglow is the share of a frame's light that is left from the frame before.
	Afterglow float64 `json:"afterglow"`

	// DiameterMM and RiseSpeedMMS are the medians over the tracks' rows; nil without any.
	DiameterMM   *float64 `json:"diameter_mm"`
	RiseSpeedMMS *float64 `json:"rise_speed_mm_s"`

	// SmallestDiameterMM is the smallest bubble that would be found nine times in ten, as the diameter
	// of the sphere of equal volume. It is nil if no frame had beam, and in an earlier release's results.
	SmallestDiameterMM *float64 `json:"smallest_diameter_mm"`
	// SmallestSetBy says what hides smaller bubbles: LimitNoise or LimitMinArea.
	SmallestSetBy string `json:"smallest_set_by,omitempty"`

	// FalseTracks is how many of the tracks the film's noise is expected to have made. It is nil in an
	// earlier release's results.
	FalseTracks *float64 `json:"expected_false_tracks,omitempty"`
	// GammaSpots counts the finds that were left out as gamma spots: narrow, and continued by no other frame.
	GammaSpots int64 `json:"gamma_spots,omitempty"`
	// ShiftPx is the largest shift of a frame that was taken out, in pixels; 0 if the picture is still.
	ShiftPx float64 `json:"largest_shift_px,omitempty"`

	// AttenuationPerMM is the effective attenuation, which makes the bubbles as deep as they are
	// wide; nil without bubbles. It is learned also where another value was given.
	AttenuationPerMM *float64 `json:"attenuation_per_mm"`
	// AttenuationErrorPct is its standard error from the tracks' scatter and noise alone; nil where it is nil, and
	// in an earlier release's results.
	AttenuationErrorPct *float64 `json:"attenuation_se_pct,omitempty"`
	// VolumesRestOn is one of the constants above.
	VolumesRestOn string `json:"volumes_rest_on"`
	// VolumeScaleErrorPct is the standard uncertainty that all volumes share, and that their own
	// standard errors leave out. It is nil for a given attenuation, and without bubbles.
	VolumeScaleErrorPct *float64 `json:"volume_scale_se_pct"`
	// Response is the curve that has turned contrast into depth; nil if nothing has fixed one.
	Response *model.Response `json:"response,omitempty"`
	// Gauge is what the vessel without liquid has shown; zero without the keys, or if it could not be used.
	Gauge gauge.Reading `json:"gauge,omitzero"`
	// GasInTracksPct is the share of the pixels' gas that the tracks hold, away from the crop's edges and the
	// nozzle. It is nil where the pixels show too little gas to tell.
	GasInTracksPct *float64 `json:"gas_in_tracks_pct,omitempty"`
	// HaloPct is the share of the screen's light that spreads far; nil if no bubble has shown it.
	HaloPct *float64 `json:"halo_pct,omitempty"`
	// HaloPx is σ of that spread, and BlurPx σ of the blur of all light. They are 0 if no bubble has shown them.
	HaloPx float64 `json:"halo_px,omitempty"`
	BlurPx float64 `json:"blur_px,omitempty"`
	// ThirdHarmonic is its root mean square in the outlines before smoothing, over the radius; 0 likewise.
	ThirdHarmonic float64 `json:"third_harmonic,omitempty"`
	// RimMM is the width of the rounded rim of flat bubbles; nil if the bubbles are domes.
	RimMM *float64 `json:"rim_mm,omitempty"`

	// PathNoisePct and OutlineNoisePct say how strongly the tracks were smoothed: the standard error
	// of the position, and of the diameter, over that in a single frame. They are nil without bubbles.
	PathNoisePct    *float64 `json:"path_noise_pct"`
	OutlineNoisePct *float64 `json:"outline_noise_pct"`
}

// AssumesWidth reports whether the volumes take bubbles to be as deep as wide. s may be nil.
func (s *Summary) AssumesWidth() bool {
	return s != nil && (s.VolumesRestOn == DepthEqualsWidth || s.VolumesRestOn == VesselAndDepthEqualsWidth)
}

// MeasuresDepth reports whether a bubble's depth over its width is measured, and not assumed. s may be nil.
func (s *Summary) MeasuresDepth() bool {
	return s != nil && !s.AssumesWidth() && s.VolumesRestOn != RoundRim
}
