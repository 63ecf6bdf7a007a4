package mask

import (
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A Run is consecutive pixels in one row.
type Run struct {
	Y      int // the row
	X0, X1 int // the pixels are X0 ≤ x < X1
}

// A Segment is a connected set of pixels, as runs in reading order.
type Segment []Run

// Segments returns the connected parts of m, in the reading order of their first pixels.
func (m *Mask) Segments() []Segment { return connect(m.runs(), throughCorners) }

// How far beyond its ends a run touches the runs in the rows above and below.
const (
	throughEdges   = 0
	throughCorners = 1
)

// connect groups the runs that touch, by union-find. The root of a group is its first run.
func connect(runs []Run, reach int) []Segment {
	parent := make([]int, len(runs))
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	above := 0 // the first run that can touch the current one
	for i, run := range runs {
		parent[i] = i
		for runs[above].Y < run.Y-1 || runs[above].Y < run.Y && runs[above].X1+reach <= run.X0 {
			above++
		}
		for j := above; runs[j].Y < run.Y && runs[j].X0 < run.X1+reach; j++ {
			a, b := root(i), root(j)
			parent[max(a, b)] = min(a, b)
		}
	}
	var segments []Segment
	number := make([]int, len(runs))
	for i, run := range runs {
		first := root(i)
		if first == i {
			number[i] = len(segments)
			segments = append(segments, nil)
		}
		segments[number[first]] = append(segments[number[first]], run)
	}
	return segments
}

// Area returns the number of pixels.
func (s Segment) Area() (n int) {
	for _, run := range s {
		n += run.X1 - run.X0
	}
	return n
}

// Centroid returns the mean of the pixels' centres.
func (s Segment) Centroid() (x, y float64) {
	var twiceX, sumY int
	for _, run := range s {
		twiceX += (run.X1 - run.X0) * (run.X0 + run.X1 - 1)
		sumY += (run.X1 - run.X0) * run.Y
	}
	return float64(twiceX) / float64(2*s.Area()), float64(sumY) / float64(s.Area())
}

// Bounds returns the smallest rectangle that holds the segment.
func (s Segment) Bounds() (r image.Rectangle) {
	for _, run := range s {
		r = r.Union(image.Rect(run.X0, run.Y, run.X1, run.Y+1))
	}
	return r
}

// Shift moves the segment, and returns it.
func (s Segment) Shift(by image.Point) Segment {
	for i, run := range s {
		s[i] = Run{run.Y + by.Y, run.X0 + by.X, run.X1 + by.X}
	}
	return s
}

// Overlap returns the number of pixels that s and t share.
func (s Segment) Overlap(t Segment) (n int) {
	for len(s) > 0 && len(t) > 0 {
		a, b := s[0], t[0]
		if a.Y == b.Y {
			n += max(0, min(a.X1, b.X1)-max(a.X0, b.X0))
		}
		if a.Y < b.Y || a.Y == b.Y && a.X1 < b.X1 {
			s = s[1:]
		} else {
			t = t[1:]
		}
	}
	return n
}

// Luminance returns the mean and the greatest pixel of p in the segment, where
// p's first pixel lies at origin.
func (s Segment) Luminance(p *imaging.Plane, origin image.Point) (mean, peak float64) {
	for i, run := range s {
		row := p.Row(run.Y - origin.Y)[run.X0-origin.X : run.X1-origin.X]
		if top := float64(slices.Max(row)); i == 0 || top > peak {
			peak = top
		}
		for _, v := range row {
			mean += float64(v)
		}
	}
	return mean / float64(s.Area()), peak
}

func (m *Mask) touchesBorder(s Segment) bool {
	return !s.Bounds().In(image.Rectangle{image.Pt(1, 1), image.Pt(m.W-1, m.H-1)})
}

// InnerSegments returns the segments that do not touch the border.
func (m *Mask) InnerSegments() []Segment { return slices.DeleteFunc(m.Segments(), m.touchesBorder) }

// Hysteresis makes m the segments of p > low that hold a pixel above high.
func (m *Mask) Hysteresis(p *imaging.Plane, low, high float32) *Mask {
	segments := m.Above(p, min(low, high)).Segments()
	m.Reset(p.W, p.H)
	for _, s := range segments {
		if slices.ContainsFunc(s, func(r Run) bool { return slices.Max(p.Row(r.Y)[r.X0:r.X1]) > high }) {
			m.Set(s...)
		}
	}
	return m
}

// FillHoles sets the background that is cut off from the border.
func (m *Mask) FillHoles() *Mask {
	background := connect(m.Invert().runs(), throughEdges)
	m.Invert()
	for _, s := range background {
		if !m.touchesBorder(s) {
			m.Set(s...)
		}
	}
	return m
}
