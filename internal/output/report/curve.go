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
	Points plotter.XYs
	Errors plotter.XYs // at the same x; nil if there are none
}

// coarsened averages neighbouring points. Their errors are averaged too, since the same tracks make them.
func (c curve) coarsened(maxPoints int) curve {
	return curve{coarsen(c.Points, maxPoints), coarsen(c.Errors, maxPoints)}
}

// errorAt returns the standard error of the point with an index; NaN if there is none.
func (c curve) errorAt(i int) float64 {
	if c.Errors == nil {
		return math.NaN()
	}
	return c.Errors[i].Y
}

// addErrors draws a band of one standard error to each side, or a bar for a single point.
func (c curve) addErrors(p *plot.Plot, colour color.Color) {
	switch len(c.Errors) {
	case 0:
	case 1:
		addErrorBar(p, c.Points[0], c.errorAt(0), colour)
	default:
		addBandAround(p, c.Points, c.Errors, colour)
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

// inOrder returns the classes that have a value, by their x.
func (m *classMeans) inOrder() (means []*classMean) {
	for _, class := range slices.Sorted(maps.Keys(m.classes)) {
		means = append(means, m.classes[class])
	}
	return means
}

// curve returns the means of the classes that have enough tracks, and the tracks of each.
func (m *classMeans) curve() (c curve, tracks []int) {
	for _, mean := range m.inOrder() {
		if mean.y.Count < leastClassTracks {
			continue
		}
		e := compare.Mean(mean.y.Mean(), mean.y.Deviation(), mean.y.Count)
		c.Points = append(c.Points, plotter.XY{X: *mean.x.Mean(), Y: e.Value})
		c.Errors = append(c.Errors, plotter.XY{X: *mean.x.Mean(), Y: e.Error})
		tracks = append(tracks, e.Count)
	}
	return c, tracks
}
