package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file has the operations on whole images that package imaging lacks. A function with a dst
// returns dst, which may be an operand.

func zerosLike(p *imaging.Plane) *imaging.Plane { return imaging.NewPlane(p.W, p.H) }

// combine sets each pixel of dst to a function of that pixel in a and b.
func combine(dst, a, b *imaging.Plane, f func(a, b float32) float32) *imaging.Plane {
	dst.Like(a)
	for y := range a.H {
		row, other := dst.Row(y), b.Row(y)
		for x, v := range a.Row(y) {
			row[x] = f(v, other[x])
		}
	}
	return dst
}

// enlarge fills dst from an image that is binned further. A last row or column of dst that
// binning dropped takes the value beside it.
func enlarge(dst, coarse *imaging.Plane) *imaging.Plane {
	bin := 1
	for dst.W/bin > coarse.W {
		bin *= 2
	}
	for y := range dst.H {
		row, from := dst.Row(y), coarse.Row(min(y/bin, coarse.H-1))
		for x := range row {
			row[x] = from[min(x/bin, coarse.W-1)]
		}
	}
	return dst
}

// typicalRatio returns the median of |a/b| over some thousands of the pixels where b is positive; 0 if
// there is no such pixel.
func typicalRatio(a, b *imaging.Plane) float64 {
	const samples = 4000 // which give a median to about 2%
	step := 1 + int(math.Sqrt(float64(a.W*a.H)/samples))
	var ratios []float64
	for y := 0; y < a.H; y += step {
		for x := 0; x < a.W; x += step {
			if below := b.At(x, y); below > 0 {
				ratios = append(ratios, math.Abs(float64(a.At(x, y)/below)))
			}
		}
	}
	return stats.MedianOr(ratios, 0)
}

// shareOfZeros returns the share of an image's pixels that are 0.
func shareOfZeros(p *imaging.Plane) float64 {
	zeros := 0
	for y := range p.H {
		for _, v := range p.Row(y) {
			zeros += stats.OneIf(v == 0)
		}
	}
	return float64(zeros) / float64(p.W*p.H)
}
