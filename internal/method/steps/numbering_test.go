package steps

import (
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
)

type followedTrack estimate.TrackSummary

const usualRadius = 30

// risingAt returns a track with points, which rises at some x and has poses in some frames.
func risingAt(x float64, frames ...int64) followedTrack {
	track := followedTrack{Points: 1}
	for _, frame := range frames {
		pose := estimate.Pose{Frame: frame, X: x, Y: float64(-20 * frame), Radius: usualRadius}
		track.Poses = append(track.Poses, pose)
	}
	return track
}

func (t followedTrack) withoutPoints() followedTrack {
	t.Points = 0
	return t
}

func (t followedTrack) grown(factor float64) followedTrack {
	for i := range t.Poses {
		t.Poses[i].Radius *= factor
	}
	return t
}

func TestATrackKeepsItsNumberIfTwoSubrangesAgreeOnWhereItIs(t *testing.T) {
	for name, c := range map[string]struct {
		subranges [][]followedTrack
		want      []int64 // of the tracks of one subrange after another
	}{
		"new tracks count on from subrange to subrange": {
			[][]followedTrack{{risingAt(0), risingAt(100)}, {risingAt(0)}},
			[]int64{0, 1, 2},
		},
		"tracks go on in another order, and a little aside": {
			[][]followedTrack{
				{risingAt(0, 9, 10), risingAt(100, 9, 10)},
				{risingAt(108, 9, 10), risingAt(200, 10), risingAt(-5, 9, 10)},
			},
			[]int64{0, 1, 1, 2, 0},
		},
		"of two that overlap, the nearer goes on": {
			[][]followedTrack{{risingAt(0, 9)}, {risingAt(15, 9), risingAt(2, 9)}},
			[]int64{0, 1, 0},
		},
		"a track goes on through three subranges": {
			[][]followedTrack{{risingAt(100), risingAt(0, 9)}, {risingAt(0, 9, 19)}, {risingAt(0, 19)}},
			[]int64{0, 1, 1, 1},
		},
		"subranges that disagree start a new track": {
			[][]followedTrack{{risingAt(0, 9)}, {risingAt(usualRadius, 9)}},
			[]int64{0, 1},
		},
		"a far larger bubble in the same place is another": {
			[][]followedTrack{{risingAt(0, 9)}, {risingAt(0, 9).grown(1.7)}},
			[]int64{0, 1},
		},
		"no track passes an empty subrange": {
			[][]followedTrack{{risingAt(0, 9)}, nil, {risingAt(0, 9)}},
			[]int64{0, 1},
		},
		"a track without rows takes no number": {
			[][]followedTrack{{risingAt(0, 9).withoutPoints()}, {risingAt(0, 9)}},
			[]int64{noTrack, 0},
		},
	} {
		var n numbering
		var got []int64
		for _, subrange := range c.subranges {
			n.open(summaries(subrange...))
			got = append(got, n.inSubrange...)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the numbers are %v, want %v", name, got, c.want)
		}
	}
}

func merge(part, otherPart, whole int64) *table.Event {
	return &table.Event{Kind: table.KindMerge, TrackBefore: part, OtherTrackBefore: &otherPart, TrackAfter: whole}
}

func TestAnEventAtABoundIsGivenOnce(t *testing.T) {
	left, right, whole := risingAt(-30, 7, 8), risingAt(30, 7, 8), risingAt(0, 9, 10)
	for name, firstWindowHasIt := range map[string]bool{"both have it": true, "only the second has it": false} {
		var n numbering
		n.open(summaries(left, right, whole))
		if firstWindowHasIt && !n.renumber(merge(0, 1, 2)) {
			t.Errorf("%s: the first subrange's event is left out", name)
		}
		n.open(summaries(whole, right.withoutPoints(), left.withoutPoints()))
		e := merge(2, 1, 0)
		if isGiven := n.renumber(e); isGiven == firstWindowHasIt {
			t.Errorf("%s: that the second subrange's event is given is %v", name, isGiven)
		}
		if e.TrackBefore != 0 || *e.OtherTrackBefore != 1 || e.TrackAfter != 2 {
			t.Errorf("%s: the tracks %d and %d merge into %d", name, e.TrackBefore, *e.OtherTrackBefore, e.TrackAfter)
		}
	}
}

func TestAnEventIsLeftOutIfOneOfItsTracksHasNoRow(t *testing.T) {
	var n numbering
	n.open(summaries(risingAt(-30, 8), risingAt(30, 8).withoutPoints(), risingAt(0, 9)))
	if n.renumber(merge(0, 1, 2)) {
		t.Error("the event is given")
	}
}

func summaries(tracks ...followedTrack) (all []estimate.TrackSummary) {
	for _, track := range tracks {
		all = append(all, estimate.TrackSummary(track))
	}
	return all
}
