package refine

import "github.com/bubblescan/bubblescan/internal/numeric/exact"

// A prior says how one term changes along a track. The term is differenced so many times, which
// leaves its level, and perhaps its slope, free. What remains is an autoregressive process of the
// second order: anything from white noise over a slow drift to a damped swing of any frequency.
type prior struct {
	differences int
	// logSpread is the logarithm of the process's standard deviation.
	logSpread float64
	// memory gives the partial autocorrelations at one and two steps, each through correlation.
	memory [2]float64
}

// maxCorrelation makes a swing forget its phase within some tens of steps: no path is a pure sine.
const maxCorrelation = 0.98

// correlation maps any number to one between ±maxCorrelation.
func correlation(memory float64) float64 { return maxCorrelation * memory / exact.Hypot(1, memory) }

// maxDifferences is the most that any prior has.
const maxDifferences = 2

// maxReach is the most nodes before its own that a constraint involves: two differences, and two
// steps of memory.
const maxReach = 4

// A stencil weighs a node, and then the nodes before it, the nearest first.
type stencil [maxReach + 1]float64

// differenceStencils returns, for each node, the stencil of a difference of the given order that ends
// there. It is zero for the first nodes, which have too few before them.
func differenceStencils(times []float64, order int) []stencil {
	stencils := make([]stencil, len(times))
	for i := order; i < len(times); i++ {
		switch order {
		case 0:
			stencils[i] = stencil{1}
		case 1:
			stencils[i] = stencil{1, -1}
		default: // the change of the velocity, which must heed the rows' own times
			late, early := 1/(times[i]-times[i-1]), 1/(times[i-1]-times[i-2])
			stencils[i] = stencil{late, -late - early, early}
		}
	}
	return stencils
}

// A predictor gives a value of the process from the two before it.
type predictor struct {
	previous, beforeThat float64
	information          float64 // one over the variance of the prediction's error
}

// predictors returns those of the process's first value, its second, and any later one (Levinson).
func (p prior) predictors() [3]predictor {
	first, second := correlation(p.memory[0]), correlation(p.memory[1])
	information := exact.Exp(-2 * p.logSpread)
	afterOne := information / (1 - float64(first*first))
	return [3]predictor{
		{information: information},
		{previous: first, information: afterOne},
		{previous: first * (1 - second), beforeThat: second, information: afterOne / (1 - float64(second*second))},
	}
}

// A constraint holds a weighted sum of nodes near zero.
type constraint struct {
	last, reach int // the node at which the stencil starts, and how many before it count
	stencil     stencil
	information float64
}

// constraints appends those that a prior puts on a track. The differences are of the prior's order.
func (p prior) constraints(dst []constraint, differences []stencil) []constraint {
	predictors := p.predictors()
	for i := p.differences; i < len(differences); i++ {
		known := min(i-p.differences, len(predictors)-1) // earlier values of the process
		predictor := predictors[known]
		c := constraint{last: i, reach: p.differences + known, stencil: differences[i]}
		c.information = predictor.information
		for back, weight := range []float64{predictor.previous, predictor.beforeThat}[:known] {
			for k := range p.differences + 1 {
				c.stencil[back+1+k] -= float64(weight * differences[i-back-1][k])
			}
		}
		dst = append(dst, c)
	}
	return dst
}

// miss returns a constraint's weighted sum of a term's values.
func (c *constraint) miss(values []float64) (sum float64) {
	for k := range c.reach + 1 {
		sum += float64(c.stencil[k] * values[c.last-k])
	}
	return sum
}
