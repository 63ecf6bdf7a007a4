package view

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// maxTail bounds the frames that a tail reaches back.
const maxTail = 100

// A scene is what the tables say of one frame.
type scene struct {
	Row        *table.Frame           `json:"row"` // nil if the sequence has no such frame
	Tracks     []bubble[table.Track]  `json:"tracks,omitempty"`
	Detections []bubble[table.Bubble] `json:"detections,omitempty"`
}

// A bubble is a row of the table bubbles or tracks, ready to be drawn.
type bubble[Row any] struct {
	place
	Outline []place `json:"outline,omitempty"`
	Tail    []place `json:"tail,omitempty"` // where a track was in the frames before, the earliest first
	Row     Row     `json:"row"`            // without its contour
}

func answerScene(ctx context.Context, q *query) (any, error) {
	s, frame, tail := q.sequence(), q.frame(), q.number("tail", 0, maxTail)
	// Detections would double the time of a jump, and mostly are not shown.
	wantsDetections := q.values.Get("detections") == "true" || s.isProvisional
	if q.err != nil {
		return nil, q.err
	}
	var found scene
	var reads errgroup.Group // after a jump, each table has a row group to decode
	reads.Go(func() (err error) {
		found.Row, err = s.frames.first(ctx, inFrames(frame, frame))
		return err
	})
	reads.Go(func() (err error) {
		found.Tracks, err = s.tracksIn(ctx, frame, tail)
		return err
	})
	if wantsDetections {
		reads.Go(func() (err error) {
			found.Detections, err = s.detectionsIn(ctx, frame)
			return err
		})
	}
	err := reads.Wait()
	return found, err
}

func (s *sequence) tracksIn(ctx context.Context, frame, tail int64) ([]bubble[table.Track], error) {
	var found []bubble[table.Track]
	tails := map[int64][]place{}
	err := s.tracks(ctx, inFrames(frame-tail, frame), func(row *table.Track) bool {
		centre := s.placeOf(row.XPx, row.YPx)
		if row.Frame < frame {
			tails[row.Track] = append(tails[row.Track], centre)
			return true
		}
		b := bubble[table.Track]{centre, s.outlineOf(row.Shape), tails[row.Track], *row}
		dropContour(&b.Row.Shape)
		found = append(found, b)
		return true
	})
	return found, err
}

func (s *sequence) detectionsIn(ctx context.Context, frame int64) ([]bubble[table.Bubble], error) {
	var found []bubble[table.Bubble]
	err := s.bubbles(ctx, inFrames(frame, frame), func(row *table.Bubble) bool {
		b := bubble[table.Bubble]{place: s.placeOf(row.XPx, row.YPx), Outline: s.outlineOf(row.Shape), Row: *row}
		dropContour(&b.Row.Shape)
		found = append(found, b)
		return true
	})
	return found, err
}

func dropContour(shape *table.Shape) { shape.ContourXPx, shape.ContourYPx = nil, nil }
