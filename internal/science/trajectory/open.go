package trajectory

import "slices"

// PatienceFrames is how long after its last row a track has surely ended. It is twice the longest gap that
// a campaign may ask for.
const PatienceFrames = 100

// OpenTracks holds a value for each track whose rows may still be coming. The table tracks is sorted by
// frame, so only the bubbles that are in view, or were lately, need one. The zero OpenTracks has none.
type OpenTracks[Value any] struct {
	order   []int64 // the tracks, the oldest first
	byTrack map[int64]*Value
}

// Of returns a track's value, which begin makes if the track is not open.
func (o *OpenTracks[Value]) Of(track int64, begin func() *Value) *Value {
	if value := o.byTrack[track]; value != nil {
		return value
	}
	if o.byTrack == nil {
		o.byTrack = map[int64]*Value{}
	}
	value := begin()
	o.byTrack[track] = value
	o.order = append(o.order, track)
	return value
}

// Close forgets the tracks that have ended, and passes their values to use, the oldest first.
func (o *OpenTracks[Value]) Close(hasEnded func(*Value) bool, use func(*Value)) {
	o.order = slices.DeleteFunc(o.order, func(track int64) bool {
		value := o.byTrack[track]
		if !hasEnded(value) {
			return false
		}
		delete(o.byTrack, track)
		use(value)
		return true
	})
}
