package fit

import (
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// A window is a rectangle of the scene on which domes are evaluated. Its pixels
// lie in one long row, so that a kernel takes them all in one call.
type window struct {
	image.Rectangle
	x0, y0 float64   // the middle, from which coordinates are measured to keep float32's digits
	xs, ys []float32 // each pixel's coordinates, with pad more rows above and below
	pad    int       // the rows that the motion blur reaches

	blur          []float32 // the weights of motionBlur
	before, after []int     // for each weight, where the rows above and below start
	sharp         []float32 // the rows of kernel.Dome, before the blur
}

// minWindowSide is the least width and height, in pixels, that is worth a fit. A window
// is narrower only if its dome lies almost wholly outside the frame, or is tiny.
const minWindowSide = 4

func tooSmall(r image.Rectangle) bool { return r.Dx() < minWindowSide || r.Dy() < minWindowSide }

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// motionBlur returns the weights of the mean over a path of the given length, from the
// middle outwards. kernel.Convolve adds the middle pixel twice, so its weight is halved.
func motionBlur(length float64) (weights []float32) {
	if length <= 1 {
		return []float32{0.5}
	}
	for k := 0.0; k-0.5 < length/2; k++ {
		covered := min(k+0.5, length/2) - max(k-0.5, 0) // of pixel k, by one half of the path
		weights = append(weights, float32(covered/length))
	}
	return weights
}

func (w *window) reset(r image.Rectangle, blur []float32) {
	w.Rectangle = r
	w.blur = blur
	w.pad = len(blur) - 1
	centre := r.Min.Add(r.Max).Div(2)
	w.x0, w.y0 = float64(centre.X), float64(centre.Y)
	width, rows := r.Dx(), r.Dy()+2*w.pad
	// The points beyond the last row are never read. They make the rows of sharp begin at whole vectors.
	points := kernel.Padded(width * rows)
	w.xs, w.ys = resized(w.xs, points), resized(w.ys, points)
	for x := range width {
		w.xs[x] = float32(r.Min.X + x - centre.X)
	}
	for y := range rows {
		copy(w.xs[y*width:], w.xs[:width])
		row := w.ys[y*width:][:width]
		offset := float32(r.Min.Y - w.pad + y - centre.Y)
		for x := range row {
			row[x] = offset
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

// evaluate computes a dome, whose derivatives by the free parameters can then be fetched.
func (w *window) evaluate(p *parameters, free []int) {
	var single [kernel.Parameters]float32
	for k, v := range p {
		single[k] = float32(v)
	}
	single[kernel.CentreX] = float32(p[kernel.CentreX] - w.x0)
	single[kernel.CentreY] = float32(p[kernel.CentreY] - w.y0)
	w.sharp = resized(w.sharp, kernel.Parameters*len(w.xs))
	needsSlopes := len(free) > len(amplitudeOnly)
	needsLobes := len(free) > len(allButLobes) || p.hasLobes()
	switch {
	case needsSlopes && needsLobes:
		kernel.Dome(w.xs, w.ys, w.sharp, &single)
	case needsSlopes:
		kernel.EllipticDome(w.xs, w.ys, w.sharp, &single)
	case needsLobes:
		kernel.DomeHeight(w.xs, w.ys, w.sharpRow(kernel.Amplitude), &single)
	default:
		kernel.EllipticHeight(w.xs, w.ys, w.sharpRow(kernel.Amplitude), &single)
	}
}

func (w *window) sharpRow(k int) []float32 { return w.sharp[k*len(w.xs):][:len(w.xs)] }

// derivative sets dst to the last dome's derivative by parameter k. Rising blurs
// a bubble along the columns, and its derivatives in the same way.
func (w *window) derivative(dst []float32, k int) {
	kernel.Convolve(dst, w.sharpRow(k), w.before, w.after, w.blur)
}
