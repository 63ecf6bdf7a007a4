package audit

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// This file words an audit for the terminal and the report.

// An Estimate is one figure of a row of the table audit.
type Estimate struct {
	Name         string   // of the quantity, for people
	Value, Error *float64 // both nil if too few bubbles were found
}

// Biases returns those of a row, in per cent.
func Biases(r table.AuditSize) []Estimate {
	return []Estimate{
		{"volume", r.VolumeBiasPct, r.VolumeBiasErrorPct},
		{"aspect ratio", r.AspectBiasPct, r.AspectBiasErrorPct},
		{"rise speed", r.RiseBiasPct, r.RiseBiasErrorPct},
	}
}

// Gains returns those of a row.
func Gains(r table.AuditSize) []Estimate {
	gains := []Estimate{{"zigzag", r.ZigzagGain, r.ZigzagGainError}, {"aspect ratio", r.AspectGain, r.AspectGainError}}
	for i, cells := range new(cellsOf(&r))[harmonicGain:] {
		gains = append(gains, Estimate{fmt.Sprint("harmonic ", firstHarmonic+i), *cells.value, *cells.standardError})
	}
	return gains
}

// Coverages returns a row's percentages of truths within one standard error.
func Coverages(r table.AuditSize) []Estimate {
	return []Estimate{
		{"position", r.PlaceCoveragePct, r.PlaceCoverageErrorPct},
		{"rise speed", r.RiseCoveragePct, r.RiseCoverageErrorPct},
		{"aspect ratio", r.AspectCoveragePct, r.AspectCoverageErrorPct},
		{"volume", r.VolumeCoveragePct, r.VolumeCoverageErrorPct},
	}
}

// Text returns an estimate that has a value, with so many decimals. The error is rounded up, so that none shows as 0.
func (e Estimate) Text(decimals int) string {
	unit := math.Pow10(-decimals)
	value := float64(math.Round(*e.Value/unit)*unit) + 0 // adding 0 turns −0 into 0
	return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, math.Ceil(*e.Error/unit)*unit)
}

func (e Estimate) signedPct() string {
	text := e.Text(1) + "%"
	if strings.HasPrefix(text, "-") {
		return text
	}
	return "+" + text
}

// String gives the gist in one line, without a final stop.
func (s Summary) String() string {
	if s.Drawn == 0 {
		return "no bubble could be drawn"
	}
	complete := fmt.Sprintf("under %d%% are found at the largest size", LeastFoundPct)
	if s.CompleteFromMM != nil {
		complete = fmt.Sprintf("%d%% or more are found from %v mm", LeastFoundPct, *s.CompleteFromMM)
	}
	line := fmt.Sprintf("of %d drawn bubbles, %s", s.Drawn, complete)
	if s.Usual.FoundPct == nil {
		return line
	}
	figures := []string{fmt.Sprintf("found %.0f%%", math.Floor(*s.Usual.FoundPct))}
	for _, bias := range Biases(s.Usual) {
		if bias.Value != nil {
			figures = append(figures, bias.Name+" "+bias.signedPct())
		}
	}
	return fmt.Sprintf("%s; at %v mm: %s", line, s.Usual.DiameterMM, strings.Join(figures, ", "))
}

// ErrorsHeld says in a sentence whether the stated standard errors held at the usual size; empty if there are none.
func (s Summary) ErrorsHeld() string {
	// Right errors hold 68% of the truths. Errors that are off by a fifth give these shares, and still serve.
	const leastPct, mostPct, sigmas = 59, 77, 2
	var held, tooSmall, tooLarge []string
	for _, c := range Coverages(s.Usual) {
		switch {
		case c.Value == nil:
		case *c.Value+float64(sigmas**c.Error) < leastPct:
			tooSmall = append(tooSmall, c.Name)
		case *c.Value-float64(sigmas**c.Error) > mostPct:
			tooLarge = append(tooLarge, c.Name)
		default:
			held = append(held, c.Name)
		}
	}
	var clauses []string
	add := func(finding string, names []string) {
		if len(names) > 0 {
			clauses = append(clauses, finding+" for "+english.WordSeries(names, "and"))
		}
	}
	add("held", held)
	add("were too small", tooSmall)
	add("were too large", tooLarge)
	if len(clauses) == 0 {
		return ""
	}
	return fmt.Sprintf("At %v mm the stated standard errors %s.", s.Usual.DiameterMM, strings.Join(clauses, "; they "))
}
