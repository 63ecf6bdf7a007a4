package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// An estimate is one number of a whole sequence.
type estimate struct {
	Value  float64 // NaN if it was not measured
	Error  float64 // the standard error; NaN if there is none
	Tracks int     // that the value rests on
}

// meanOf counts each track once. The frames of a track are of one bubble, and so are not independent.
func meanOf(s stats.Running) estimate {
	standardError := stat.StdErr(orNaN(s.Deviation()), float64(s.Count))
	return estimate{Value: orNaN(s.Mean()), Error: standardError, Tracks: s.Count}
}

func withoutError(value float64) estimate { return estimate{Value: value, Error: math.NaN()} }

func orNaN(cell *float64) float64 {
	if cell == nil {
		return math.NaN()
	}
	return *cell
}

// An outcome is a quantity of which each sequence has one estimate.
type outcome struct {
	title      string
	axis       string
	column     string // in the table trajectories if it is a mean, and else in the table sequences
	decimals   int    // on the page
	note       string // for an outcome that is no mean over tracks, what it is instead
	isCount    bool   // it rests on counting bubbles
	isOptional bool   // the comparison's table has its column only if a sequence has a value
	of         func(*summary) estimate
}

func (o outcome) isMean() bool { return o.note == "" }

// text writes an estimate for the page.
func (o outcome) text(e estimate) string {
	format := fmt.Sprintf("%%.%df", o.decimals)
	if math.IsNaN(e.Error) {
		return formatNumber(format, e.Value)
	}
	// An error is rounded up, so that none reads as 0. A narrow column may break the line before its sign.
	scale := math.Pow10(o.decimals)
	return fmt.Sprintf(format+" ±\u00a0"+format, e.Value, math.Ceil(e.Error*scale)/scale)
}

var (
	riseSpeed = outcome{
		title: "Rise speed", axis: "rise speed (mm/s)", column: "rise_speed_mm_s", decimals: 1,
		of: func(s *summary) estimate { return meanOf(s.population.RiseSpeedMMS) },
	}
	diameter = outcome{
		title: "Equivalent diameter", axis: "equivalent diameter (mm)", column: "equivalent_diameter_mm", decimals: 2,
		of: func(s *summary) estimate { return meanOf(s.population.DiameterMM) },
	}
)

// crossingNote says why a rate has no error bar: the square root of a count is the error only if the
// bubbles come at random, and a nozzle's come at nearly even times.
const crossingNote = "Of the bubbles that cross the middle height. A count has no error bar."

// trackOutcomes are the numbers of the table sequences.
var trackOutcomes = []outcome{
	riseSpeed,
	diameter,
	{
		title: "Aspect ratio", axis: "aspect ratio", column: "aspect_ratio", decimals: 3,
		of: func(s *summary) estimate { return meanOf(s.population.AspectRatio) },
	},
	{
		title: quantityTitles[table.DepthOverWidth], axis: quantityAxes[table.DepthOverWidth],
		column: table.DepthOverWidth, decimals: 3, isOptional: true,
		of: func(s *summary) estimate { return meanOf(s.population.DepthOverWidth) },
	},
	{
		title: "Zigzag frequency", axis: "zigzag frequency (Hz)", column: "zigzag_hz", decimals: 2,
		of: func(s *summary) estimate { return meanOf(s.population.ZigzagHz) },
	},
	{
		title: "Zigzag amplitude", axis: "zigzag amplitude (mm)", column: "zigzag_amplitude_mm", decimals: 2,
		of: func(s *summary) estimate { return meanOf(s.population.ZigzagAmplitudeMM) },
	},
	{
		title: "Shape frequency", axis: "aspect ratio's frequency (Hz)", column: "aspect_ratio_hz", decimals: 2,
		of: func(s *summary) estimate { return meanOf(s.population.AspectRatioHz) },
	},
	{
		title: "Bubble rate", axis: "bubble rate (Hz)", column: "bubble_rate_hz", decimals: 1,
		note: crossingNote, isCount: true,
		of: func(s *summary) estimate { return withoutError(orNaN(s.population.Row().BubbleRateHz)) },
	},
	{
		title: "Gas flow", axis: "gas flow (mm³/s)", column: "gas_flow_mm3_s",
		note: crossingNote, isCount: true,
		of: func(s *summary) estimate { return withoutError(orNaN(s.population.Row().GasFlowMM3S)) },
	},
}

