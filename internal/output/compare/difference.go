package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// confidence is the share of the intervals that hold the true difference.
const confidence = 0.95

// A Difference is how far a quantity changes from one condition to another.
type Difference struct {
	From, To  float64 // the conditions' values
	Low, High float64 // the 95% interval of To − From
}

// Value returns To − From.
func (d Difference) Value() float64 { return d.To - d.From }

// StandsOut reports whether the interval leaves out 0.
func (d Difference) StandsOut() bool { return d.Low > 0 || d.High < 0 }

// Between returns the difference between two conditions, given the estimate of each sequence that was filmed under
// them. Its interval is Welch's, whose tracks may scatter more under one condition than under the other. Between
// reports false unless each condition has an estimate with an error.
func Between(from, to []Estimate) (Difference, bool) {
	before, hasBefore := pool(from)
	after, hasAfter := pool(to)
	if !hasBefore || !hasAfter {
		return Difference{}, false
	}
	d := Difference{From: before.value, To: after.value}
	reach := 0.0
	if total := sum(before.variance, after.variance); total.value > 0 {
		t := distuv.StudentsT{Sigma: math.Sqrt(total.value), Nu: total.freedom}
		reach = t.Quantile((1 + confidence) / 2)
	}
	d.Low, d.High = d.Value()-reach, d.Value()+reach
	return d, true
}

// A variance is that of a mean, as estimated with so many degrees of freedom.
type variance struct{ value, freedom float64 }

// sum adds independent variances. The degrees of freedom are Satterthwaite's.
func sum(parts ...variance) (total variance) {
	var spread float64
	for _, part := range parts {
		if part.value > 0 {
			total.value += part.value
			spread += part.value * part.value / part.freedom
		}
	}
	total.freedom = total.value * total.value / spread
	return total
}

// A pooled is the estimate of one condition.
type pooled struct {
	value    float64
	variance variance
}

// pool gives each sequence with an error the same weight. Where the sequences scatter more than their tracks explain,
// the excess adds to the variance, with the few degrees of freedom that it has.
func pool(sequences []Estimate) (pooled, bool) {
	isUnmeasured := func(e Estimate) bool { return math.IsNaN(e.Value + e.Error) }
	sequences = slices.DeleteFunc(slices.Clone(sequences), isUnmeasured)
	if len(sequences) == 0 {
		return pooled{}, false
	}
	count := float64(len(sequences))
	var ofTracks []variance
	for _, e := range sequences {
		ofTracks = append(ofTracks, variance{e.Error * e.Error / (count * count), float64(e.Count - 1)})
	}
	values := stats.ValuesOf(sequences, func(e Estimate) float64 { return e.Value })
	p := pooled{stat.Mean(values, nil), sum(ofTracks...)}
	if count > 1 {
		excess := stat.Variance(values, nil)/count - p.variance.value
		p.variance = sum(p.variance, variance{excess, count - 1})
	}
	return p, true
}

// Pool returns the estimate of a condition from those of its sequences, as Between takes it. If none has an error, it
// returns the plain mean. The estimate has no Count.
func Pool(sequences []Estimate) Estimate {
	if p, hasErrors := pool(sequences); hasErrors {
		return Estimate{Value: p.value, Error: math.Sqrt(p.variance.value)}
	}
	measured := slices.DeleteFunc(slices.Clone(sequences), func(e Estimate) bool { return !e.IsMeasured() })
	return WithoutError(stat.Mean(stats.ValuesOf(measured, func(e Estimate) float64 { return e.Value }), nil))
}

// Change writes a difference with its sign and its interval, such as "−27.0 (−41.3 to −12.7)".
func (q Quantity) Change(d Difference) string {
	decimals := q.decimalsFor(max(math.Abs(d.Low), math.Abs(d.High)))
	text := fmt.Sprintf("%+.*f (%+.*f to %+.*f)", decimals, d.Value(), decimals, d.Low, decimals, d.High)
	return strings.ReplaceAll(text, "-", "−")
}
