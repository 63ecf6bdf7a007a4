package fit

import (
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// planeTerms counts the background's unknowns: its level, and its slopes in x and y.
// They come before the unknowns of the domes.
const planeTerms = 3

// The sets of parameters that a fit may change.
var (
	amplitudeOnly = []int{model.Amplitude}
	ellipse       = []int{model.CentreX, model.CentreY, model.A11, model.A12, model.A22, model.Amplitude}
	allButLobes   = append(slices.Clone(ellipse), model.Curvature, model.Softness)
)

// detailFor returns what a renderer must compute to fit some of a dome's parameters.
func detailFor(p *model.Dome, free []int) model.Detail {
	return model.Detail{
		Derivatives: len(free) > len(amplitudeOnly),
		Lobes:       len(free) > len(allButLobes) || p.HasLobes(),
	}
}

// minWindowSide is the least width and height, in pixels, that is worth a fit. A window
// is narrower only if its dome lies almost wholly outside the frame, or is tiny.
const minWindowSide = 4

func tooSmall(r image.Rectangle) bool { return r.Dx() < minWindowSide || r.Dy() < minWindowSide }

// A problem is the pixels of a window, from which all domes but those to be
// fitted have been subtracted.
type problem struct {
	model.Renderer
	*Options
	pixels    []float32 // less level, and over unit
	level     float64   // the window's mean
	unit      float64   // the noise of a pixel near the window
	inflation float64   // the noise at the bubble's scale, over the noise of a pixel
	free      []int     // the parameters that a fit of the whole model may change

	// rows are the model's derivatives by each unknown, and then the residual.
	rows [][]float32
	// The memory behind the rows.
	ones             []float32
	memory, weighted model.Rows

	// solutions last as long as the problem. The next problem uses their memory again.
	solutions      []*solution
	solutionsInUse int
	factor         algebra.Matrix // of the latest normal matrix
	step           []float64
}

// A solution is a state of the fit, with the normal equations there.
type solution struct {
	plane [planeTerms]float64
	domes []model.Dome
	free  []int // the parameters of each dome that the fit may change

	normal    algebra.Matrix // with one more row and column, for the gradient
	cost      float64        // χ², with the priors
	converged bool
}

// newSolution returns a solution that is not yet evaluated, with a copy of the domes and a plane of zero.
func (f *problem) newSolution(domes []model.Dome, free []int) *solution {
	if f.solutionsInUse == len(f.solutions) {
		f.solutions = append(f.solutions, new(solution))
	}
	s := f.solutions[f.solutionsInUse]
	f.solutionsInUse++
	*s = solution{domes: append(s.domes[:0], domes...), free: free, normal: s.normal}
	return s
}

const (
	// grainRadii is the least side, in typical radii, of the area that tells a window's
	// noise. In a smaller area, chance would often make the noise look low.
	grainRadii = 6
	// windowGrainRows is about how many of that area's rows are read, in every fit.
	windowGrainRows = 48
)

// load takes the pixels of a rectangle of the residual, to fit bubbles of about
// the given radius. The problem lasts until the next call.
func (s *Scene) load(r image.Rectangle, radius float64) *problem {
	f := &s.problem
	f.Options = &s.Options
	f.solutionsInUse = 0
	f.Cover(r, s.Rise)
	f.pixels = f.pixels[:0]
	for y := r.Min.Y; y < r.Max.Y; y++ {
		f.pixels = append(f.pixels, s.residual.Row(y)[r.Min.X:r.Max.X]...)
	}
	n := len(f.pixels)
	for len(f.ones) < n {
		f.ones = append(f.ones, 1)
	}
	f.level = imaging.Sum(f.pixels) / float64(n)
	f.unit = s.pixelNoiseNear(r)
	f.inflation = s.noise.at(radius) / s.noise.pixel
	kernel.Affine(f.pixels, f.pixels, float32(f.level), float32(1/f.unit))
	return f
}

// pixelNoiseNear returns a pixel's standard deviation in and around a rectangle.
func (s *Scene) pixelNoiseNear(r image.Rectangle) float64 {
	if s.RelativeNoise != nil {
		return max(s.noise.pixel*s.relativeNoiseIn(r), s.noiseFloor)
	}
	shortfall := int(grainRadii*s.Radius) - min(r.Dx(), r.Dy())
	around := r.Inset(-max(0, shortfall/2)).Intersect(s.residual.Bounds())
	localGrain := s.grain(around, windowGrainRows, nil)
	return max(s.noise.pixel*localGrain/s.noise.grain, s.noiseFloor)
}

// weight is what a squared residual counts for in χ².
func (f *problem) weight() float64 { return 1 / (f.inflation * f.inflation) }

// evaluate fills in the problem's rows, and the solution's normal equations and cost.
func (f *problem) evaluate(s *solution) {
	n := f.Len()
	xs, ys := f.Places()
	f.rows = append(f.rows[:0], f.ones[:n], xs, ys)
	f.rows = append(f.rows, f.memory.Take(len(s.domes)*len(s.free)+1, n)...)
	residual := f.rows[len(f.rows)-1]
	copy(residual, f.pixels)
	for k, row := range f.rows[:planeTerms] {
		kernel.AddScaled(residual, residual, row, float32(-s.plane[k]))
	}
	for dome, p := range s.domes {
		p[model.Amplitude] /= f.unit
		f.SetDisc(&p, f.RimShare)
		f.Evaluate(detailFor(&p, s.free))
		for i, k := range s.free {
			row := f.rows[planeTerms+dome*len(s.free)+i]
			f.Row(row, k)
			if k == model.Amplitude { // the dome is its amplitude times this derivative
				kernel.AddScaled(residual, residual, row, float32(-p[k]))
			}
		}
	}
	s.normal.SetGram(f.rows, f.weight())
	s.cost = s.gradient()[s.unknowns()] // the residual's product with itself
	if len(s.free) > len(amplitudeOnly) {
		for i := range s.domes {
			f.addPriors(s, i)
		}
	}
}

// background returns the plane's value under a dome's centre, in the frame's unit.
func (f *problem) background(s *solution, p *model.Dome) float64 {
	x0, y0 := f.Origin()
	dx, dy := p[model.CentreX]-x0, p[model.CentreY]-y0
	plane := s.plane[0] + float64(s.plane[1]*dx) + float64(s.plane[2]*dy)
	return f.level + float64(f.unit*plane)
}

func (s *solution) unknowns() int { return s.normal.Size() - 1 }

// gradient returns the right-hand side of the normal equations, which points downhill.
func (s *solution) gradient() []float64 { return s.normal.Row(s.unknowns()) }

// index returns where a dome's parameter is among the unknowns; −1 if it is not free.
func (s *solution) index(dome, parameter int) int {
	if i := slices.Index(s.free, parameter); i >= 0 {
		return planeTerms + dome*len(s.free) + i
	}
	return -1
}
