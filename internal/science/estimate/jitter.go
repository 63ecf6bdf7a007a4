package estimate

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A picture that shakes moves all its bubbles alike, and a flow does not. So where nothing that stands still
// has told the shift, the tracks still show it. That serves only to warn, and changes no result.

// A Jitter is what tracks that are in view together have in common of their quick motion. Each product is of
// two tracks' departures from a smooth course in one frame, in square raw pixels. The json tags name its stored
// columns.
type Jitter struct {
	Products float64 `json:"jitter_products"` // the sum of all
	Count    float64 `json:"jitter_count"`    // of the products
	Squares  float64 `json:"jitter_squares"`  // of each pair of tracks' sum
}

// Add adds the jitter of other frames.
func (j *Jitter) Add(other Jitter) {
	j.Products += other.Products
	j.Count += other.Count
	j.Squares += other.Squares
}

// Deviation returns the root mean square of the common motion, in raw pixels; 0 if chance explains that.
func (j Jitter) Deviation() float64 {
	const sigmas = 4
	if j.Products <= sigmas*math.Sqrt(j.Squares) {
		return 0
	}
	return math.Sqrt(j.Products / j.Count)
}

// Jitter returns that of some paths in the wanted frames.
func (f *Fitter) Jitter(paths []*Path) (j Jitter) {
	all := make([][]departure, len(paths))
	for i, p := range paths {
		all[i] = f.departures(p)
		for _, others := range all[:i] {
			sum := 0.0
			eachShared(all[i], others, func(a, b departure) {
				sum += float64(a.x*b.x) + float64(a.y*b.y)
				j.Count++
			})
			j.Products += sum
			j.Squares += float64(sum * sum)
		}
	}
	return j
}

// A departure is how far one frame shows a bubble from a smooth course through the frames around, in raw pixels.
type departure struct {
	number int64
	x, y   float64
}

// eachShared passes the departures of two paths in the frames where both have one.
func eachShared(a, b []departure, use func(a, b departure)) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].number < b[0].number:
			a = a[1:]
		case a[0].number > b[0].number:
			b = b[1:]
		default:
			use(a[0], b[0])
			a, b = a[1:], b[1:]
		}
	}
}

// departures returns a path's, in the wanted frames that are clear together with the four on each side.
func (f *Fitter) departures(p *Path) (all []departure) {
	// These weights give a value less the parabola through nine (Savitzky and Golay 1964). They leave a
	// fortieth of a zigzag of 17 steps, and over two thirds of a swing of 6 steps or fewer.
	weights := [...]float64{21, -14, -39, -54, 231 - 59, -54, -39, -14, 21}
	toRaw := float64(f.Grid.Bin) / 231
	priors := f.singleSpreads()
	var run []departure // the centres in the latest clear frames
	for _, n := range p.Own() {
		if !n.IsClear() || n.OnNozzle {
			run = run[:0]
			continue
		}
		s, ok := n.equations.alone(&priors)
		if !ok {
			run = run[:0]
			continue
		}
		run = append(run, departure{n.Number, s.Terms[model.TermX] - n.shift.X, s.Terms[model.TermY] - n.shift.Y})
		if len(run) < len(weights) {
			continue
		}
		d := departure{number: run[len(weights)/2].number}
		for k, weight := range weights {
			d.x += float64(toRaw * weight * run[k].x)
			d.y += float64(toRaw * weight * run[k].y)
		}
		if f.Wants(d.number) {
			all = append(all, d)
		}
		run = slices.Delete(run, 0, 1)
	}
	return all
}
