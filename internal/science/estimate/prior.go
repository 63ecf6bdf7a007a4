package estimate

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

// A difference is the stencil of a node's value, of its change, or of the change of that.
type difference [maxDifferences + 1]float64

// appendDifferences appends, for each of some nodes, the difference of the given order that ends there.
// It is zero for the first nodes, which have too few before them.
func appendDifferences(dst []difference, nodes []*Node, order int) []difference {
	for i, n := range nodes {
		switch {
		case i < order:
			dst = append(dst, difference{})
		case order == 0:
			dst = append(dst, difference{1})
		case order == 1:
			dst = append(dst, difference{1, -1})
		default: // the change of the velocity, which must heed the rows' own times
			late, early := 1/(n.time-nodes[i-1].time), 1/(nodes[i-1].time-nodes[i-2].time)
			dst = append(dst, difference{late, -late - early, early})
		}
	}
	return dst
}

// A predictor gives a value of the process from the two before it.
type predictor struct {
	previous, beforeThat float64
	information          float64 // one over the variance of the prediction's error
}

// A rule is a prior in the form from which its constraints follow.
type rule struct {
	differences int
	// predictors are those of the process's first value, its second, and any later one.
	predictors [3]predictor
}

// rule follows Levinson's recursion.
func (p prior) rule() rule {
	first, second := correlation(p.memory[0]), correlation(p.memory[1])
	information := exact.Exp(-2 * p.logSpread)
	afterOne := information / (1 - float64(first*first))
	return rule{p.differences, [3]predictor{
		{information: information},
		{previous: first, information: afterOne},
		{previous: first * (1 - second), beforeThat: second, information: afterOne / (1 - float64(second*second))},
	}}
}

// A constraint holds a weighted sum of nodes near zero.
type constraint struct {
	last, reach int // the node at which the stencil starts, and how many before it count
	stencil     stencil
	information float64
}

// setConstraint sets the constraint that starts at node i of a track, which has a difference of the
// rule's order there.
func (r *rule) setConstraint(c *constraint, differences []difference, i int) {
	known := min(i-r.differences, len(r.predictors)-1) // earlier values of the process
	predictor := &r.predictors[known]
	c.last, c.reach, c.information = i, r.differences+known, predictor.information
	// An earlier value that is not known has the weight 0, so any difference can stand for it.
	own, previous, beforeThat := &differences[i], &differences[max(i-1, 0)], &differences[max(i-2, 0)]
	one, two := predictor.previous, predictor.beforeThat
	c.stencil = stencil{
		own[0],
		own[1] - float64(one*previous[0]),
		own[2] - float64(one*previous[1]) - float64(two*beforeThat[0]),
		-float64(one*previous[2]) - float64(two*beforeThat[1]),
		-two * beforeThat[2],
	}
}

// miss returns a constraint's weighted sum of a term's values.
func (c *constraint) miss(values []float64) (sum float64) {
	for k := range c.reach + 1 {
		sum += float64(c.stencil[k] * values[c.last-k])
	}
	return sum
}
