package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/audit"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/output/compare"
)

// An Audit is what the page shows of a sequence's audit. It is stored as JSON.
type Audit struct {
	Rows            []table.AuditSize `json:"rows"`              // without the sequence's name
	FilmDiametersMM []float64         `json:"film_diameters_mm"` // as in audit.Design
	Specimen        *Specimen         `json:"specimen"`          // nil if no drawn bubble came into view
}

// A Specimen is an audit.Specimen as grey pictures with the same levels.
type Specimen struct {
	Frame      int64   `json:"frame"`       // the frame's number
	DiameterMM float64 `json:"diameter_mm"` // of the drawn bubble
	Drawn      []byte  `json:"drawn_jpeg"`
	Own        []byte  `json:"own_jpeg"` // nil if the frame has no bubble of its own
}

// NewSpecimen returns nil for nil.
func NewSpecimen(s *audit.Specimen) *Specimen {
	if s == nil {
		return nil
	}
	pictures := Clip{IsCloseUp: true}
	asJPEG := func(p *imaging.Plane) []byte {
		if p == nil {
			return nil
		}
		pix, stride := p.Pixels()
		pictures.Add(s.Frame, pix, stride, p.Bounds())
		return pictures.Frames[len(pictures.Frames)-1].JPEG
	}
	return &Specimen{Frame: s.Frame, DiameterMM: s.DiameterMM, Drawn: asJPEG(s.Drawn), Own: asJPEG(s.Own)}
}

// ShowsMore reports whether a specimen has more pictures than another. Either may be nil.
func (s *Specimen) ShowsMore(other *Specimen) bool {
	return s != nil && (other == nil || other.Own == nil && s.Own != nil)
}

// An auditFigures is the audit within a section.
type auditFigures struct {
	Charts   []row
	Sizes    []float64   // the columns of Lines
	Lines    []auditLine // of the table of all figures
	Specimen *Specimen
}

// An auditLine is one figure at every size.
type auditLine struct {
	Name  string
	Cells []string
}

func (a Audit) figures(owner string) *auditFigures {
	if len(a.Rows) == 0 {
		return nil
	}
	f := &auditFigures{Charts: chartLayout.rows(owner, a.foundChart(), a.biasChart()), Specimen: a.Specimen}
	drawn := auditLine{Name: "Bubbles drawn"}
	for _, r := range a.Rows {
		f.Sizes = append(f.Sizes, r.DiameterMM)
		drawn.Cells = append(drawn.Cells, fmt.Sprint(r.Drawn))
	}
	f.Lines = slices.Concat(
		[]auditLine{drawn},
		a.lines("%s (%%)", 0, found),
		a.lines("%s (%% of the area)", 1, outlineError),
		a.lines("Bias of the %s (%%)", 1, audit.Biases),
		a.lines("Gain of the swing: %s", 2, audit.Gains),
		a.lines("Within one standard error: %s (%%)", 0, audit.Coverages),
	)
	return f
}

// estimates gives some figures of a row, always the same ones.
type estimates func(table.AuditSize) []audit.Estimate

func found(r table.AuditSize) []audit.Estimate {
	return []audit.Estimate{{Name: "Found", Value: r.FoundPct, Error: r.FoundErrorPct}}
}

func outlineError(r table.AuditSize) []audit.Estimate {
	return []audit.Estimate{{Name: "Error of the outline", Value: r.SDeltaPct, Error: r.SDeltaErrorPct}}
}

// lines returns one for each figure that any size has.
func (a Audit) lines(nameFormat string, decimals int, of estimates) (lines []auditLine) {
	for i, figure := range of(a.Rows[0]) {
		line := auditLine{fmt.Sprintf(nameFormat, figure.Name), slices.Repeat([]string{compare.NoValue}, len(a.Rows))}
		for size, r := range a.Rows {
			if e := of(r)[i]; e.Value != nil {
				line.Cells[size] = e.Text(decimals)
			}
		}
		if slices.ContainsFunc(line.Cells, func(cell string) bool { return cell != compare.NoValue }) {
			lines = append(lines, line)
		}
	}
	return lines
}

const sphereAxis = "diameter of the sphere of equal volume (mm)"

