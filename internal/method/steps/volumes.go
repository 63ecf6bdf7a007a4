package steps

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/scale"
)

// trackVolumes turn gas into volumes, for Conclude.
type trackVolumes struct {
	scale.Scale
	logVolumes []estimate.Measurement // by the tracks' numbers in the sequence, in mm³
	innerMM3   []float64              // likewise: each track's share of the gas that is compared with the pixels'
	// perGas is the volume over the gas, in mm, by the tracks' numbers in the latest subrange.
	perGas []float64
}

// measureVolumes returns the volumes of all tracks, on the census's scale, and tells the census of them.
func measureVolumes(all *census.Census, openings Rows[Opening]) (trackVolumes, error) {
	v := trackVolumes{Scale: all.Scale()}
	var tracks numbering
	err := openings(func(row Opening) error {
		if !row.Opens {
			return nil
		}
		tracks.open(row.Tracks)
		v.logVolumes = append(v.logVolumes, make([]estimate.Measurement, tracks.count-int64(len(v.logVolumes)))...)
		v.innerMM3 = append(v.innerMM3, make([]float64, tracks.count-int64(len(v.innerMM3)))...)
		for i, track := range row.Tracks {
			if track.Points > 0 {
				volumeMM3 := all.AddVolume(track)
				v.innerMM3[tracks.inSubrange[i]] += float64(volumeMM3 * track.InnerPoints)
				v.logVolumes[tracks.inSubrange[i]].Add(estimate.Measured(exact.Log(volumeMM3), track.LogGasError))
			}
		}
		return nil
	})
	return v, err
}

// volumeMM3 returns that of a track, by its number in the sequence.
func (v *trackVolumes) volumeMM3(track int64) float64 { return exact.Exp(v.logVolumes[track].Value()) }

// shapeError is how far the volumes of drawn bubbles are off among themselves in a bright beam, as a
// share. No bubble is quite as the model draws it, and no number of frames averages that away.
const shapeError = 0.004

// apply gives a frame's rows their volumes, their depths and their tracks' numbers.
func (v *trackVolumes) apply(frame *FollowedFrame, tracks *numbering) {
	if frame.Opens {
		v.perGas = make([]float64, len(frame.Tracks))
		for i, track := range frame.Tracks {
			if track.Points > 0 {
				v.perGas[i] = track.MeanPath(v.PathMM) / track.Amplitude
			}
		}
	}
	for i := range frame.Points {
		p := &frame.Points[i]
		if p.Bubble != nil { // one frame's noise would bend with the response, so the track's factor holds
			b := &frame.Bubbles[*p.Bubble]
			b.VolumeMM3 *= v.perGas[p.Track]
			*b.VolumeErrorMM3 *= v.perGas[p.Track]
		}
		p.Track = tracks.inSubrange[p.Track]
		p.VolumeMM3 = v.volumeMM3(p.Track)
		*p.VolumeErrorMM3 = exact.Hypot(v.logVolumes[p.Track].Error(), shapeError) * p.VolumeMM3
		p.DepthMM = new(v.PathMM(*p.Contrast))
	}
	slices.SortFunc(frame.Points, func(a, b table.Track) int { return cmp.Compare(a.Track, b.Track) })
}

// describeEvents gives events their volumes and their tracks' numbers. It leaves out those that the
// subrange before has given, or whose tracks that subrange did not have.
func (v *trackVolumes) describeEvents(events []table.Event, tracks *numbering) (described []table.Event) {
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
func (v *trackVolumes) sortAndAdd(track, other *int64) float64 {
	if other == nil {
		return v.volumeMM3(*track)
	}
	if v.volumeMM3(*other) > v.volumeMM3(*track) {
		*track, *other = *other, *track
	}
	return v.volumeMM3(*track) + v.volumeMM3(*other)
}
