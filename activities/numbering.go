package activities

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
)

// A numbering gives the tracks of one span after another their numbers in the sequence.
type numbering struct {
	count  int64           // of the tracks so far
	inSpan map[int64]int64 // by a track's number in the present span
	// ends holds the present span's tracks by their latest detections, and open those of the span before.
	ends, open map[detectionName]int64
}

func (n *numbering) nextSpan() {
	n.inSpan = map[int64]int64{}
	n.open, n.ends = n.ends, map[detectionName]int64{}
}

// add numbers a track. Both spans have linked the frames around their bound, and a track goes on if
// they agree on its last detection before that bound.
func (n *numbering) add(track refinedTrack) {
	number, goesOn := int64(0), false
	if len(track.Before) > 0 {
		number, goesOn = n.open[track.Before[0]]
	}
	if !goesOn {
		number = n.count
		n.count++
	}
	n.inSpan[track.Number] = number
	n.ends[track.Latest[0]] = number
}

func (r refinedTracks) beginning() []refinedTrack { return r.Tracks }

// eachRefined passes the rows of all spans in order, once the tracks that begin in a row are numbered.
func eachRefined[Row interface{ beginning() []refinedTrack }](
	ctx context.Context, t tools, spans []sealed.Object, use func(Row, *numbering) error,
) error {
	var tracks numbering
	for _, span := range spans {
		tracks.nextSpan()
		err := eachRow(ctx, t.objects, span, func(row Row) error {
			for _, track := range row.beginning() {
				tracks.add(track)
			}
			return use(row, &tracks)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