const medianNote = "The median over all frames, without an error bar."

// medianOutcomes stand in where the results have no table trajectories.
var medianOutcomes = []outcome{
	{
		title: "Rise velocity", axis: quantityAxes[table.VelocityY], column: "median_vy_mm_s", note: medianNote,
		of: func(s *summary) estimate { return withoutError(s.judgement.Medians.RiseMMS) },
	},
	{
		title: "Diameter", axis: quantityAxes[table.Diameter], column: "median_diameter_mm", decimals: 2,
		note: medianNote,
		of:   func(s *summary) estimate { return withoutError(s.judgement.Medians.DiameterMM) },
	},
}

// maxColours bounds the values of a label that get a colour each, and so the height of a key.
const maxColours = 16

// A sweep is the sequences in which a label is a number, sorted into lines by their other labels: for
// the field, one line for each flow rate.
type sweep struct {
	label   string
	members []series

	colourLabels []string // the one label whose values get a colour each; none if there is a single line
	styleLabels  []string // the labels whose values together get a pattern and a mark each
	mixedLabels  []string // the labels that differ within a line
}

// newSweep reports false unless the label has two different numbers.
func newSweep(all []series, label string) (sweep, bool) {
	w := sweep{label: label}
	for _, s := range all {
		if _, isNumber := labelNumber(s.labels[label]); isNumber && s.verdict != verdict.Failed {
			w.members = append(w.members, s)
		}
	}
	if w.count(label) < 2 {
		return sweep{}, false
	}
	// A label with few values is likelier to be a condition of the experiment, and one with many to be
	// a serial number or a note.
	others := slices.DeleteFunc(labelKeys(w.members), func(key string) bool { return key == label })
	slices.SortStableFunc(others, func(a, b string) int { return cmp.Compare(w.count(a), w.count(b)) })
	for _, other := range others {
		if w.mixes(other) && w.splitBy(other).isLegible() {
			w = w.splitBy(other)
		}
	}
	for _, other := range others {
		if w.mixes(other) {
			w.mixedLabels = append(w.mixedLabels, other)
		}
	}
	return w, true
}

// count returns how many different sets of values some labels have.
func (w sweep) count(keys ...string) int { return len(groupBy(w.members, keys...)) }

// lineLabels returns a new slice of the labels that tell the lines apart.
func (w sweep) lineLabels() []string { return slices.Concat(w.colourLabels, w.styleLabels) }

// mixes reports whether a label differs within a line.
func (w sweep) mixes(label string) bool {
	return w.count(append(w.lineLabels(), label)...) > w.count(w.lineLabels()...)
}

// splitBy gives the colours to a further label, which has at least as many values as those before.
func (w sweep) splitBy(label string) sweep {
	w.styleLabels = w.lineLabels()
	w.colourLabels = []string{label}
	return w
}

// isLegible reports whether no two lines are drawn alike, and most sequences are joined to another.
func (w sweep) isLegible() bool {
	joined := 0
	for _, line := range groupBy(w.members, w.lineLabels()...) {
		if len(groupBy(line, w.label)) > 1 {
			joined += len(line)
		}
	}
	hasStyles := w.count(w.colourLabels...) <= maxColours && w.count(w.styleLabels...) <= len(lineStyles)
	return hasStyles && 2*joined >= len(w.members)
}

// note says what the sweep's charts leave out or lump together, of so many sequences in all.
func (w sweep) note(sequences int) string {
	sentences := []string{"Each mark is one sequence."}
	if w.count(append(w.lineLabels(), w.label)...) < len(w.members) {
		sentences = append(sentences, "Where a line has several at one value, it runs through their mean.")
	}
	if len(w.mixedLabels) > 0 {
		sentences = append(sentences, "The sequences on a line also differ in "+strings.Join(w.mixedLabels, ", ")+".")
	}
	if slices.ContainsFunc(w.members, func(s series) bool { return s.method != w.members[0].method }) {
		sentences = append(sentences, "The sequences were not all measured by one method.")
	}
	if slices.ContainsFunc(w.members, func(s series) bool { return s.verdict != verdict.Good }) {
		sentences = append(sentences, "Sequences with warnings are included.")
	}
	if left := sequences - len(w.members); left > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Left out: %s that failed, or whose label is missing or no number.", countOf(left, "sequence")))
	}
	return strings.Join(sentences, " ")
}
