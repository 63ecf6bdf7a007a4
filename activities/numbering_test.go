package activities

import (
	"slices"
	"testing"
)

// spanTrack returns a track with its number in a span, its latest detection, and any before the span.
func spanTrack(number int64, latest detectionName, before ...detectionName) refinedTrack {
	return refinedTrack{Number: number, Latest: []detectionName{latest}, Before: before}
}

func TestATrackKeepsItsNumberIfTwoSpansAgreeOnItsLastDetection(t *testing.T) {
	type at = detectionName
	for name, c := range map[string]struct {
		spans [][]refinedTrack
		want  []int64 // of the tracks of one span after another
	}{
		"new tracks count on from span to span": {
			[][]refinedTrack{{spanTrack(4, at{5, 0}), spanTrack(2, at{9, 0})}, {spanTrack(4, at{15, 0})}},
			[]int64{0, 1, 2},
		},
		"tracks go on under other numbers in the span": {
			[][]refinedTrack{
				{spanTrack(0, at{9, 0}), spanTrack(1, at{9, 1})},
				{spanTrack(0, at{19, 0}, at{9, 1}), spanTrack(1, at{19, 1}), spanTrack(2, at{12, 0}, at{9, 0})},
			},
			[]int64{0, 1, 1, 2, 0},
		},
		"a track goes on through three spans": {
			[][]refinedTrack{
				{spanTrack(0, at{3, 0}), spanTrack(1, at{9, 0})},
				{spanTrack(0, at{19, 0}, at{9, 0})},
				{spanTrack(5, at{22, 0}, at{19, 0})},
			},
			[]int64{0, 1, 1, 1},
		},
		"spans that disagree start a new track": {
			[][]refinedTrack{{spanTrack(0, at{9, 0})}, {spanTrack(0, at{19, 0}, at{8, 0})}},
			[]int64{0, 1},
		},
		"no track passes an empty span": {
			[][]refinedTrack{{spanTrack(0, at{9, 0})}, nil, {spanTrack(0, at{29, 0}, at{9, 0})}},
			[]int64{0, 1},
		},
	} {
		var n numbering
		var got []int64
		for _, span := range c.spans {
			n.nextSpan()
			for _, track := range span {
				n.add(track)
				got = append(got, n.inSpan[track.Number])
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the numbers are %v, want %v", name, got, c.want)
		}
	}
}
