package steps

import (
	"errors"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/census"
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

// Conclude joins the tracking ranges: it numbers the tracks through the film, fixes the beam's response, and
// gives the volumes and the map of the gas. The census has the film's summary and warnings. dropped counts the
// detections that the fit along tracks has not confirmed.
func Conclude(c Conclusion, emit func(ConcludedFrame) error) (all *census.Census, dropped int, err error) {
	all = census.New(c.Given)
	for _, learned := range c.Learned {
		all.AddBackground(learned.Last, learned.Findings)
	}
	if err := addOpenings(all, c.Openings); err != nil {
		return nil, 0, err
	}
	volumes, err := measureVolumes(all, c.Openings)
	if err != nil {
		return nil, 0, err
	}
	cells := all.Void()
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
		row.Void, cells = cells, nil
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
func (c Conclusion) eachFrame(volumes trackVolumes, use func(ConcludedFrame) error) error {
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

// addOpenings gives the census what the subranges know as a whole, and so fixes its scale.
func addOpenings(all *census.Census, openings Rows[Opening]) error {
	err := openings(func(row Opening) error {
		if !row.Opens {
			return nil
		}
		for _, track := range row.Tracks {
			if track.Points > 0 {
				all.AddTrack(track)
			}
		}
		for _, sensitivity := range row.Sensitivities {
			all.AddSensitivity(sensitivity)
		}
		for _, optics := range row.Optics {
			all.AddOptics(optics)
		}
		all.AddVoid(row.Voids[0])
		all.AddDoubts(row.Doubts)
		return nil
	})
	all.FixScale()
	return err
}
