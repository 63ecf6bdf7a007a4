package estimate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// A process is x[i] = first·x[i−1] + second·x[i−2] + white noise, with the deviation spread.
type process struct{ first, second, spread float64 }

func processOf(p prior) process {
	one, two := correlation(p.memory[0]), correlation(p.memory[1])
	return process{one * (1 - two), two, math.Exp(p.logSpread)}
}

// swinging keeps the share damping of its amplitude in each step.
func swinging(period, damping, spread float64) process {
	return process{2 * damping * math.Cos(2*math.Pi/period), -damping * damping, spread}
}

func (p process) period() float64 { return 2 * math.Pi / math.Acos(p.first/2/math.Sqrt(-p.second)) }

// covariances returns those at the lags from 0 to n + 1, by the equations of Yule and Walker.
func (p process) covariances(n int) []float64 {
	variance := p.spread * p.spread
	c := []float64{variance, variance * p.first / (1 - p.second)}
	for i := range n {
		c = append(c, p.first*c[i+1]+p.second*c[i])
	}
	return c
}

// measure simulates a process that is summed so many times, and adds noise.
func (p process) measure(random *rand.Rand, n, sums int, noise float64) (truth []float64, s series) {
	const runIn = 200 // steps in which the process forgets its start
	c := p.covariances(1)
	kick := math.Sqrt(c[0] - p.first*c[1] - p.second*c[2])
	truth = make([]float64, runIn+n)
	for i := 2; i < len(truth); i++ {
		truth[i] = p.first*truth[i-1] + p.second*truth[i-2] + kick*random.NormFloat64()
	}
	truth = truth[runIn:]
	for range sums {
		for i := 1; i < n; i++ {
			truth[i] += truth[i-1]
		}
	}
	var times []float64
	for i, v := range truth {
		times = append(times, float64(i))
		s.values = append(s.values, v+noise*random.NormFloat64())
		s.informations = append(s.informations, 1/(noise*noise))
	}
	s.differences = differencesAt(times, sums)
	return truth, s
}

func differencesAt(times []float64, order int) []difference {
	var nodes []*Node
	for _, time := range times {
		nodes = append(nodes, &Node{time: time})
	}
	return appendDifferences(nil, nodes, order)
}

// denseCovariance returns the covariance of a term's true values at the times.
func denseCovariance(p prior, times []float64) func(i, j int) float64 {
	const open = 1e7 // the variance of the level and slope, which the prior leaves free
	n := len(times)
	// Value i is the sum over k of shares[k][i] times the kth value of the process.
	shares := make([][]float64, n)
	for k := range shares {
		shares[k] = make([]float64, n)
		shares[k][k] = 1
		for i := k; i < n && p.differences > 0; i++ {
			shares[k][i] = 1
			if p.differences == 2 && k > 0 { // a change of the velocity, from the time before on
				shares[k][i] = times[i] - times[k-1]
			}
		}
	}
	covariances := processOf(p).covariances(n)
	return func(i, j int) (sum float64) {
		for k := range p.differences {
			sum += open * shares[k][i] * shares[k][j]
		}
		for k := p.differences; k < n; k++ {
			for m := p.differences; m < n; m++ {
				sum += shares[k][i] * shares[m][j] * covariances[max(k-m, m-k)]
			}
		}
		return sum
	}
}

// denseDeviance returns yᵀC⁻¹y + ln det C, for the measured values y and their covariance C.
func denseDeviance(s *series, p prior, times []float64) (deviance float64) {
	covariance := denseCovariance(p, times)
	var rows [][]float64 // of C, each followed by its value
	for i, information := range s.informations {
		if information == 0 {
			continue
		}
		var row []float64
		for j, other := range s.informations {
			if other > 0 {
				row = append(row, covariance(i, j))
			}
		}
		row[len(rows)] += 1 / information
		rows = append(rows, append(row, s.values[i]))
	}
	for k, pivot := range rows {
		value := pivot[len(rows)]
		deviance += value*value/pivot[k] + math.Log(pivot[k])
		for _, row := range rows[k+1:] {
			factor := row[k] / pivot[k]
			for j := range row {
				row[j] -= factor * pivot[j]
			}
		}
	}
	return deviance
}