func (a Audit) foundChart() chart {
	c := chart{
		name:    "audit found",
		title:   "Share found",
		note:    fmt.Sprintf("The dashed line is at %d%%, and a bar is one standard error.", audit.LeastFoundPct),
		plot:    newPlot(sphereAxis, "found (%)"),
		numbers: newCSVTable("diameter_mm", "found_pct", "found_se_pct", "film_share_pct"),
	}
	for _, r := range a.Rows {
		c.numbers.add(r.DiameterMM,
			compare.OrNaN(r.FoundPct), compare.OrNaN(r.FoundErrorPct), compare.OrNaN(r.FilmSharePct))
	}
	a.addFilmSizes(&c, 0, 100)
	a.addLimit(&c, audit.LeastFoundPct)
	a.addCurves(&c, found)
	c.plot.Y.Min, c.plot.Y.Max = 0, 100
	widen(&c.plot.Y, 0)
	widen(&c.plot.X, 0)
	return c
}

func (a Audit) biasChart() chart {
	c := chart{
		name:  "audit biases",
		title: "Biases",
		note:  fmt.Sprintf("Of the bubbles that were found. The dashed lines are at ±%d%%.", audit.MostBiasPct),
		plot:  newPlot(sphereAxis, "bias (%)"),
		numbers: newCSVTable("diameter_mm", "volume_bias_pct", "volume_bias_se_pct", "aspect_ratio_bias_pct",
			"aspect_ratio_bias_se_pct", "rise_speed_bias_pct", "rise_speed_bias_se_pct"),
	}
	low, high := -2.0*audit.MostBiasPct, 2.0*audit.MostBiasPct
	for _, r := range a.Rows {
		cells := []any{r.DiameterMM}
		for _, bias := range audit.Biases(r) {
			cells = append(cells, compare.OrNaN(bias.Value), compare.OrNaN(bias.Error))
			if bias.Value != nil {
				low, high = min(low, *bias.Value-*bias.Error), max(high, *bias.Value+*bias.Error)
			}
		}
		c.numbers.add(cells...)
	}
	a.addFilmSizes(&c, low, high)
	a.addLimit(&c, -audit.MostBiasPct)
	a.addLimit(&c, audit.MostBiasPct)
	a.addCurves(&c, audit.Biases)
	c.plot.Y.Min, c.plot.Y.Max = low, high
	widen(&c.plot.Y, 0)
	widen(&c.plot.X, 0)
	return c
}

// sizeRange returns the ends of an axis that holds the drawn sizes and the film's own.
func (a Audit) sizeRange() (lowMM, highMM float64) {
	const margin = 1.05
	sizes := append([]float64{a.Rows[0].DiameterMM, a.Rows[len(a.Rows)-1].DiameterMM}, a.FilmDiametersMM...)
	return slices.Min(sizes) / margin, slices.Max(sizes) * margin
}

// addFilmSizes draws the film's own distribution of sizes, without a scale, in the lowest third of a range of y.
func (a Audit) addFilmSizes(c *chart, low, high float64) {
	if len(a.FilmDiametersMM) == 0 {
		return
	}
	lowMM, highMM := a.sizeRange()
	bins := histogram(a.FilmDiametersMM, lowMM, highMM)
	fullest := slices.MaxFunc(bins, func(a, b histogramBin) int { return cmp.Compare(a.pct, b.pct) })
	steps := histogramSteps(bins)
	for i, step := range steps {
		steps[i].Y = low + (high-low)/3*step.Y/fullest.pct
	}
	addArea(c.plot, steps, grey)
	c.note += " The grey area is the distribution of the film's own sizes."
}

func (a Audit) addLimit(c *chart, y float64) {
	lowMM, highMM := a.sizeRange()
	addLine(c.plot, plotter.XYs{{X: lowMM, Y: y}, {X: highMM, Y: y}}, grey).Dashes = dashed
}

// addCurves draws each figure against size, in a colour of its own.
func (a Audit) addCurves(c *chart, of estimates) {
	for i, figure := range of(a.Rows[0]) {
		var curve plotter.XYs
		for _, r := range a.Rows {
			if e := of(r)[i]; e.Value != nil {
				curve = append(curve, plotter.XY{X: r.DiameterMM, Y: *e.Value})
				addErrorBar(c.plot, curve[len(curve)-1], *e.Error, distinct[i])
			}
		}
		if len(curve) > 0 {
			addDots(c.plot, curve, dot(distinct[i]))
			c.key.add(strings.ToLower(figure.Name), addLine(c.plot, curve, distinct[i]))
		}
	}
}
