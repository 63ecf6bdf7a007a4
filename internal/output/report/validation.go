package report

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"io"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// meanImageQuality is a high JPEG quality, which the one picture of an experiment can afford.
const meanImageQuality = 92

// Places in validation.Methods, of the references that the mean image shows.
const (
	globalMethod = 0
	fitMethod    = 2
)

// A validationPage is what the template "validation" shows.
type validationPage struct {
	*results.Manifest
	Experiments []*experiment
	Methods     []string
	Settings    []settingRow
}

// An experiment is all that the page of a validation shows of a sequence.
type experiment struct {
	results.Sequence
	validation.Summary
	MeanImage  template.URL // empty for a moving body
	Histograms []row
	SpeedPlots []row // none for a still body
}

func writeValidation(ctx context.Context, w io.Writer, from *results.Reader) error {
	rows := results.NewCursor[table.Validation](ctx, from, table.Validations)
	defer rows.Close()
	p := validationPage{
		Manifest: from.Manifest,
		Methods:  validation.Methods[:],
		Settings: settingRows(from.Sequences),
	}
	for _, s := range from.Sequences {
		e := newExperiment(s, rows.Rows(s.Name))
		clip, err := readPictures[Clip](ctx, from.Pictures, s)
		if err != nil {
			return err
		}
		e.MeanImage, err = meanImage(&clip)
		if err != nil {
			return err
		}
		p.Experiments = append(p.Experiments, e)
	}
	if err := rows.Err(); err != nil {
		return err
	}
	return templates.ExecuteTemplate(w, "validation", p)
}

func newExperiment(s results.Sequence, rows iter.Seq[table.Validation]) *experiment {
	var samples methodSamples
	e := &experiment{Sequence: s}
	e.Summary = validation.Summarise(samples.collecting(rows))
	e.Histograms = chartLayout.rows(s.Name, samples.histograms()...)
	e.SpeedPlots = chartLayout.rows(s.Name, samples.speedPlots()...)
	return e
}

// meanImage draws the reference outlines on the clip's one frame, if the clip has it.
func meanImage(clip *Clip) (template.URL, error) {
	if len(clip.Frames) == 0 {
		return "", nil
	}
	if err := clip.decode(); err != nil {
		return "", err
	}
	canvas := clip.canvas(0, clipSidePx)
	canvas.Outline(*clip.References[globalMethod], picture.Orange)
	canvas.Outline(*clip.References[fitMethod], picture.Sky)
	return jpegURL(canvas, meanImageQuality), nil
}

const (
	// histogramQuantile is the share of the errors that a histogram's axis spans, so that a few wild
	// ones do not squeeze the rest.
	histogramQuantile = 0.99

	// A plot against speed has about speedBins points for each method. A short recording gets fewer,
	// so that the mean in a bin does not follow single frames.
	speedBins         = 12
	leastFramesInABin = 6
)

// A metric is one measure of an outline's error.
type metric struct {
	axis         string
	column       string // of the table validation
	of           func(table.Validation) float64
	againstSpeed bool // it also gets a plot against the body's speed
}

var metrics = []metric{
	{"SΔ (%)", "s_delta_pct", func(v table.Validation) float64 { return *v.SDeltaPct }, true},
	{"δS (%)", "delta_s_pct", func(v table.Validation) float64 { return *v.DeltaSPct }, true},
	{"δr (%)", "delta_r_pct", func(v table.Validation) float64 { return *v.DeltaRPct }, false},
	{"δc (%)", "delta_c_pct", func(v table.Validation) float64 { return *v.DeltaCPct }, false},
	{"δx (%)", "delta_x_pct", func(v table.Validation) float64 { return *v.DeltaXPct }, true},
	{"δy (%)", "delta_y_pct", func(v table.Validation) float64 { return *v.DeltaYPct }, false},
}

