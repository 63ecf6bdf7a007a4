package edit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// This file reads what the edits need of a sequence's rows.

// A Frame is one frame's rows, in the upright view. Its points include those that bridge missing frames before it.
type Frame struct {
	Detections []table.Bubble
	Points     []table.Track
	Events     []table.Event
}

// Frames passes all frames of a sequence in order, without edits, until use fails.
type Frames func(use func(Frame) error) error

// locate returns the track at each target that has one, and the number of all tracks.
func locate(edits []Edit, view orient.View, frames Frames) (tracks map[Target]int64, count int64, err error) {
	byFrame := map[int64][]Target{}
	for _, e := range edits {
		for _, t := range e.Targets() {
			byFrame[t.Frame] = append(byFrame[t.Frame], t)
		}
	}
	tracks = map[Target]int64{}
	err = frames(func(frame Frame) error {
		for _, point := range frame.Points {
			count = max(count, point.Track+1)
			for _, t := range byFrame[point.Frame] {
				isOfOtherFrame := func(other table.Track) bool { return other.Frame != t.Frame }
				x, y := view.ToUpright(t.XPx, t.YPx)
				if row := BubbleAt(slices.DeleteFunc(slices.Clone(frame.Points), isOfOtherFrame), x, y); row != nil {
					tracks[t] = row.Track
				}
			}
			delete(byFrame, point.Frame)
		}
		return nil
	})
	return tracks, count, err
}

// BubbleAt returns that of one frame's rows which has a place within its outline; nil if none has. Of bubbles that
// overlap, the one with the nearest centre counts.
func BubbleAt(rows []table.Track, xPx, yPx float64) (found *table.Track) {
	// The centre of a dented bubble may lie outside its outline. This share of its area is the square of a third of
	// its radius.
	const centralShare = 0.035
	nearestPx := math.Inf(1)
	for i, row := range rows {
		distancePx := exact.Hypot(xPx-row.XPx, yPx-row.YPx)
		isWithin := distancePx*distancePx < centralShare*row.AreaPx || row.Outline().Contains(xPx, yPx)
		if isWithin && distancePx < nearestPx {
			found, nearestPx = &rows[i], distancePx
		}
	}
	return found
}

// A row is what is kept of a row of a track that an edit meets.
type row struct {
	frame int64
	index int // counts the frames before it, whatever their numbers
	// detectedMM3 is the volume that the frame alone shows; nil if the row is bridged.
	detectedMM3 *float64
}

// readPieces returns each of some tracks as one piece.
func readPieces(located map[Target]int64, frames Frames) (map[int64][]*piece, error) {
	pieces := map[int64][]*piece{}
	for _, track := range located {
		pieces[track] = []*piece{{}}
	}
	index, latest := 0, int64(0)
	err := frames(func(frame Frame) error {
		if len(frame.Points) == 0 {
			index++
		}
		for _, point := range frame.Points {
			if point.Frame != latest {
				index, latest = index+1, point.Frame
			}
			if pieces[point.Track] != nil {
				pieces[point.Track][0].add(point, index, frame.Detections)
			}
		}
		return nil
	})
	return pieces, err
}

func (p *piece) add(point table.Track, index int, detections []table.Bubble) {
	if p.rows == nil {
		p.track = &editedTrack{number: point.Track, pieces: []*piece{p}}
		p.measured = volume{point.VolumeMM3, table.OrZero(point.VolumeErrorMM3)}
	}
	next := row{frame: point.Frame, index: index}
	if point.Bubble != nil {
		next.detectedMM3 = new(detections[*point.Bubble].VolumeMM3)
	}
	p.rows = append(p.rows, next)
}
