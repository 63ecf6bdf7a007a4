package view

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/pipeline"
)

func TestSmoothingSpreadsASpotInPlaceByTheStatedWidth(t *testing.T) {
	const side, centre, spot = 192, 96, 8 // a square spot of whole bins
	frame := pipeline.Image{Pix: make([]float32, side*side), Stride: side, Rect: image.Rect(5, 7, 5+side, 7+side)}
	for i := range spot * spot {
		frame.Pix[(centre+i/spot)*side+centre+i%spot] = 1
	}
	frame.Pix[0] = float32(math.NaN())
	for _, smoothing := range []int{0, 1, 2, 4, 8, 16} {
		p := render(frame, smoothing, modeRaw)
		var sum, mean, squares float64
		for i, v := range p.values {
			x := (float64(i%p.Width) + 0.5) * float64(p.Bin)
			sum, mean, squares = sum+float64(v), mean+float64(v)*x, squares+float64(v)*x*x
		}
		mean /= sum
		// Variances add. That of the spot is of its bins' centres.
		sigma := math.Sqrt(max(squares/sum-mean*mean-float64(spot*spot-p.Bin*p.Bin)/12, 0))
		isInPlace := math.Abs(mean-(centre+spot/2)) < 0.01
		isAsWide := math.Abs(sigma-float64(smoothing)) < 0.05*float64(smoothing)+0.01
		if !isInPlace || !isAsWide {
			t.Errorf("smoothing %d: the spot is at %v, and spread by %v", smoothing, mean, sigma)
		}
	}
}
