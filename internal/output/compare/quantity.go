// Package compare says how far sequences differ, in the numbers of the table sequences and against their errors.
//
// Its statistics are gonum's, so nothing here may feed a table.
package compare

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// An Estimate is one number of a whole sequence.
type Estimate struct {
	Value float64 // NaN if it was not measured
	Error float64 // the standard error; NaN if there is none
	Count int     // of the tracks or intervals that the value rests on
}

// Mean returns the estimate from a mean over so many tracks and their standard deviation, either of which may be
// nil. It counts each track once: the frames of a track are of one bubble, and so are not independent.
func Mean(mean, deviation *float64, tracks int) Estimate {
	return Estimate{Value: OrNaN(mean), Error: stat.StdErr(OrNaN(deviation), float64(tracks)), Count: tracks}
}

// WithoutError returns the estimate of a value that has none.
func WithoutError(value float64) Estimate { return Estimate{Value: value, Error: math.NaN()} }

// OrNaN reads a null cell as NaN.
func OrNaN(cell *float64) float64 {
	if cell == nil {
		return math.NaN()
	}
	return *cell
}

// IsMeasured reports whether there is a value.
func (e Estimate) IsMeasured() bool { return !math.IsNaN(e.Value) }

// A Quantity is something of which each sequence has one Estimate.
type Quantity struct {
	Name     string // as within a sentence
	Unit     string // empty for a pure number
	Column   string // in the table trajectories if it is a mean over tracks, and else in the table sequences
	Decimals int    // that are shown
	Meaning  string // a sentence on what is measured; may be empty

	Kind       Kind
	IsOptional bool // it is shown only if a sequence has a value
	// ScalePower is the power of the volumes' scale that the quantity follows; 0 if it does not.
	ScalePower float64

	Of func(table.Population) Estimate
}

// A Kind says what the error of a Quantity rests on.
type Kind int

// The kinds.
const (
	OfTracks    Kind = iota // a mean over tracks
	OfIntervals             // from the intervals between bubbles
	OfCount                 // from counting bubbles, without an error
	OfRows                  // a median over the rows of tracks, without an error
)

// Heading returns the name with its unit, as on an axis.
func (q Quantity) Heading() string {
	if q.Unit == "" {
		return q.Name
	}
	return q.Name + " (" + q.Unit + ")"
}

// NoValue stands for a number that was not measured.
const NoValue = "–"

// Text writes an estimate with its standard error.
func (q Quantity) Text(e Estimate) string {
	switch {
	case !e.IsMeasured():
		return NoValue
	case math.IsNaN(e.Error):
		return q.Number(e.Value)
	}
	// An error is rounded up, so that none reads as 0. A narrow column may break the line before its sign.
	scale := math.Pow10(q.decimalsFor(e.Value))
	return fmt.Sprintf("%s ±\u00a0%.*f", q.Number(e.Value), q.decimalsFor(e.Value), math.Ceil(e.Error*scale)/scale)
}

// Number writes a value.
func (q Quantity) Number(value float64) string {
	return fmt.Sprintf("%.*f", q.decimalsFor(value), value)
}

// decimalsFor adds decimals for a value that the usual ones would leave fewer than two digits, as in a small rig.
func (q Quantity) decimalsFor(value float64) int {
	const maxDecimals = 6
	if value == math.Trunc(value) {
		return q.Decimals
	}
	return min(max(q.Decimals, 1-int(math.Floor(math.Log10(math.Abs(value))))), maxDecimals)
}

// Phrase writes the name, and an estimate with its error and its unit.
func (q Quantity) Phrase(e Estimate) string { return q.Name + " " + q.WithUnit(q.Text(e)) }

// WithUnit appends the unit to a number.
func (q Quantity) WithUnit(number string) string {
	if q.Unit == "" {
		return number
	}
	return number + " " + q.Unit
}
