package report

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

const heightAxis = "height (mm)"

// The size of most plots, in points.
const plotWidth, plotHeight = 270, 190

var quantityAxes = map[string]string{
	table.Tilt: "tilt (°)", table.AspectRatio: "aspect ratio", table.Diameter: "diameter (mm)",
	table.VelocityX: "sideways velocity (mm/s)", table.VelocityY: "rise velocity (mm/s)",
}

func (s *summary) timeline() figure {
	p := newPlot("time (s)", "bubbles")
	var stretch, lost plotter.XYs
	for _, m := range s.moments {
		time := m.time / float64(m.frames)
		if m.readable < m.frames {
			lost = append(lost, plotter.XY{X: time})
		}
		if m.readable == 0 {
			addLine(p, stretch, distinct[0])
			stretch = nil
		} else {
			stretch = append(stretch, plotter.XY{X: time, Y: float64(m.bubbles) / float64(m.readable)})
		}
	}
	addLine(p, stretch, distinct[0])
	addDots(p, lost, distinct[1])
	p.Y.Min, p.Y.Max = 0, max(1.1*p.Y.Max, 1)
	return render("Bubbles per frame; dots mark lost frames", 340, 100, p)
}

// field renders a plot of the crop, about to scale, with a colour bar from low to high if that has a label.
func (s *summary) field(title string, p *plot.Plot, label string, low, high float64) figure {
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, s.widthMM, 0, s.heightMM
	scale := 260 / max(s.widthMM, s.heightMM)
	width, height := vg.Length(max(scale*s.widthMM, 60)+42), vg.Length(max(scale*s.heightMM, 60)+36)
	if label == "" {
		return render(title, width, height, p)
	}
	bar, colours := newPlot("", label), image.NewPaletted(image.Rect(0, 0, 1, len(ramp)), ramp)
	for i := range colours.Pix {
		colours.Pix[i] = uint8(len(ramp) - 1 - i)
	}
	bar.HideX()
	bar.Add(plotter.NewImage(colours, 0, low, 1, max(high, low+0.01)))
	return render(title, width, height, p, bar)
}

// raster returns a white picture of the crop in the colours of the ramp. Thousands of marks are too many for vectors.
func (s *summary) raster(side int) (m *image.Paletted, pixelsPerMM float64) {
	pixelsPerMM = float64(side) / max(s.widthMM, s.heightMM)
	bounds := image.Rect(0, 0, max(int(s.widthMM*pixelsPerMM), 1), max(int(s.heightMM*pixelsPerMM), 1))
	return image.NewPaletted(bounds, append(color.Palette{color.White}, ramp...)), pixelsPerMM
}

func (s *summary) positions(side int) figure {
	m, scale := s.raster(side)
	dot := max(side/180, 1)
	if len(s.detections.Values) < 2000 {
		dot *= 2
	}
	for _, d := range slices.SortedFunc(slices.Values(s.detections.Values), func(a, b detection) int { return cmp.Compare(a.time, b.time) }) {
		for i := range dot * dot {
			m.Set(int(d.x*scale)+i%dot-dot/2, int((s.heightMM-d.y)*scale)+i/dot-dot/2, rampAt((d.time-s.first)/max(s.last-s.first, 0.01)))
		}
	}
	p := newPlot("x (mm)", heightAxis)
	p.Add(plotter.NewImage(m, 0, 0, s.widthMM, s.heightMM))
	return s.field("Detections, by time", p, "time (s)", s.first, s.last)
}

func (s *summary) densities(side int) figure {
	m, scale := s.raster(side)
	most := float64(slices.Max(slices.Collect(maps.Values(s.density))))
	for i := range m.Pix {
		x, y := (float64(i%m.Stride)+0.5)/scale, s.heightMM-(float64(i/m.Stride)+0.5)/scale
		if count := s.density[[2]int{int(x / densityWidthMM), int(y / densityHeightMM)}]; count > 0 {
			m.Pix[i] = uint8(1 + min(int(float64(count)/most*float64(len(ramp))), len(ramp)-1))
		}
	}
	p := newPlot("x (mm)", heightAxis)
	p.Add(plotter.NewImage(m, 0, 0, s.widthMM, s.heightMM))
	return s.field("Density, in bins of 2 × 4 mm", p, "detections", 0, most)
}

func (s *summary) paths() figure {
	p := newPlot("x (mm)", heightAxis)
	for i, trajectory := range s.trajectories {
		var points plotter.XYs
		for _, at := range trajectory {
			points = append(points, plotter.XY{X: at[0], Y: at[1]})
		}
		addLine(p, points, distinct[i%len(distinct)])
	}
	return s.field(fmt.Sprintf("The first %d trajectories", len(s.trajectories)), p, "", 0, 0)
}

func (s *summary) sizes() figure {
	p, diameters := newPlot(quantityAxes[table.Diameter], "share of detections (%)"), s.diameters()
	addHistogram(p, diameters, math.Floor(slices.Min(diameters)*2)/2, math.Floor(slices.Max(diameters)*2+1)/2, distinct[0])
	return render("Size distribution", plotWidth, plotHeight, p)
}

// curve returns up to about so many points of a profile, moved by a multiple of its standard deviation.
func curve(bins []table.Profile, deviations float64, most int) (points plotter.XYs) {
	for group := range slices.Chunk(bins, max(len(bins)/most, 1)) {
		var mean plotter.XY
		for _, b := range group {
			mean.X, mean.Y = mean.X+b.YMM/float64(len(group)), mean.Y+(b.Smoothed+deviations*orZero(b.Deviation))/float64(len(group))
		}
		points = append(points, mean)
	}
	return points
}

func (s *summary) profile(quantity string, points int) figure {
	p, bins := newPlot(heightAxis, quantityAxes[quantity]), s.profiles[quantity]
	lower := curve(bins, -1, points)
	slices.Reverse(lower)
	p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(curve(bins, 1, points), lower...)}, Color: faded(distinct[0])})
	addLine(p, curve(bins, 0, points), distinct[0])
	return render("Mean and standard deviation", plotWidth, plotHeight, p)
}
