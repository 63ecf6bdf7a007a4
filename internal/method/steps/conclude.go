package steps

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A Conclusion is the input of Conclude.
type Conclusion struct {
	Given    census.Given
	Learned  []Learned           // for each of the BackgroundRanges
	Frames   Rows[table.Frame]   // as a Screen has left them
	Followed Rows[FollowedFrame] // of all TrackingRanges
	Openings Rows[Opening]       // of the same rows, for a pass that needs no more of them
}

// Learned is the figures that Learn has found in one range.
type Learned struct {
	Last     int64 // the number of the range's last frame
	Findings film.Findings
	// Scenery returns the range's, or nil if the range has none. Conclude holds only two at a time.
	Scenery func() (*film.Scenery, error)
}

// A ConcludedFrame is one frame's rows of the tables frames, bubbles, tracks and events. Its points
// include those that bridge missing frames before it.
type ConcludedFrame struct {
	table.Frame
	Detections []table.Bubble `json:"detections"`
	Points     []table.Track  `json:"points"`
	Events     []table.Event  `json:"events"`
	VoidRows
}

// VoidRows are those of the table void. They come with the film's first frame.
type VoidRows struct {
	Void []table.VoidCell `json:"void"`
}

// Conclude joins the tracking ranges: it numbers the tracks through the film, learns the attenuation, and
// gives the volumes. The census has the film's summary and warnings. dropped counts the detections that
// the fit along tracks has not confirmed.
func Conclude(c Conclusion, emit func(ConcludedFrame) error) (all *census.Census, dropped int, err error) {
	all = census.New(c.Given)
	for _, learned := range c.Learned {
		all.AddBackground(learned.Last, learned.Findings)
	}
	logGases, err := addTracks(all, c.Openings)
	if err != nil {
		return nil, 0, err
	}
	volumes := volumeScale{all.AttenuationPerMM(), c.Given.PixelSizeMM, logGases}
	offsets, err := rangeOffsets(c.Learned)
	if err != nil {
		return nil, 0, err
	}
	var shift film.Shift
	own := 0 // the index of the frame's range

	err = c.eachFrame(volumes, func(row ConcludedFrame) error {
		if row.Status == table.StatusOK {
			dropped += row.recount()
		}
		for c.Learned[own].Last < row.Moment.Frame {
			own++
		}
		row.steady(offsets[own], &shift, c.Given.PixelSizeMM)
		all.AddFrame(row.Frame, row.Detections, row.Points)
		return emit(row)
	})
	return all, dropped, err
}

// recount takes the unconfirmed detections out of a frame's counts, and returns how many there were.
func (f *ConcludedFrame) recount() (dropped int) {
	dropped = int(*f.Bubbles) - len(f.Detections)
	f.Bubbles = new(*f.Bubbles - int64(dropped))
	f.SegmentsSignificant = new(*f.SegmentsSignificant - int64(dropped))
	return dropped
}

// eachFrame passes each of the film's frames, with the rows that the followers have given it.
func (c Conclusion) eachFrame(volumes volumeScale, use func(ConcludedFrame) error) error {
	var readErr error
	enough := errors.New("no more rows are wanted")
	next, stop := iter.Pull(func(yield func(FollowedFrame) bool) {
		var tracks numbering
		readErr = c.Followed(func(frame FollowedFrame) error {
			if frame.Opens {
				tracks.open(frame.Tracks)
			}
			volumes.apply(&frame, &tracks)
			frame.Events = volumes.describeEvents(frame.Events, &tracks)
			if !yield(frame) {
				return enough
			}
			return nil
		})
	})
	defer stop()

	followed, more := next()
	return c.Frames(func(frame table.Frame) error {
		row := ConcludedFrame{Frame: frame}
		for more && followed.Frame <= frame.Frame {
			row.Detections = append(row.Detections, followed.Bubbles...)
			row.Points = append(row.Points, followed.Points...)
			row.Events = append(row.Events, followed.Events...)
			followed, more = next()
		}
		if readErr != nil {
			return readErr
		}
		return use(row)
	})
}

// addTracks adds the tracks to the census, and returns the logarithm of each one's gas, by its number.
func addTracks(all *census.Census, openings Rows[Opening]) (logGases []estimate.Measurement, err error) {
	var tracks numbering
	err = openings(func(row Opening) error {
		if !row.Opens {
			return nil
		}
		tracks.open(row.Tracks)
		logGases = append(logGases, make([]estimate.Measurement, tracks.count-int64(len(logGases)))...)
		for i, track := range row.Tracks {
			if track.Points > 0 {
				logGases[tracks.inSubrange[i]].Add(estimate.Measured(track.LogGas, track.LogGasError))
				all.AddTrack(track)
			}
		}
		for _, sensitivity := range row.Sensitivities {
			all.AddSensitivity(sensitivity)
		}
		all.AddDoubts(row.Doubts)
		return nil
	})
	return logGases, err
}

// A volumeScale turns gas into volumes, for Conclude.
type volumeScale struct {
	attenuationPerMM float64
	pixelSizeMM      float64
	logGases         []estimate.Measurement // by track, in square pixels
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
