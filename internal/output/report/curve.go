package report

import (
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/output/compare"
)

// leastClassTracks is the fewest tracks whose scatter says anything of their mean's error.
const leastClassTracks = 3

// A curve is points, perhaps each with a standard error.
type curve struct {
	points plotter.XYs
	errors plotter.XYs // at the same x; nil if there are none
}

// coarsened averages neighbouring points. Their errors are averaged too, since the same tracks make them.
func (c curve) coarsened(maxPoints int) curve {
	return curve{coarsen(c.points, maxPoints), coarsen(c.errors, maxPoints)}
}

// errorAt returns the standard error of the point with an index; NaN if there is none.
func (c curve) errorAt(i int) float64 {
	if c.errors == nil {
		return math.NaN()
	}
	return c.errors[i].Y
}

// addErrors draws a band of one standard error to each side, or a bar for a single point.
func (c curve) addErrors(p *plot.Plot, colour color.Color) {
	switch len(c.errors) {
	case 0:
	case 1:
		addErrorBar(p, c.points[0], c.errorAt(0), colour)
	default:
		addBandAround(p, c.points, c.errors, colour)
	}
}

// classMeans averages a value in classes of equal width along x. A track counts once in a class, with the mean of its
// rows there, so the errors count tracks.
type classMeans struct {
	start, width float64 // of the class 0
	classes      map[int]*classMean
}

type classMean struct{ x, y stats.Running }

func newClassMeans(start, width float64) *classMeans {
	return &classMeans{start, width, map[int]*classMean{}}
}

func (m *classMeans) addTrack(rows plotter.XYs) {
	own := newClassMeans(m.start, m.width)
	for _, row := range rows {
		own.add(int(math.Floor((row.X-m.start)/m.width)), &row.X, &row.Y)
	}
	for class, mean := range own.classes {
		m.add(class, mean.x.Mean(), mean.y.Mean())
	}
}

func (m *classMeans) add(class int, x, y *float64) {
	if m.classes[class] == nil {
		m.classes[class] = new(classMean)
	}
	m.classes[class].x.Add(x)
	m.classes[class].y.Add(y)
}

// curve returns the means of the classes that have enough tracks, and the tracks of each.
func (m *classMeans) curve() (c curve, tracks []int) {
	for _, class := range slices.Sorted(maps.Keys(m.classes)) {
		mean := m.classes[class]
		if mean.y.Count < leastClassTracks {
			continue
		}
		e := compare.Mean(mean.y.Mean(), mean.y.Deviation(), mean.y.Count)
		c.points = append(c.points, plotter.XY{X: *mean.x.Mean(), Y: e.Value})
		c.errors = append(c.errors, plotter.XY{X: *mean.x.Mean(), Y: e.Error})
		tracks = append(tracks, e.Count)
	}
	return c, tracks
}
