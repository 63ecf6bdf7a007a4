package report

import (
	"cmp"
	"context"
	"html/template"
	"io"
	"iter"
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

const (
	// meanImageQuality is a high JPEG quality, which the one picture of an experiment can afford.
	meanImageQuality = 92

	// histogramQuantile is the share of the errors that a histogram's axis spans, so that a few wild
	// ones do not squeeze the rest.
	histogramQuantile = 0.99

	// A plot against speed has about speedBins points for each method. A short recording gets fewer,
	// so that the mean in a bin does not follow single frames.
	speedBins         = 12
	leastFramesInABin = 6

	// The headrooms stretch the y axis, to keep the legend off the lines.
	histogramHeadroom = 1.3
	speedHeadroom     = 1.4
)

// Places in validation.Methods, of the references that the mean image shows.
const (
	globalMethod = 0
	fitMethod    = 2
)

// A metric is one measure of an outline's error.
type metric struct {
	axis         string
	of           func(table.Validation) float64
	againstSpeed bool // it also gets a plot against the body's speed
}

var metrics = []metric{
	{axis: "SΔ (%)", of: func(v table.Validation) float64 { return *v.SDeltaPct }, againstSpeed: true},
	{axis: "δS (%)", of: func(v table.Validation) float64 { return *v.DeltaSPct }, againstSpeed: true},
	{axis: "δr (%)", of: func(v table.Validation) float64 { return *v.DeltaRPct }},
	{axis: "δc (%)", of: func(v table.Validation) float64 { return *v.DeltaCPct }},
	{axis: "δx (%)", of: func(v table.Validation) float64 { return *v.DeltaXPct }, againstSpeed: true},
	{axis: "δy (%)", of: func(v table.Validation) float64 { return *v.DeltaYPct }},
}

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
	Histograms []figure
	SpeedPlots []figure // none for a still body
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
		clip, err := readClip(ctx, from, s)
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
	e.Histograms = samples.histograms()
	e.SpeedPlots = samples.speedPlots()
	return e
}

// meanImage draws the reference outlines on the clip's one frame, if the clip has it.
func meanImage(clip *Clip) (template.URL, error) {
	if len(clip.Frames) == 0 {
		return "", nil
	}
	canvas, err := clip.canvas(0, clipSidePx)
	if err != nil {
		return "", err
	}
	canvas.Outline(*clip.References[globalMethod], picture.Orange)
	canvas.Outline(*clip.References[fitMethod], picture.Sky)
	return jpegURL(canvas, meanImageQuality), nil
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

func (m *methodSamples) histograms() []figure {
	var figures []figure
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
		high := math.Floor(imaging.Quantile(all, histogramQuantile)) + 1

		p := newPlot(metric.axis, "share of frames (%)")
		for method, name := range validation.Methods {
			line := addHistogram(p, byMethod[method], 0, high, distinct[method])
			p.Legend.Add(name, line)
		}
		p.Legend.Top = true
		p.Y.Max *= histogramHeadroom
		figures = append(figures, render("The last bin holds all beyond", plotWidth, plotHeight, p))
	}
	return figures
}

func (m *methodSamples) speedPlots() []figure {
	var byMethod [len(m)][]table.Validation
	moved := false
	for method := range m {
		byMethod[method] = sortedBySpeed(m[method].Values)
		moved = moved || len(byMethod[method]) > 0
	}
	if !moved {
		return nil
	}
	var figures []figure
	for _, metric := range metrics {
		if !metric.againstSpeed {
			continue
		}
		p := newPlot("speed (mm/s)", metric.axis)
		for method, name := range validation.Methods {
			line := addLine(p, speedCurve(byMethod[method], metric), distinct[method])
			p.Legend.Add(name, line)
		}
		p.Legend.Top = true
		p.Y.Min = 0
		p.Y.Max *= speedHeadroom
		figures = append(figures, render("Means over bins of equal count", plotWidth, plotHeight, p))
	}
	return figures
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
