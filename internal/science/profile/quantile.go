package profile

import "github.com/bubblescan/bubblescan/internal/numeric/algebra"

// The constants of the interior point method.
const (
	// maxSteps ends a solution that does not converge.
	maxSteps = 150
	// gapTolerance is the duality gap for each point, in units of the scatter, that counts as solved.
	gapTolerance = 1e-7
	// centring is the share of the gap that a step aims to leave. A smaller one
	// aims further, but leads so near to the bounds that the steps are cut short.
	centring = 0.15
	// toBound is the most of the way to a bound that a step may go.
	// A variable on its bound would cause a division by zero.
	toBound = 0.99
)

// quantileSpline returns the spline that minimises the check loss of quantile q
// (Koenker and Bassett 1978). Its pieces hold equal numbers of the sorted points,
// whose scatter is scale.
//
// That is a linear program. The interior point method of Portnoy and Koenker
// (1997) solves it, and as the equations are banded, each step takes linear time.
func quantileSpline(points []Point, q float64, pieces int, scale float64) spline {
	_, mean, _ := moments(points)
	s := levelSpline(points, pieces, mean)
	rows := make([]row, len(points))
	for i, p := range points {
		rows[i] = row{
			basis: s.basisAt(p.X),
			a:     1 - q,
			above: max(p.Y-mean, 0) + scale,
			below: max(mean-p.Y, 0) + scale,
		}
	}
	var band algebra.Band
	change := make([]float64, len(s.coefficients))
	for range maxSteps {
		gap := dualityGap(rows)
		if gap < gapTolerance*scale*float64(len(rows)) {
			break
		}
		mu := centring * gap / float64(2*len(rows))
		normalEquations(&band, change, rows, mu)
		band.Factor() // points at few heights leave some coefficients open, and those do not change
		band.Solve(change)
		length := stepRows(rows, change, mu)
		for j := range change {
			s.coefficients[j] += float64(length * change[j])
		}
	}
	return s
}

// A row is one point's part of the linear program.
type row struct {
	basis
	above, below float64 // the primal variables, both positive; the residual is above − below
	a            float64 // the dual variable, in (0, 1)
	da           float64 // the change of a in a whole step
}

// dualityGap returns Σ a·below + (1 − a)·above, which is zero at the optimum.
func dualityGap(rows []row) (gap float64) {
	for i := range rows {
		r := &rows[i]
		gap += float64(r.a*r.below) + float64((1-r.a)*r.above)
	}
	return gap
}

// newton returns the row's weight and target in the least-squares problem of a Newton step.
// The step aims to bring both a·below and (1 − a)·above to mu.
func (r *row) newton(mu float64) (weight, target float64) {
	weight = r.a * (1 - r.a) / (float64(r.below*(1-r.a)) + float64(r.above*r.a))
	target = r.above - r.below + mu*(1-float64(2*r.a))/(r.a*(1-r.a))
	return weight, target
}

// primalChanges returns the changes of above and below that go with da.
func (r *row) primalChanges(mu float64) (above, below float64) {
	above = (mu+float64(r.above*r.da))/(1-r.a) - r.above
	below = (mu-float64(r.below*r.da))/r.a - r.below
	return above, below
}

// normalEquations sets band and right to the system for the change of the coefficients.
func normalEquations(band *algebra.Band, right []float64, rows []row, mu float64) {
	band.Reset(len(right), order-1)
	clear(right)
	for i := range rows {
		r := &rows[i]
		weight, target := r.newton(mu)
		for j, v := range r.values {
			right[r.first+j] += float64(weight * v * target)
			for k, u := range r.values[:j+1] {
				band.Add(r.first+j, r.first+k, float64(weight*v*u))
			}
		}
	}
}

// stepRows moves the rows along with a change of the coefficients. The primal and the dual
// variables each step as far as keeps them within their bounds, at most the whole way.
// It returns the length of the primal step, as a share of the whole.
func stepRows(rows []row, change []float64, mu float64) float64 {
	// The most of the way to its bound that a whole step would take any variable.
	dualReach, primalReach := toBound, toBound
	for i := range rows {
		r := &rows[i]
		weight, target := r.newton(mu)
		r.da = weight * (target - r.dot(change))
		above, below := r.primalChanges(mu)
		dualReach = max(dualReach, -r.da/r.a, r.da/(1-r.a))
		primalReach = max(primalReach, -above/r.above, -below/r.below)
	}
	dual, primal := toBound/dualReach, toBound/primalReach
	for i := range rows {
		r := &rows[i]
		above, below := r.primalChanges(mu)
		r.a += float64(dual * r.da)
		r.above += float64(primal * above)
		r.below += float64(primal * below)
	}
	return primal
}
