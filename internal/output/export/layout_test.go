package export

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
)

func TestAPictureFitsAScreenAndItsScaleBarIsTrue(t *testing.T) {
	screen := image.Rect(0, 0, 1920, 1080)
	for _, size := range []image.Point{{720, 880}, {16, 16}, {161, 243}, {2048, 2048}, {5000, 16}, {17, 5000}} {
		var s campaign.Sequence
		s.Crop, s.PixelSizeMM = campaign.Crop{X: 7, Y: 9, Width: size.X, Height: size.Y}, 0.12
		got := newLayout(s, 4)
		whole := image.Rectangle{Max: got.size}
		if !whole.In(screen) || !got.place.In(whole) || got.size.X%2+got.size.Y%2 > 0 {
			t.Errorf("a crop of %v lies at %v in a picture of %v", size, got.place, got.size)
		}
		longerMM := 0.12 * float64(max(size.X, size.Y))
		want := got.barMM / longerMM * float64(max(got.place.Dx(), got.place.Dy()))
		if math.Abs(float64(got.barWidth)-want) > 0.6 || got.barWidth > maxBarWidth || got.barWidth < maxBarWidth/3 {
			t.Errorf("the bar of %v mm under a crop of %v has %d pixels, want %.1f",
				got.barMM, size, got.barWidth, want)
		}
	}
}
