package report

import (
	"cmp"
	"fmt"
	"html/template"
	"image/color"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A rival is what the comparison keeps of a sequence.
type rival struct {
	Name, Labels   string
	Colour         template.CSS
	labels         map[string]any
	diameter, rise float64
	curves         map[string]plotter.XYs
}

func (s *summary) rival() rival {
	r := rival{Name: s.Name, Labels: labelText(s.Labels), labels: s.Labels, diameter: s.medianDiameter, rise: s.medianRise, curves: map[string]plotter.XYs{}}
	for quantity, bins := range s.profiles {
		r.curves[quantity] = curve(bins, 0, 50)
	}
	return r
}

func labelText(labels map[string]any) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, fmt.Sprint(key, " = ", labels[key]))
	}
	return strings.Join(pairs, ", ")
}

func plain(text string) string { return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ") }

func number(label any) (float64, bool) {
	if whole, ok := label.(int64); ok {
		return float64(whole), true
	}
	v, ok := label.(float64)
	return v, ok
}

// compare sorts the sequences by their labels, gives each a colour, and draws them on common axes.
func compare(rivals []rival) (figures []figure) {
	keys := map[string]bool{}
	for _, r := range rivals {
		for key := range r.labels {
			keys[key] = true
		}
	}
	sorted := slices.Sorted(maps.Keys(keys))
	slices.SortStableFunc(rivals, func(a, b rival) (order int) {
		for _, key := range sorted {
			x, _ := number(a.labels[key])
			y, _ := number(b.labels[key])
			order = cmp.Or(order, cmp.Compare(x, y), strings.Compare(fmt.Sprint(a.labels[key]), fmt.Sprint(b.labels[key])))
		}
		return order
	})
	colours := make([]color.Color, len(rivals))
	for i := range rivals {
		if colours[i] = rampAt(float64(i) / float64(len(rivals))); len(rivals) <= len(distinct) {
			colours[i] = distinct[i]
		}
		c := color.RGBAModel.Convert(colours[i]).(color.RGBA)
		rivals[i].Colour = template.CSS(fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
	}
	for _, quantity := range table.Quantities {
		p := newPlot(heightAxis, quantityAxes[quantity])
		for i, r := range rivals {
			// A saved plot needs its own key. With many sequences there is room for one only on the page.
			if line := addLine(p, r.curves[quantity], colours[i]); len(rivals) <= 4 {
				p.Legend.Add(fmt.Sprintf("%.24s", plain(r.Name)), line)
			}
		}
		if len(rivals) <= 4 {
			p.Legend.Top, p.Y.Max = true, p.Y.Max+0.09*float64(len(rivals))*(p.Y.Max-p.Y.Min)
		}
		if !math.IsInf(p.X.Min, 0) {
			figures = append(figures, render("Means", plotWidth, plotHeight, p))
		}
	}
	for _, key := range sorted[:min(len(sorted), 6)] {
		for _, quantity := range []string{table.Diameter, table.VelocityY} {
			p := newPlot(plain(key), quantityAxes[quantity])
			for i, r := range rivals {
				y := map[string]float64{table.Diameter: r.diameter, table.VelocityY: r.rise}[quantity]
				if x, ok := number(r.labels[key]); ok && !math.IsNaN(y) {
					addDots(p, plotter.XYs{{X: x, Y: y}}, colours[i])
				}
			}
			if p.X.Min < p.X.Max {
				figures = append(figures, render("Medians, by label", plotWidth, plotHeight, p))
			}
		}
	}
	return figures
}
