package warning

import (
	"maps"
	"slices"
)

// A Code names the cause of a warning. Users write codes into campaign files, so a code never changes.
type Code string

// Of the campaign file and the machine.
var (
	HighViscosity = define("high_viscosity", "liquid.viscosity_pa_s")
	EmptyFolder   = define("empty_folder", "frames")
	LabelCase     = define("label_case", "labels")
	UnusedEdit    = define("unused_edit", "edits")
	LowMemory     = define("low_memory", "")
)

// Of the files' names and headers.
var (
	UnnumberedFiles   = define("unnumbered_files", "frames")
	OddFileNames      = define("odd_file_names", "frames")
	CounterWraps      = define("counter_wraps", "")
	CounterMayWrap    = define("counter_may_wrap", "frames")
	NegativeNumbers   = define("negative_numbers", "")
	RecordingsJoined  = define("recordings_joined", "frames")
	UnevenNumbers     = define("uneven_numbers", "numbering")
	ClockInNames      = define("clock_in_names", "numbering")
	MissingFrames     = define("missing_frames", "")
	FilesBesideStack  = define("files_beside_stack", "frames")
	StacksJoined      = define("stacks_joined", "frames")
	MissingStack      = define("missing_stack", "")
	PartialStack      = define("partial_stack", "frames")
	InvertedImages    = define("inverted_images", "min_is_white")
	TurnedCalibration = define("turned_calibration", "up")
	UnreadableFrames  = define("unreadable_frames", "")
)

// Of what the files say of time, scale and counts. Where several keys can be meant, the warning has the one that is.
var (
	DroppedFrames       = define("dropped_frames", "")
	FramesOutOfOrder    = define("frames_out_of_order", "")
	UnevenTimes         = define("uneven_times", "time_stamps")
	ContradictedSetting = define("contradicted_setting", "")
	SignedCounts        = define("signed_counts", "")
	ScaledImages        = define("scaled_images", "frames")
)

// Of the darks and flats. Where either can be meant, the warning has the key of the one that is.
var (
	NoDark                = define("no_dark", "dark")
	StrayCalibration      = define("stray_calibration", "")
	UnreadableCalibration = define("unreadable_calibration", "")
	SaturatedFlat         = define("saturated_flat", "flat")
)

// Of the beam, the camera and the background.
var (
	BeamOff            = define("beam_off", "min_beam")
	DimBeam            = define("dim_beam", "")
	BrightFrames       = define("bright_frames", "frames")
	RepeatedFrames     = define("repeated_frames", "")
	SaturatedFrames    = define("saturated_frames", "crop")
	DarkBubbles        = define("dark_bubbles", "pixel_values")
	MostlyMasked       = define("mostly_masked", "crop")
	MaskedHole         = define("masked_hole", "preprocess.mask_areas")
	NoBackground       = define("no_background", "")
	UnsteadyBackground = define("unsteady_background", "crop")
	ChangingPattern    = define("changing_pattern", "crop")
	StillBubble        = define("still_bubble", "background")
	RollingShutter     = define("rolling_shutter", "shutter_delay_ms")
	ShakingPicture     = define("shaking_picture", "crop")
	TimeJumps          = define("time_jumps", "")
	ImplausibleSpeed   = define("implausible_speed", "frame_rate_hz")
	WrongDirection     = define("wrong_direction", "up")
)

// Of the bubbles and their tracks.
var (
	NoBubbles           = define("no_bubbles", "bubble_diameter_mm")
	LogicalRejections   = define("logical_rejections", "bubble_diameter_mm")
	FilterRejections    = define("filter_rejections", "")
	UnconvergedFits     = define("unconverged_fits", "")
	PoorFit             = define("poor_fit", "")
	AtMinArea           = define("at_min_area", "logical.min_area_px")
	AtMaxArea           = define("at_max_area", "logical.max_area_px")
	BarelySignificant   = define("barely_significant", "")
	SizesCutOff         = define("sizes_cut_off", "")
	DiameterMismatch    = define("diameter_mismatch", "bubble_diameter_mm")
	MotionBlur          = define("motion_blur", "rise_speed_mm_s")
	UnknownSpeed        = define("unknown_speed", "rise_speed_mm_s")
	UnevenContrast      = define("uneven_contrast", "vessel.depth_mm")
	AttenuationMismatch = define("attenuation_mismatch", "attenuation_per_mm")
	MissedDetections    = define("missed_detections", "")
	Crowding            = define("crowding", "")
	FalseTracks         = define("false_tracks", "")
	FailedTracks        = define("failed_tracks", "")
	LowFlowAtMiddle     = define("low_flow_at_middle", "crop")
	BodyOutOfView       = define("body_out_of_view", "crop")
)

// Of the vessel, and of the scale of the volumes.
var (
	UnusableGauge   = define("unusable_gauge", "vessel.headspace")
	VesselMismatch  = define("vessel_mismatch", "vessel.depth_mm")
	FlatBubbles     = define("flat_bubbles", "vessel.depth_mm")
	ScalesDisagree  = define("scales_disagree", "vessel.depth_mm")
	GasBeyondTracks = define("gas_beyond_tracks", "")
)

// Of an audit.
var (
	AuditMisses     = define("audit_misses", "")
	AuditBias       = define("audit_bias", "")
	AuditIncomplete = define("audit_incomplete", "audit.diameters_mm")
)

// Of a run that watches a camera.
var (
	UnreadableCampaign = define("unreadable_campaign", "")
	UnreachableFolder  = define("unreachable_folder", "frames")
	UnorderedFiles     = define("unordered_files", "frames")
	StuckFile          = define("stuck_file", "")
	NotMeasuring       = define("not_measuring", "")
	BehindCamera       = define("behind_camera", "")
	StatusNotSaved     = define("status_not_saved", "")
)

// keys holds, for every code, the campaign's key that usually settles it; "" if none does.
var keys = map[Code]string{}

func define(code Code, key string) Code {
	keys[code] = key
	return code
}

// Codes returns all codes, sorted.
func Codes() []Code { return slices.Sorted(maps.Keys(keys)) }
