package table

import (
	"maps"
	"slices"
)

// Sequence is a row of the table sequences: one recording as a whole. The file has a further column
// for each label, whose name is LabelPrefix and the label's.
type Sequence struct {
	Name     string  `json:"sequence" doc:"Name of the sequence."`
	Labels   string  `json:"labels" doc:"The sequence's labels, as a JSON object."`
	Method   string  `json:"method" doc:"fit or mrif."`
	Verdict  string  `json:"verdict" doc:"good, check or failed."`
	Warnings *string `json:"warnings" doc:"The warnings, one on a line; null if there are none."`
	Error    *string `json:"error" doc:"Why the whole sequence failed."`

	FramesDone   int64 `json:"frames_done" doc:"Frames that were read and worked on."`
	FramesFailed int64 `json:"frames_failed" doc:"Frames that were not."`

	Afterglow           *float64 `json:"afterglow" unit:"1" doc:"fit: share of the light that is the last frame's."`
	AttenuationPerMM    *float64 `json:"attenuation_per_mm" unit:"1/mm" doc:"fit: as learned, also if one is given."`
	RiseSpeedMMS        *float64 `json:"rise_speed_mm_s" unit:"mm/s" doc:"fit: as learned, the median over all rows."`
	VolumesRestOn       *string  `json:"volumes_rest_on" doc:"fit: what fixed the scale of the volumes."`
	VolumeScaleErrorPct *float64 `json:"volume_scale_se_pct" unit:"%" doc:"fit: the error that all volumes share."`
	SmallestDiameterMM  *float64 `json:"smallest_diameter_mm" unit:"mm" doc:"fit: found nine times in ten."`
	FalseTracks         *float64 `json:"expected_false_tracks" unit:"1" doc:"fit: tracks that noise may have made."`
	GasInTracksPct      *float64 `json:"gas_in_tracks_pct" unit:"%" doc:"fit: the tracks' share of the pixels' gas."`

	Population
}

// SequenceName returns the sequence that the row belongs to.
func (s Sequence) SequenceName() string { return s.Name }

// LabelPrefix starts the names of the columns that hold labels.
const LabelPrefix = "label_"

// LabelKeys returns, sorted, the keys that the labels of any of some sequences have.
func LabelKeys(labels []map[string]any) []string {
	union := map[string]any{}
	for _, own := range labels {
		maps.Copy(union, own)
	}
	return slices.Sorted(maps.Keys(union))
}

