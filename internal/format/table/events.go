package table

// The values of Event.Kind.
const (
	KindMerge = "merge"
	KindSplit = "split"
)

// Kinds lists the kinds of event.
var Kinds = []string{KindMerge, KindSplit}

// Event is a row of the table events: two bubbles become one, or one becomes two. The tracks before
// the event end there, and new ones begin.
type Event struct {
	Moment
	Kind string `json:"kind" doc:"merge or split. The frame is the first after the event."`

	XPx float64 `json:"x_px" unit:"px" doc:"Centroid of the single bubble in the raw frame, to the right."`
	YPx float64 `json:"y_px" unit:"px" doc:"Centroid of the single bubble in the raw frame, downward."`
	XMM float64 `json:"x_mm" unit:"mm" doc:"That centroid, to the right of the origin."`
	YMM float64 `json:"y_mm" unit:"mm" doc:"That centroid, above the origin."`

	TrackBefore      int64  `json:"track_before" doc:"The track that splits, or the larger of the two that merge."`
	OtherTrackBefore *int64 `json:"other_track_before" doc:"The smaller of the two that merge; null for a split."`
	TrackAfter       int64  `json:"track_after" doc:"The merged bubble's track, or that of a split's larger part."`
	OtherTrackAfter  *int64 `json:"other_track_after" doc:"The track of a split's smaller part; null for a merge."`

	VolumeBeforeMM3 float64 `json:"volume_before_mm3" unit:"mm^3" doc:"Sum of the volumes of the tracks before."`
	VolumeAfterMM3  float64 `json:"volume_after_mm3" unit:"mm^3" doc:"Sum of the volumes of the tracks after."`
}

// Tracks returns the track of the single bubble, and those of the two that it comes from or becomes.
func (e Event) Tracks() (single, larger, smaller int64) {
	if e.Kind == KindMerge {
		return e.TrackAfter, e.TrackBefore, *e.OtherTrackBefore
	}
	return e.TrackBefore, e.TrackAfter, *e.OtherTrackAfter
}
