package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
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

// resample sets dst to an image whose pixels are so many times smaller than those of src, and that is
// shifted by some of src's pixels. dst keeps its size, and spare is overwritten. The spline is Catmull and Rom's.
func resample(dst, spare, src *imaging.Plane, factor int, shift Shift) *imaging.Plane {
	columns := splineTaps(dst.W, src.W, factor, shift.X)
	spare.Resize(dst.W, src.H)
	for y := range src.H {
		from, row := src.Row(y), spare.Row(y)
		for x := range row {
			t := &columns[x]
			row[x] = float32(t.weights[0]*from[t.at[0]]) + float32(t.weights[1]*from[t.at[1]]) +
				float32(t.weights[2]*from[t.at[2]]) + float32(t.weights[3]*from[t.at[3]])
		}
	}
	for y, t := range splineTaps(dst.H, src.H, factor, shift.Y) {
		clear(dst.Row(y))
		for k, weight := range t.weights {
			kernel.AddScaled(dst.Row(y), dst.Row(y), spare.Row(t.at[k]), weight)
		}
	}
	return dst
}

// taps are the four pixels that a spline weighs at one place.
type taps struct {
	at      [4]int
	weights [4]float32
}

// splineTaps returns the taps of so many places along a line of so many pixels, as for resample.
func splineTaps(places, pixels, factor int, shift float64) []taps {
	all := make([]taps, places)
	for i := range all {
		place := (float64(i)+0.5)/float64(factor) - 0.5 - shift
		before := math.Floor(place)
		for k := range all[i].at {
			all[i].at[k] = min(max(int(before)+k-1, 0), pixels-1)
			all[i].weights[k] = catmullRom(math.Abs(place - before - float64(k-1)))
		}
	}
	return all
}

// catmullRom returns the weight of a pixel at a distance of up to 2.
func catmullRom(d float64) float32 {
	if d < 1 {
		return float32(1 - float64(d*d*(2.5-float64(1.5*d))))
	}
	return float32(-0.5 * (d - 1) * (2 - d) * (2 - d))
}
