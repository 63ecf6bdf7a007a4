package steps

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// A volumeScale turns gas into volumes, for Conclude.
type volumeScale struct {
	attenuationPerMM float64
	pixelSizeMM      float64
	logGases         []refine.Measurement // by track, in square pixels
}

// volumeMM3 returns that of a track, by its number in the sequence.
func (v volumeScale) volumeMM3(track int64) float64 {
	return exact.Exp(v.logGases[track].Value()) * v.pixelSizeMM * v.pixelSizeMM / v.attenuationPerMM
}

// shapeError is how far the volumes of drawn bubbles are off among themselves in a bright beam, as a
// share. No bubble is quite a dome, and no number of frames averages that away.
const shapeError = 0.01

// apply gives a frame's rows their volumes and their tracks' numbers.
func (v volumeScale) apply(frame *FollowedFrame, tracks *numbering) {
	for i := range frame.Bubbles {
		b := &frame.Bubbles[i]
		b.VolumeMM3 /= v.attenuationPerMM
		*b.VolumeErrorMM3 /= v.attenuationPerMM
	}
	for i := range frame.Points {
		p := &frame.Points[i]
		p.Track = tracks.inSubrange[p.Track]
		p.VolumeMM3 = v.volumeMM3(p.Track)
		*p.VolumeErrorMM3 = exact.Hypot(v.logGases[p.Track].Error(), shapeError) * p.VolumeMM3
	}
	slices.SortFunc(frame.Points, func(a, b table.Track) int { return cmp.Compare(a.Track, b.Track) })
}

// describeEvents gives events their volumes and their tracks' numbers. It leaves out those that the
// subrange before has given, or whose tracks that subrange did not have.
func (v volumeScale) describeEvents(events []table.Event, tracks *numbering) (described []table.Event) {
	for _, e := range events {
		if !tracks.renumber(&e) {
			continue
		}
		e.VolumeBeforeMM3 = v.sortAndAdd(&e.TrackBefore, e.OtherTrackBefore)
		e.VolumeAfterMM3 = v.sortAndAdd(&e.TrackAfter, e.OtherTrackAfter)
		described = append(described, e)
	}
	return described
}

// sortAndAdd puts the larger of two tracks first, and returns their volume. The other may be nil.
func (v volumeScale) sortAndAdd(track, other *int64) float64 {
	if other == nil {
		return v.volumeMM3(*track)
	}
	if v.volumeMM3(*other) > v.volumeMM3(*track) {
		*track, *other = *other, *track
	}
	return v.volumeMM3(*track) + v.volumeMM3(*other)
}
