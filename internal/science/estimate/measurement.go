package estimate

import "math"

// A Measurement is a weighted mean to which more can be added. The zero value has measured nothing.
type Measurement struct {
	Sum    float64 `json:"sum"`    // of the values, each times its weight
	Weight float64 `json:"weight"` // one over the mean's variance
}

// Measured returns the measurement of a value with a standard error.
func Measured(value, standardError float64) Measurement {
	weight := 1 / (standardError * standardError)
	return Measurement{Sum: float64(value * weight), Weight: weight}
}

// Add adds an independent measurement of the same quantity.
func (m *Measurement) Add(other Measurement) {
	m.Sum += other.Sum
	m.Weight += other.Weight
}

// Value returns the mean; NaN if nothing was measured.
func (m Measurement) Value() float64 { return m.Sum / m.Weight }

// Error returns the mean's standard error.
func (m Measurement) Error() float64 { return 1 / math.Sqrt(m.Weight) }
