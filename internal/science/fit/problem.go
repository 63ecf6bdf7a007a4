package fit

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// planeTerms is the number of the background's parameters, which come before those of the domes.
const planeTerms = 3

// The parameters that a fit may change.
var (
	amplitudeOnly = []int{kernel.Amplitude}
	ellipse       = []int{kernel.CentreX, kernel.CentreY, kernel.A11, kernel.A12, kernel.A22, kernel.Amplitude}
	smooth        = append(slices.Clone(ellipse), kernel.Curvature, kernel.Softness)
)

// A problem is the pixels of a window, from which all domes but those to be fitted have been subtracted.
type problem struct {
	window
	*Options
	data             []float32 // less level, and over the local noise of a pixel
	level            float64
	unit             float64 // that noise
	inflate          float64 // the noise at the bubble's scale, in that unit
	ones             []float32
	memory, weighted []float32
	rows             [][]float32 // the derivatives by each free parameter, then the residual
}

// A solution is a state of the fit, with the normal equations there.
type solution struct {
	plane [planeTerms]float64
	domes []parameters
	free  []int

	normal    matrix  // its last row is the gradient
	cost      float64 // χ², with the priors
	converged bool
}

// load takes the pixels of a rectangle of the residual.
func (s *Scene) load(r image.Rectangle, radius float64) *problem {
	f := &s.problem
	f.Options = &s.Options
	f.reset(r, s.blur)
	f.data = f.data[:0]
	for y := r.Min.Y; y < r.Max.Y; y++ {
		f.data = append(f.data, s.residual.Row(y)[r.Min.X:r.Max.X]...)
	}
	for len(f.ones) < len(f.data) {
		f.ones = append(f.ones, 1)
	}
	f.level = gram([][]float32{f.data, f.ones[:len(f.data)]}, 1/float64(len(f.data))).row(0)[1]
	// In a small window, chance would often make the noise look low.
	around := r.Inset(-max(0, (int(6*s.Radius)-min(r.Dx(), r.Dy()))/2)).Intersect(s.residual.Bounds())
	f.unit = max(s.noise.pixel*grain(&s.residual, around, 1+around.Dy()/48)/s.noise.grain, s.floor)
	f.inflate = s.noise.at(radius) / s.noise.pixel
	kernel.Affine(f.data, f.data, float32(f.level), float32(1/f.unit))
	return f
}

// evaluate fills in the rows, the normal equations and the cost.
func (f *problem) evaluate(s *solution) {
	n := f.size()
	f.memory = resized(f.memory, (len(s.domes)*len(s.free)+1)*n)
	residual, rest := f.memory[:n], f.memory[n:]
	f.rows = append(f.rows[:0], f.ones[:n], f.inner(f.xs), f.inner(f.ys))
	copy(residual, f.data)
	for k, row := range f.rows {
		kernel.AddScaled(residual, residual, row, float32(-s.plane[k]))
	}
	for _, p := range s.domes {
		p[kernel.Amplitude] /= f.unit
		f.window.evaluate(&p)
		for _, k := range s.free {
			row := rest[:n]
			f.derivative(row, k)
			if f.rows, rest = append(f.rows, row), rest[n:]; k == kernel.Amplitude {
				kernel.AddScaled(residual, residual, row, float32(-p[k]))
			}
		}
	}
	f.rows = append(f.rows, residual)
	s.normal = gram(f.rows, 1/(f.inflate*f.inflate))
	s.cost = s.normal.row(len(f.rows) - 1)[len(f.rows)-1]
	if len(s.free) > 1 {
		for i := range s.domes {
			f.addPriors(s, i)
		}
	}
}

func (s *solution) index(dome, parameter int) int {
	if i := slices.Index(s.free, parameter); i >= 0 {
		return planeTerms + dome*len(s.free) + i
	}
	return -1
}

