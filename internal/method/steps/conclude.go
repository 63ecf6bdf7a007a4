package steps

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A Conclusion is the input of Conclude.
type Conclusion struct {
	Given    census.Given
	Learned  []Learned           // for each of the BackgroundRanges
	Frames   Rows[table.Frame]   // as a Screen has left them
	Followed Rows[FollowedFrame] // of all TrackingRanges; with edits, each reading must give new copies
	Openings Rows[Opening]       // of the same rows, for a pass that needs no more of them

	Finishing Finishing
}

// Learned is the figures that Learn has found in one range.
type Learned struct {
	Last     int64 // the number of the range's last frame
	Findings film.Findings
	// Scenery returns the range's, or nil if the range has none. Conclude holds only two at a time.
	Scenery func() (*film.Scenery, error)
}

// Conclude joins the tracking ranges: it numbers the tracks through the film, fixes the beam's response, gives the
// volumes and the map of the gas, and applies the edits. The summary has what was learned of the film.
func Conclude(c Conclusion, emit func(ConcludedFrame) error) (done Concluded, err error) {
	all := census.New(c.Given)
	for _, learned := range c.Learned {
		all.AddBackground(learned.Last, learned.Findings)
	}
	if err := addOpenings(all, c.Openings); err != nil {
		return Concluded{}, err
	}
	volumes, err := measureVolumes(all, c.Openings)
	if err != nil {
		return Concluded{}, err
	}
	rows := func(use func(ConcludedFrame) error) error { return c.eachFrame(volumes, use) }
	corrections, err := c.Finishing.resolveEdits(rows)
	if err != nil {
		return Concluded{}, err
	}
	for track, share := range corrections.DroppedShares() {
		all.DropGas(share * volumes.innerMM3[track])
	}
	cells := all.Void()
	offsets, err := rangeOffsets(c.Learned)
	if err != nil {
		return Concluded{}, err
	}
	var shift film.Shift
	own := 0 // the index of the frame's range

	err = rows(func(row ConcludedFrame) error {
		for c.Learned[own].Last < row.Moment.Frame {
			own++
		}
		row.steady(offsets[own], &shift, c.Given.PixelSizeMM)
		done.Dropped += c.Finishing.finish(&row, &corrections)
		row.Void, cells = cells, nil
		all.AddFrame(row.Frame, row.Detections, row.Points)
		return emit(row)
	})
	done.Summary, done.Warnings = new(all.Summary()), append(all.Warnings(), corrections.Warnings...)
	return done, err
}

// Concluded is what Conclude or Link says of the whole film.
type Concluded struct {
	Summary  *film.Summary // nil under the method mrif, which takes each frame alone
	Dropped  int           // detections that the fit along tracks has not confirmed, or that an edit has removed
	Warnings []warning.Warning
}

// eachFrame passes each of the film's frames, with the rows that the followers have given it.
func (c Conclusion) eachFrame(volumes trackVolumes, use func(ConcludedFrame) error) error {
	followed := readRows(func(use func(FollowedFrame) error) error {
		var tracks numbering
		return c.Followed(func(frame FollowedFrame) error {
			if frame.Opens {
				tracks.open(frame.Tracks)
			}
			volumes.apply(&frame, &tracks)
			frame.Events = volumes.describeEvents(frame.Events, &tracks)
			return use(frame)
		})
	})
	defer followed.stop()
	return c.Frames(func(frame table.Frame) error {
		row := ConcludedFrame{Frame: frame}
		for ; followed.more && followed.row.Frame <= frame.Frame; followed.advance() {
			row.Detections = append(row.Detections, followed.row.Bubbles...)
			row.Points = append(row.Points, followed.row.Points...)
			row.Events = append(row.Events, followed.row.Events...)
		}
		if followed.err != nil {
			return followed.err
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
