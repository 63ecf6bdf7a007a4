package picture_test

import (
	"bytes"
	"image"
	"image/color"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
)

func TestGreyIsLinearBetweenTheLevelsAndClippedBeyond(t *testing.T) {
	p := imaging.NewPlane(5, 1)
	copy(p.Row(0), []float32{-7, 10, 30, 61, 900})
	want := []byte{0, 0, 100, 255, 255} // 5 grey levels for each unit
	if got := picture.Grey(p, 10, 61).Pix; !bytes.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAStrayPixelDoesNotSetTheLevels(t *testing.T) {
	p := imaging.NewPlane(100, 100)
	for y := range p.H {
		for x := range p.W {
			p.Row(y)[x] = float32(x)
		}
	}
	p.Row(50)[50] = 1e6
	p.Row(51)[50] = -1e6
	if black, white := picture.Levels(p); black != 0 || white != 99 {
		t.Errorf("the levels are %v and %v, want 0 and 99", black, white)
	}
}

func TestTheOnePixelOfAMaskIsWhite(t *testing.T) {
	p := imaging.NewPlane(100, 100).Fill(0)
	p.Row(50)[50] = 1
	if black, white := picture.Levels(p); black != 0 || white != 1 {
		t.Errorf("the levels are %v and %v, want 0 and 1", black, white)
	}
}

func TestAnOutlineIsClosedAndLiesWhereTheRawFrameHasIt(t *testing.T) {
	// A pixel of the canvas holds 3 × 3 raw ones, so its column k is centred on the raw 101 + 3k.
	black := image.NewGray(image.Rect(0, 0, 20, 20))
	canvas := picture.NewCanvas(black, image.Rect(100, 200, 160, 260))
	square := shape.Outline{ // from 5 to 15 on the canvas
		X: []float32{116, 146, 146, 116},
		Y: []float32{216, 216, 246, 246},
	}
	canvas.Outline(square, color.RGBA{R: 200, A: 255})

	// Across a side, 1/4 + 1 + 1/4 of a pixel is covered: a width of 1.5.
	wantRed := map[int]int{4: 50, 5: 200, 6: 50, 14: 50, 15: 200, 16: 50}
	for k := range 20 {
		alongRow := int(canvas.RGBAAt(k, 10).R)
		alongColumn := int(canvas.RGBAAt(10, k).R)
		for _, red := range []int{alongRow, alongColumn} {
			// A dab may fall a quarter pixel beside the centre, which covers 3% less.
			if red > wantRed[k] || red < wantRed[k]-7 {
				t.Errorf("the red at %d is %d, want %d", k, red, wantRed[k])
			}
		}
	}
}
