package report

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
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
	title    string
	axis     string
	column   string // in the table trajectories if it is a mean, and else in the table sequences
	decimals int    // on the page
	note     string // for an outcome that is no mean over tracks, what it is instead
	isCount  bool   // it rests on counting bubbles
	of       func(*summary) estimate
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
