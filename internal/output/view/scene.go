package view

import (
	"context"
	"math"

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

// A place is in the page's coordinates; see the package's comment.
type place struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// halfPixel lies between a pixel's centre, which the tables count from, and its corner.
const halfPixel = 0.5

// placeOf returns the place of a point in the tables' pixels.
func (s *sequence) placeOf(storedX, storedY float64) place {
	const steps = 100 // in a pixel: finer than any zoom shows, and short in JSON
	view := s.View()
	x, y := view.ToUpright(storedX, storedY)
	corner := view.Upright().Min
	return place{
		X: math.Round((x-float64(corner.X)+halfPixel)*steps) / steps,
		Y: math.Round((y-float64(corner.Y)+halfPixel)*steps) / steps,
	}
}

func (s *sequence) outlineOf(shape table.Shape) []place {
	outline := make([]place, len(shape.ContourXPx))
	for i := range outline {
		outline[i] = s.placeOf(float64(shape.ContourXPx[i]), float64(shape.ContourYPx[i]))
	}
	return outline
}

// toStored returns the matrix that undoes placeOf: the steps for one pixel to the right and for one
// down, and the crop's corner.
func (s *sequence) toStored() [6]float64 {
	view := s.View()
	corner := view.Upright().Min
	left, top := float64(corner.X)-halfPixel, float64(corner.Y)-halfPixel
	x, y := view.ToStored(left, top)
	rightX, rightY := view.ToStored(left+1, top)
	downX, downY := view.ToStored(left, top+1)
	return [6]float64{rightX - x, rightY - y, downX - x, downY - y, x, y}
}
