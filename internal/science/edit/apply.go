package edit

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// Apply returns a frame's rows as the edits leave them. It may change the rows that it is given.
func (c *Corrections) Apply(frame Frame) Frame {
	if len(c.pieces) == 0 {
		return frame
	}
	var edited Frame
	isDropped := map[int64]bool{} // by the numbers of the detections
	for _, point := range frame.Points {
		p := c.pieceAt(point.Track, point.Frame)
		switch {
		case p == nil:
			edited.Points = append(edited.Points, point)
		case !p.track.isDropped:
			edited.Points = append(edited.Points, p.track.adopt(point))
		case point.Bubble != nil:
			isDropped[*point.Bubble] = true
		}
	}
	slices.SortFunc(edited.Points, func(a, b table.Track) int {
		return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.Track, b.Track))
	})

	numbers := map[int64]int64{} // of the detections that are left, by their numbers before
	for _, detection := range frame.Detections {
		if !isDropped[detection.Bubble] {
			numbers[detection.Bubble] = int64(len(edited.Detections))
			detection.Bubble = numbers[detection.Bubble]
			edited.Detections = append(edited.Detections, detection)
		}
	}
	for i, point := range edited.Points {
		if point.Bubble != nil {
			edited.Points[i].Bubble = new(numbers[*point.Bubble])
		}
	}

	for _, event := range frame.Events {
		if c.applyToEvent(&event) {
			edited.Events = append(edited.Events, event)
		}
	}
	return edited
}

// adopt returns a row of one of the track's pieces as the track's own.
func (t *editedTrack) adopt(point table.Track) table.Track {
	point.Track, point.VolumeMM3 = t.number, t.volume.mm3
	if point.VolumeErrorMM3 != nil {
		point.VolumeErrorMM3 = new(t.volume.errorMM3)
	}
	return point
}

// applyToEvent gives an event its edited tracks. It reports false if one of them is dropped, or is joined to another
// there, so that the event did not take place.
func (c *Corrections) applyToEvent(e *table.Event) bool {
	const end, start = math.MaxInt64, math.MinInt64 // as frames of a measured track
	follow := func(track *int64, frame int64, sumMM3 *float64) bool {
		if track == nil || c.pieces[*track] == nil {
			return true
		}
		p := c.pieceAt(*track, frame)
		*track = p.track.number
		*sumMM3 += p.track.volume.mm3 - p.measured.mm3
		isAtEvent := frame == end && p == p.track.last() || frame == start && p == p.track.first()
		return isAtEvent && !p.track.isDropped
	}
	return follow(&e.TrackBefore, end, &e.VolumeBeforeMM3) && follow(e.OtherTrackBefore, end, &e.VolumeBeforeMM3) &&
		follow(&e.TrackAfter, start, &e.VolumeAfterMM3) && follow(e.OtherTrackAfter, start, &e.VolumeAfterMM3)
}

// DroppedShares yields, by rising number, each measured track that an edit meets, and the share of its rows that is
// dropped.
func (c *Corrections) DroppedShares() iter.Seq2[int64, float64] {
	return func(yield func(int64, float64) bool) {
		for _, track := range slices.Sorted(maps.Keys(c.pieces)) {
			var all, dropped float64
			for _, p := range c.pieces[track] {
				all += float64(len(p.rows))
				if p.track.isDropped {
					dropped += float64(len(p.rows))
				}
			}
			if !yield(track, dropped/all) {
				return
			}
		}
	}
}
