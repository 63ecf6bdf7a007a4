package steps

import (
	"errors"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/refine"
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
}

// A ConcludedFrame is one frame's rows of the tables frames, bubbles, tracks and events. Its points
// include those that bridge missing frames before it.
type ConcludedFrame struct {
	table.Frame
	Detections []table.Bubble `json:"detections"`
	Points     []table.Track  `json:"points"`
	Events     []table.Event  `json:"events"`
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

	err = c.eachFrame(volumes, func(row ConcludedFrame) error {
		if row.Status == table.StatusOK {
			dropped += row.recount()
		}
		all.AddFrame(row.Detections, row.Points)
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
func addTracks(all *census.Census, openings Rows[Opening]) (logGases []refine.Measurement, err error) {
	var tracks numbering
	err = openings(func(row Opening) error {
		if !row.Opens {
			return nil
		}
		tracks.open(row.Tracks)
		logGases = append(logGases, make([]refine.Measurement, tracks.count-int64(len(logGases)))...)
		for i, track := range row.Tracks {
			if track.Points > 0 {
				logGases[tracks.inSubrange[i]].Add(refine.Measured(track.LogGas, track.LogGasError))
				all.AddTrack(refine.TrackSummary(track))
			}
		}
		for _, sensitivity := range row.Sensitivities {
			all.AddSensitivity(sensitivity)
		}
		return nil
	})
	return logGases, err
}
