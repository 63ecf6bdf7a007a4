package census

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

func TestAWarningAboutABackgroundHasItsFrameAndPlace(t *testing.T) {
	sound := film.Findings{Frames: 25, Floor: 0.01}
	spotted := sound
	spotted.Spots = []film.Spot{{XPx: 120, YPx: 340}}
	c := New(Given{PixelSizeMM: 0.1, WantsBackground: true})
	c.AddBackground(63, sound)
	c.AddBackground(127, film.Findings{Frames: 5}) // too few for a background
	c.AddBackground(255, spotted)

	got := c.Warnings()
	if len(got) != 2 || got[0].Code != warning.NoBackground || got[1].Code != warning.StillBubble {
		t.Fatalf("got %v", got)
	}
	if *got[0].Frame != 127 || *got[1].Frame != 255 || *got[1].XPx != 120 || *got[1].YPx != 340 {
		t.Errorf("frames %d and %d, place %v, %v", *got[0].Frame, *got[1].Frame, *got[1].XPx, *got[1].YPx)
	}
}