// Population is the columns that sum up a sequence's rows of the table trajectories.
type Population struct {
	ObservedS    *float64 `json:"observed_s" unit:"s" doc:"The film's time, less the gaps that no track bridges."`
	Crossings    *int64   `json:"crossings" doc:"Bubbles that rose through the middle height, less any that sank."`
	BubbleRateHz *float64 `json:"bubble_rate_hz" unit:"Hz" doc:"crossings over observed_s."`
	GasFlowMM3S  *float64 `json:"gas_flow_mm3_s" unit:"mm^3/s" doc:"The volume of those bubbles over observed_s."`
	SauterMM     *float64 `json:"sauter_diameter_mm" unit:"mm" doc:"Σd³ / Σd² of those bubbles' equivalent diameters."`

	Tracks         *int64 `json:"tracks" doc:"Rows in trajectories."`
	CrossingTracks *int64 `json:"crossing_tracks" doc:"The tracks that cross, which the means are of."`
	ZigzagTracks   *int64 `json:"zigzag_tracks" doc:"Of those, the ones with a zigzag."`
	SwingTracks    *int64 `json:"aspect_ratio_hz_tracks" doc:"Of those, the ones whose shape has a frequency."`

	MeanVolumeMM3         *float64 `json:"mean_volume_mm3" unit:"mm^3" doc:"Mean of the tracks that cross."`
	StdVolumeMM3          *float64 `json:"std_volume_mm3" unit:"mm^3" doc:"Their scatter."`
	MeanDiameterMM        *float64 `json:"mean_equivalent_diameter_mm" unit:"mm" doc:"Mean of the tracks that cross."`
	StdDiameterMM         *float64 `json:"std_equivalent_diameter_mm" unit:"mm" doc:"Their scatter."`
	MeanRiseSpeedMMS      *float64 `json:"mean_rise_speed_mm_s" unit:"mm/s" doc:"Mean of the tracks that cross."`
	StdRiseSpeedMMS       *float64 `json:"std_rise_speed_mm_s" unit:"mm/s" doc:"Their scatter."`
	MeanPathLengthMM      *float64 `json:"mean_path_length_mm" unit:"mm" doc:"Mean of the tracks that cross."`
	StdPathLengthMM       *float64 `json:"std_path_length_mm" unit:"mm" doc:"Their scatter."`
	MeanCurvaturePerMM    *float64 `json:"mean_curvature_per_mm" unit:"1/mm" doc:"Mean of the tracks that cross."`
	StdCurvaturePerMM     *float64 `json:"std_curvature_per_mm" unit:"1/mm" doc:"Their scatter."`
	MeanZigzagHz          *float64 `json:"mean_zigzag_hz" unit:"Hz" doc:"Mean of the tracks that cross."`
	StdZigzagHz           *float64 `json:"std_zigzag_hz" unit:"Hz" doc:"Their scatter."`
	MeanZigzagAmplitudeMM *float64 `json:"mean_zigzag_amplitude_mm" unit:"mm" doc:"Mean of the tracks that cross."`
	StdZigzagAmplitudeMM  *float64 `json:"std_zigzag_amplitude_mm" unit:"mm" doc:"Their scatter."`
	MeanAspectRatio       *float64 `json:"mean_aspect_ratio" unit:"1" doc:"Mean of the tracks that cross."`
	StdAspectRatio        *float64 `json:"std_aspect_ratio" unit:"1" doc:"Their scatter."`
	MeanAspectRatioHz     *float64 `json:"mean_aspect_ratio_hz" unit:"Hz" doc:"Mean of the tracks that cross."`
	StdAspectRatioHz      *float64 `json:"std_aspect_ratio_hz" unit:"Hz" doc:"Their scatter."`
	MeanEotvos            *float64 `json:"mean_eotvos" unit:"1" doc:"Mean of the tracks that cross."`
	StdEotvos             *float64 `json:"std_eotvos" unit:"1" doc:"Their scatter."`
	MeanReynolds          *float64 `json:"mean_reynolds" unit:"1" doc:"Mean of the tracks that cross."`
	StdReynolds           *float64 `json:"std_reynolds" unit:"1" doc:"Their scatter."`
	MeanWeber             *float64 `json:"mean_weber" unit:"1" doc:"Mean of the tracks that cross."`
	StdWeber              *float64 `json:"std_weber" unit:"1" doc:"Their scatter."`
	MeanDepthOverWidth    *float64 `json:"mean_depth_over_width" unit:"1" doc:"Mean of the tracks that cross."`
	StdDepthOverWidth     *float64 `json:"std_depth_over_width" unit:"1" doc:"Their scatter."`

	TerminalTracks       *int64   `json:"terminal_tracks" doc:"The tracks that cross and have a terminal speed."`
	MeanTerminalSpeedMMS *float64 `json:"mean_terminal_speed_mm_s" unit:"mm/s" doc:"Mean of those tracks."`
	StdTerminalSpeedMMS  *float64 `json:"std_terminal_speed_mm_s" unit:"mm/s" doc:"Their scatter."`
	MeanTerminalReynolds *float64 `json:"mean_terminal_reynolds" unit:"1" doc:"Mean of those tracks."`
	StdTerminalReynolds  *float64 `json:"std_terminal_reynolds" unit:"1" doc:"Their scatter."`
	MeanTerminalWeber    *float64 `json:"mean_terminal_weber" unit:"1" doc:"Mean of those tracks."`
	StdTerminalWeber     *float64 `json:"std_terminal_weber" unit:"1" doc:"Their scatter."`

	DetachmentHz        *float64 `json:"detachment_hz" unit:"Hz" doc:"One over the mean interval between bubbles."`
	DetachmentErrorHz   *float64 `json:"detachment_se_hz" unit:"Hz" doc:"Standard error of detachment_hz."`
	DetachmentIntervals *int64   `json:"detachment_intervals" doc:"The intervals that it rests on."`
	StartMM             *float64 `json:"start_y_mm" unit:"mm" doc:"Where the bubbles' lower edge usually first shows."`
}
