package film

// What the volumes of a sequence rest on.
const (
	// GivenAttenuation means that attenuation_per_mm was used as it stands.
	GivenAttenuation = "given_attenuation"
	// DepthEqualsWidth means that the attenuation was learned, by taking bubbles to be as deep as
	// they are wide, on average.
	DepthEqualsWidth = "depth_equals_width"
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
	// VolumesRestOn is GivenAttenuation or DepthEqualsWidth.
	VolumesRestOn string `json:"volumes_rest_on"`
	// VolumeScaleErrorPct is the standard uncertainty that all volumes share, and that their own
	// standard errors leave out. It is nil for a given attenuation, and without bubbles.
	VolumeScaleErrorPct *float64 `json:"volume_scale_se_pct"`

	// PathNoisePct and OutlineNoisePct say how strongly the tracks were smoothed: the standard error
	// of the position, and of the diameter, over that in a single frame. They are nil without bubbles.
	PathNoisePct    *float64 `json:"path_noise_pct"`
	OutlineNoisePct *float64 `json:"outline_noise_pct"`
}
