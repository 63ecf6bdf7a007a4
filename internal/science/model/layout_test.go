package model

import (
	"image"
	"slices"
	"testing"
)

func TestPastingSetsAPartAndClearsTheRest(t *testing.T) {
	whole := Layout{image.Rect(10, 20, 14, 23), 5}
	for corner, want := range map[image.Point][]float32{
		{10, 20}: {1, 2, 0, 0, 0, 3, 4, 0, 0, 0, 0, 0, 0, 0},
		{12, 21}: {0, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 3, 4},
	} {
		got := slices.Repeat([]float32{7}, whole.Len())
		whole.Paste(got, Layout{image.Rect(0, 0, 2, 2).Add(corner), 3}, []float32{1, 2, 9, 3, 4})
		if !slices.Equal(got, want) {
			t.Errorf("at %v: got %v, want %v", corner, got, want)
		}
	}
}
