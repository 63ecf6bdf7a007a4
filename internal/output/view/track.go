package view

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// trackReach is how many frames of a track are sent, to each side of the one that is shown. A bubble
// rises through a crop in a tenth of that, but one that is stuck may stay for the whole film.
const trackReach = 1000

// A track is one bubble through time.
type track struct {
	Reach      numberRange           `json:"reach"` // the frames in which Points were looked for
	Points     []bubble[table.Track] `json:"points,omitempty"`
	Trajectory *table.Trajectory     `json:"trajectory"` // nil in results without that table
}

func answerTrack(ctx context.Context, q *query) (any, error) {
	s, frame, number := q.sequence(), q.frame(), q.number("track", 0, maxNumber)
	if q.err != nil {
		return nil, q.err
	}
	whole := filter{frames: anyNumber, tracks: numberRange{number, number}}
	trajectory, err := s.trajectories.first(ctx, whole)
	if err != nil {
		return nil, err
	}
	if trajectory != nil { // one stuck bubble is enough to make the statistics of track admit most row groups
		whole.frames = numberRange{trajectory.FirstFrame, trajectory.LastFrame}
	}
	found := track{Reach: numberRange{-maxNumber, maxNumber}, Trajectory: trajectory}
	first, err := s.tracks.first(ctx, whole)
	if first == nil {
		return found, err
	}

	// Of the rows up to the frame, only the last are kept; of those after it, only the first.
	end := max(frame, first.Frame) + trackReach
	err = s.tracks(ctx, whole, func(row *table.Track) bool {
		if row.Frame > end {
			found.Reach[1] = end
			return false
		}
		point := bubble[table.Track]{place: s.placeOf(row.XPx, row.YPx), Row: *row}
		dropContour(&point.Row.Shape)
		found.Points = append(found.Points, point)
		if row.Frame <= frame && len(found.Points) > trackReach {
			found.Points = found.Points[1:]
			found.Reach[0] = found.Points[0].Row.Frame
		}
		return true
	})
	return found, err
}