func (f *problem) background(s *solution, p *parameters) float64 {
	return f.level + float64(f.unit*(s.plane[0]+float64(s.plane[1]*(p[kernel.CentreX]-f.x0))+float64(s.plane[2]*(p[kernel.CentreY]-f.y0))))
}

type term struct {
	parameter int
	slope     float64
}

// pull adds the square of a departure, whose derivatives are the terms, to the normal equations.
func (s *solution) pull(dome int, departure float64, terms ...term) {
	gradient := s.normal.row(s.normal.n - 1)
	for _, a := range terms {
		if i := s.index(dome, a.parameter); i >= 0 {
			gradient[i] -= float64(departure * a.slope)
			for _, b := range terms {
				s.normal.row(i)[s.index(dome, b.parameter)] += float64(a.slope * b.slope)
			}
		}
	}
	s.cost += float64(departure * departure)
}

// addPriors adds what is known of bubbles beforehand. It decides only what the pixels leave open.
func (f *problem) addPriors(s *solution, i int) {
	p := &s.domes[i]
	// Size and elongation: wide enough to matter only for a bubble that is mostly outside the frame.
	const sizeSpread, elongationSpread, softnessSpread = 0.7, 0.3, 0.6
	trace := p[kernel.A11] + p[kernel.A22]
	along, across, unit := (p[kernel.A11]-p[kernel.A22])/trace, 2*p[kernel.A12]/trace, 1/(trace*elongationSpread)
	s.pull(i, exact.Log(trace*f.Radius/2)/sizeSpread, term{kernel.A11, 1 / (trace * sizeSpread)}, term{kernel.A22, 1 / (trace * sizeSpread)})
	s.pull(i, along/elongationSpread, term{kernel.A11, (1 - along) * unit}, term{kernel.A22, -(1 + along) * unit})
	s.pull(i, across/elongationSpread, term{kernel.A12, 2 * unit}, term{kernel.A11, -across * unit}, term{kernel.A22, -across * unit})
	if len(s.free) == len(ellipse) {
		return
	}
	s.pull(i, exact.Log(p[kernel.Softness]/f.softness(2/trace))/softnessSpread,
		term{kernel.Softness, 1 / (p[kernel.Softness] * softnessSpread)}, term{kernel.A11, -1 / (trace * softnessSpread)}, term{kernel.A22, -1 / (trace * softnessSpread)})

	// Beer and Lambert tie the dome's curvature to its contrast, if zero counts mean no neutrons.
	background := f.background(s, p)
	if k := p[kernel.Amplitude] / background; f.TrueZero && k > minCurvature && k < maxCurvature {
		const spread = 0.03
		s.pull(i, (p[kernel.Curvature]-k)/spread, term{kernel.Curvature, 1 / spread}, term{kernel.Amplitude, -f.unit / (background * spread)})
	} else {
		const spread = 0.3
		s.pull(i, (p[kernel.Curvature]-likelyCurvature(p, background))/spread, term{kernel.Curvature, 1 / spread})
	}

	// Student's t: lobes that are lost in the noise shrink to nothing, and clear ones hardly at all.
	const freedom = 2
	for h := range (len(s.free) - len(smooth)) / 2 {
		usual := f.Roughness * 9 / float64((h+3)*(h+3))
		width, size := float64(freedom*usual*usual), p.lobe(h)
		slope, before := math.Sqrt((freedom+2)/(width+float64(size*size))), s.cost
		for _, k := range [2]int{kernel.Lobes + 2*h, kernel.Lobes + 2*h + 1} {
			s.pull(i, slope*p[k], term{k, slope})
		}
		s.cost = before + float64((freedom+2)*exact.Log(1+size*size/width))
	}
}

// The curvature stays where the kernel's exponential is accurate.
const minCurvature, maxCurvature = 0.04, 5

// likelyCurvature guesses from the contrast, which rescaling may have raised without bound.
func likelyCurvature(p *parameters, background float64) float64 {
	if background <= 0 {
		return 0.5
	}
	return min(max(contrast(p, background), 2*minCurvature), 0.8)
}
