package fit

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A window is a rectangle of the scene, with its pixels in one long row, on which domes are evaluated.
type window struct {
	image.Rectangle
	// xs and ys are measured from (x0, y0), and have pad extra rows above and below for the motion blur.
	xs, ys        []float32
	x0, y0        float64
	pad           int
	before, after []int
	blur          []float32
	sharp         []float32 // the rows of kernel.Dome, before the blur
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// motionBlur returns the weights, for kernel.Convolve, of the mean over a path of the given length.
func motionBlur(length float64) (weights []float32) {
	if length <= 1 {
		return []float32{0.5}
	}
	for k := 0.0; k-0.5 < length/2; k++ {
		weights = append(weights, float32((min(k+0.5, length/2)-max(k-0.5, 0))/length))
	}
	return weights
}

func (w *window) reset(r image.Rectangle, blur []float32) {
	w.Rectangle, w.blur, w.pad = r, blur, len(blur)-1
	centre := r.Min.Add(r.Max).Div(2)
	w.x0, w.y0 = float64(centre.X), float64(centre.Y)
	width, rows := r.Dx(), r.Dy()+2*w.pad
	w.xs, w.ys = resized(w.xs, width*rows), resized(w.ys, width*rows)
	for x := range width {
		w.xs[x] = float32(r.Min.X + x - centre.X)
	}
	for y := range rows {
		copy(w.xs[y*width:], w.xs[:width])
		row, v := w.ys[y*width:][:width], float32(r.Min.Y-w.pad+y-centre.Y)
		for x := range row {
			row[x] = v
		}
	}
	w.before, w.after = resized(w.before, len(blur)), resized(w.after, len(blur))
	for k := range blur {
		w.before[k], w.after[k] = (w.pad-k)*width, (w.pad+k)*width
	}
}

func (w *window) size() int { return w.Dx() * w.Dy() }

// inner returns the part of a padded row that is the window's own pixels.
func (w *window) inner(row []float32) []float32 { return row[w.pad*w.Dx():][:w.size()] }

// evaluate computes a dome, whose derivatives can then be fetched.
func (w *window) evaluate(p *parameters) {
	var single [kernel.Parameters]float32
	for k, v := range p {
		single[k] = float32(v)
	}
	single[kernel.CentreX], single[kernel.CentreY] = float32(p[kernel.CentreX]-w.x0), float32(p[kernel.CentreY]-w.y0)
	w.sharp = resized(w.sharp, kernel.Parameters*len(w.xs))
	kernel.Dome(w.xs, w.ys, w.sharp, &single)
}

// derivative sets dst to the last dome's derivative by parameter k. Rising blurs
// a bubble along the columns, and its derivatives in the same way.
func (w *window) derivative(dst []float32, k int) {
	kernel.Convolve(dst, w.sharp[k*len(w.xs):][:len(w.xs)], w.before, w.after, w.blur)
}

// support holds every pixel that a dome changes.
func (s *Scene) support(p *parameters) image.Rectangle {
	return p.bounds((1+p.roughness())*math.Sqrt(1+p[kernel.Softness]), float64(len(s.blur)-1)).Intersect(s.residual.Bounds())
}

// surroundings holds the domes and enough background to measure them against.
func (s *Scene) surroundings(domes []parameters) (r image.Rectangle) {
	for _, p := range domes {
		r = r.Union(p.bounds(1+s.Margin, s.Rise/2).Inset(-1))
	}
	return r.Intersect(s.residual.Bounds())
}

// draw adds the domes to the residual, times sign.
func (s *Scene) draw(sign float64, domes ...parameters) {
	for _, p := range domes {
		r := s.support(&p)
		if r.Empty() {
			continue
		}
		s.brush.reset(r, s.blur)
		s.brush.evaluate(&p)
		s.stroke = resized(s.stroke, s.brush.size())
		s.brush.derivative(s.stroke, kernel.Amplitude)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := s.residual.Row(y)[r.Min.X:r.Max.X]
			kernel.AddScaled(row, row, s.stroke[(y-r.Min.Y)*r.Dx():], float32(sign*p[kernel.Amplitude]))
		}
	}
}
