package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A blur is the mean over a straight path through a pixel.
type blur struct {
	taps []tap
	// The taps, as kernel.Convolve takes them.
	before, after []int
	weights       []float32
}

// A tap takes the two pixels that lie so far before and behind another.
type tap struct {
	image.Point
	weight float64
}

// set sets the taps for a path, and returns how far they reach. The path is cut at each whole pixel of
// its longer direction. Two pixels share each piece, unless the blur is rough: then the nearer takes it.
func (b *blur) set(dx, dy float64, rough bool) (border image.Point) {
	b.taps = append(b.taps[:0], tap{weight: 0.5}) // kernel.Convolve adds the middle pixel twice
	steep := math.Abs(dy) >= math.Abs(dx)
	along, across := dx, dy
	if steep {
		along, across = dy, dx
	}
	length := math.Abs(along)
	if length <= 1 {
		return border
	}
	b.taps[0].weight /= length
	add := func(i, j int, weight float64) {
		at := image.Pt(i, j)
		if steep {
			at = image.Pt(j, i)
		}
		b.taps = append(b.taps, tap{at, weight})
		border = image.Pt(max(border.X, at.X, -at.X), max(border.Y, at.Y, -at.Y))
	}
	for k := 1.0; k-0.5 < length/2; k++ {
		weight := (min(k+0.5, float64(length/2)) - (k - 0.5)) / length
		aside := float64(k * (across / along))
		whole := math.Floor(aside)
		if rough || aside == whole {
			add(int(k), int(math.Round(aside)), weight)
			continue
		}
		add(int(k), int(whole), weight*(1-(aside-whole)))
		add(int(k), int(whole)+1, weight*(aside-whole))
	}
	return border
}

// lay prepares the taps for a row whose lines begin stride apart. first is the pixel of that row on
// which the result begins.
func (b *blur) lay(stride, first int) {
	b.before, b.after, b.weights = b.before[:0], b.after[:0], b.weights[:0]
	for _, tap := range b.taps {
		offset := tap.Y*stride + tap.X
		b.before, b.after = append(b.before, first-offset), append(b.after, first+offset)
		b.weights = append(b.weights, float32(tap.weight))
	}
}

func (b *blur) apply(dst, src []float32) { kernel.Convolve(dst, src, b.before, b.after, b.weights) }
