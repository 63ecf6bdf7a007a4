package report

import (
	"cmp"
	"context"
	"html/template"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/validation"
)

// An experiment is all that the page of a validation shows of a sequence.
type experiment struct {
	results.Sequence
	validation.Summary
	Doubts            []string
	Mean              template.URL
	Histograms, Speed []figure
}

// metricAxes are in the order of table.Deviations.All.
var metricAxes = []string{"SΔ (%)", "δS (%)", "δr (%)", "δc (%)", "δx (%)", "δy (%)"}

func writeValidation(ctx context.Context, w io.Writer, from *results.Reader) error {
	rows := results.NewCursor[table.Validation](ctx, from, table.Validations)
	defer rows.Close()
	var experiments []*experiment
	for _, s := range from.Sequences {
		var shapes [3]reservoir.Sample[table.Validation]
		e := &experiment{Sequence: s, Doubts: s.Warnings, Summary: validation.Summarise(func(yield func(table.Validation) bool) {
			for row := range rows.Rows(s.Name) {
				if row.Status == table.StatusOK {
					shapes[slices.Index(validation.Methods[:], row.Method)].Add(row, sampleSize)
				}
				if !yield(row) {
					return
				}
			}
		})}
		e.Histograms, e.Speed = errorHistograms(&shapes), speedPlots(&shapes)
		clip, err := readClip(ctx, from, s)
		if err == nil && len(clip.Frames) > 0 {
			var canvas picture.Canvas
			if canvas, err = clip.canvas(0, 512); err == nil {
				canvas.Outline(*clip.References[0], picture.Orange)
				canvas.Outline(*clip.References[2], picture.Sky)
				e.Mean = dataURL("image/jpeg", picture.JPEG(canvas, 92))
			}
		}
		if err != nil {
			return err
		}
		experiments = append(experiments, e)
	}
	return cmp.Or(rows.Err(), pages.ExecuteTemplate(w, "validation", map[string]any{
		"Manifest": from.Manifest, "Experiments": experiments, "Methods": validation.Methods, "Settings": settingRows(from.Sequences),
	}))
}

func errorHistograms(shapes *[3]reservoir.Sample[table.Validation]) (figures []figure) {
	for metric, axis := range metricAxes {
		var values [3][]float64
		for method := range shapes {
			for _, row := range shapes[method].Values {
				values[method] = append(values[method], **row.All()[metric])
			}
		}
		all := slices.Concat(values[:]...)
		if len(all) == 0 {
			return nil
		}
		p, high := newPlot(axis, "share of frames (%)"), math.Floor(imaging.Quantile(all, 0.99))+1
		for method, name := range validation.Methods {
			p.Legend.Add(name, addHistogram(p, values[method], 0, high, distinct[method]))
		}
		p.Legend.Top, p.Y.Max = true, 1.3*p.Y.Max
		figures = append(figures, render("The last bin holds all beyond", plotWidth, plotHeight, p))
	}
	return figures
}

func speedPlots(shapes *[3]reservoir.Sample[table.Validation]) (figures []figure) {
	var moving [3][]table.Validation
	for method := range shapes {
		moving[method] = slices.DeleteFunc(slices.Clone(shapes[method].Values), func(v table.Validation) bool { return v.SpeedMMS == nil })
		slices.SortStableFunc(moving[method], func(a, b table.Validation) int { return cmp.Compare(*a.SpeedMMS, *b.SpeedMMS) })
	}
	if len(slices.Concat(moving[:]...)) == 0 {
		return nil
	}
	for _, metric := range []int{0, 1, 4} {
		p := newPlot("speed (mm/s)", metricAxes[metric])
		for method, name := range validation.Methods {
			var means plotter.XYs
			for bin := range slices.Chunk(moving[method], max(len(moving[method])/12, 6)) {
				var mean plotter.XY
				for _, row := range bin {
					mean.X, mean.Y = mean.X+*row.SpeedMMS/float64(len(bin)), mean.Y+**row.All()[metric]/float64(len(bin))
				}
				means = append(means, mean)
			}
			p.Legend.Add(name, addLine(p, means, distinct[method]))
		}
		p.Legend.Top, p.Y.Min, p.Y.Max = true, 0, 1.4*p.Y.Max
		figures = append(figures, render("Means over bins of equal count", plotWidth, plotHeight, p))
	}
	return figures
}