// methodSamples holds, for each of validation.Methods, a sample of the rows that have an outline.
type methodSamples [len(validation.Methods)]reservoir.Sample[table.Validation]

// collecting passes rows on, and samples them on the way, so that the table is read once.
func (m *methodSamples) collecting(rows iter.Seq[table.Validation]) iter.Seq[table.Validation] {
	return func(yield func(table.Validation) bool) {
		for row := range rows {
			if row.Status == table.StatusOK {
				method := slices.Index(validation.Methods[:], row.Method)
				m[method].Add(row, sampleSize)
			}
			if !yield(row) {
				return
			}
		}
	}
}

// sampleNote returns the sentence that ends a caption if a sample is full, and else nothing.
func (m *methodSamples) sampleNote() string {
	for method := range m {
		if len(m[method].Values) == sampleSize {
			return fmt.Sprintf(" Each method has a fair sample of at most %d frames.", sampleSize)
		}
	}
	return ""
}

func (m *methodSamples) histograms() []chart {
	var charts []chart
	for _, metric := range metrics {
		var byMethod [len(m)][]float64
		for method := range m {
			for _, row := range m[method].Values {
				byMethod[method] = append(byMethod[method], metric.of(row))
			}
		}
		all := slices.Concat(byMethod[:]...)
		if len(all) == 0 {
			return nil
		}
		high := math.Floor(stats.Quantile(all, histogramQuantile)) + 1

		c := chart{
			name:    metric.column,
			title:   "Distribution of " + metric.axis,
			note:    "The last bin holds all beyond." + m.sampleNote(),
			plot:    newPlot(metric.axis, "share of frames (%)"),
			numbers: newCSVTable("method", "from_"+metric.column, "to_"+metric.column, "share_pct"),
		}
		for method, name := range validation.Methods {
			bins := histogram(byMethod[method], 0, high)
			c.key.add(name, addHistogram(c.plot, bins, distinct[method]))
			for _, bin := range bins {
				c.numbers.add(name, bin.from, bin.to, bin.pct)
			}
		}
		charts = append(charts, c)
	}
	return charts
}

func (m *methodSamples) speedPlots() []chart {
	var byMethod [len(m)][]table.Validation
	moved := false
	for method := range m {
		byMethod[method] = sortedBySpeed(m[method].Values)
		moved = moved || len(byMethod[method]) > 0
	}
	if !moved {
		return nil
	}
	var charts []chart
	for _, metric := range metrics {
		if !metric.againstSpeed {
			continue
		}
		c := chart{
			name:    metric.column + " against speed",
			title:   metric.axis + " against speed",
			note:    "Means over bins of equal count." + m.sampleNote(),
			plot:    newPlot("speed (mm/s)", metric.axis),
			numbers: newCSVTable("method", "speed_mm_s", metric.column),
		}
		for method, name := range validation.Methods {
			curve := speedCurve(byMethod[method], metric)
			c.key.add(name, addLine(c.plot, curve, distinct[method]))
			for _, point := range curve {
				c.numbers.add(name, point.X, point.Y)
			}
		}
		c.plot.Y.Min = 0
		charts = append(charts, c)
	}
	return charts
}

// sortedBySpeed returns the rows that have a speed, the slowest first.
func sortedBySpeed(rows []table.Validation) []table.Validation {
	var moving []table.Validation
	for _, row := range rows {
		if row.SpeedMMS != nil {
			moving = append(moving, row)
		}
	}
	slices.SortStableFunc(moving, func(a, b table.Validation) int {
		return cmp.Compare(*a.SpeedMMS, *b.SpeedMMS)
	})
	return moving
}

func speedCurve(bySpeed []table.Validation, m metric) plotter.XYs {
	points := make(plotter.XYs, len(bySpeed))
	for i, row := range bySpeed {
		points[i] = plotter.XY{X: *row.SpeedMMS, Y: m.of(row)}
	}
	return groupMeans(points, max(len(points)/speedBins, leastFramesInABin))
}