func TestTheDevianceIsTheDenseGaussianLikelihoodButForAConstant(t *testing.T) {
	times := []float64{0, 1.1, 2, 2.9, 4.2, 5, 6.1, 7, 7.8, 9, 10.1}
	informations := []float64{4, 1, 0, 9, 2, 0, 0, 5, 1, 3, 7}
	random := rand.New(rand.NewPCG(1, 1))
	for differences := range 3 {
		var constant float64
		for trial := range 8 {
			p := prior{differences, random.NormFloat64(), [2]float64{random.NormFloat64(), random.NormFloat64()}}
			measured := series{informations: informations, differences: differencesAt(times, differences)}
			for range times {
				measured.values = append(measured.values, 2*random.NormFloat64())
			}
			excess := measured.deviance(new(p.rule())) - denseDeviance(&measured, p, times)
			if trial == 0 {
				constant = excess
			}
			near(t, fmt.Sprintf("the constant under %+v", p), excess, constant, 1e-3)
		}
	}
}

// trainingSeries returns 20 tracks of 30 steps, which is as much as the priors are learned from.
func (p process) trainingSeries(differences int, noise float64) (truths [][]float64, measured []series) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 20 {
		truth, s := p.measure(random, 30, differences, noise)
		truths, measured = append(truths, truth), append(measured, s)
	}
	return truths, measured
}

func TestLearnRecoversTheSpreadAndPeriodOfASwing(t *testing.T) {
	for differences := range 3 {
		for _, period := range []float64{5, 9, 16} {
			const spread = 0.3
			_, measured := swinging(period, 0.95, spread).trainingSeries(differences, 0.1)
			guess := prior{differences, math.Log(4 * spread), [2]float64{1.3, -0.7}}
			learned := processOf(likeliestPrior(measured, guess))
			of := fmt.Sprintf(" over the true, with %d differences and the period %g,", differences, period)
			// Each track shows about two independent amplitudes, which gives the spread to some 10%.
			near(t, "the spread"+of, learned.spread/spread, 1, 0.25)
			near(t, "the period"+of, learned.period()/period, 1, 0.1)
		}
	}
}

// smooth returns the most probable values of a series, by the equations of a path with one term.
func smooth(t *testing.T, measured *series, p prior) []float64 {
	track := new(Path)
	for i := range measured.values {
		track.nodes = append(track.nodes, &Node{time: float64(i)})
	}
	s := system{part: track.whole(), gradient: make([]float64, len(track.nodes))}
	s.band.Reset(len(track.nodes), maxReach)
	s.addPriors([]prior{p})
	for i, information := range measured.informations {
		s.band.Add(i, i, information)
		s.gradient[i] += information * measured.values[i]
	}
	if !s.band.Factor() {
		t.Fatal("the equations have no solution")
	}
	s.band.Solve(s.gradient)
	return s.gradient
}

func TestANoisySeriesIsSmoothedMoreThanACleanOne(t *testing.T) {
	// noiseLeft returns the error after smoothing, over that before.
	noiseLeft := func(noise float64) float64 {
		truths, measured := swinging(12, 0.9, 1).trainingSeries(0, noise)
		learned := likeliestPrior(measured, prior{memory: [2]float64{1.3, -0.7}})
		var before, after float64
		for k, truth := range truths {
			for i, v := range smooth(t, &measured[k], learned) {
				rawMiss, miss := measured[k].values[i]-truth[i], v-truth[i]
				before += rawMiss * rawMiss
				after += miss * miss
			}
		}
		return math.Sqrt(after / before)
	}
	// The best filter (Wiener's) leaves the root of the mean of S/(S + noise²) over the spectrum S.
	best := func(noise float64) float64 {
		const frequencies = 1000
		p := swinging(12, 0.9, 1)
		c := p.covariances(1)
		sum := 0.0
		for i := range frequencies {
			w := math.Pi * (float64(i) + 0.5) / frequencies
			re, im := 1-p.first*math.Cos(w)-p.second*math.Cos(2*w), p.first*math.Sin(w)+p.second*math.Sin(2*w)
			spectrum := (c[0] - p.first*c[1] - p.second*c[2]) / (re*re + im*im)
			sum += spectrum / (spectrum + noise*noise)
		}
		return math.Sqrt(sum / frequencies)
	}
	near(t, "the noise left of a clean series", noiseLeft(0.01), best(0.01), 0.02) // nearly all
	near(t, "the noise left of a noisy series", noiseLeft(1), best(1), 0.07)       // about half
}

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}
