package compare

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// A condition is how the terminal speeds of its films are drawn. They are skewed, and so not as the interval assumes.
type condition struct {
	meanMMS, scatterMMS float64
	tracks, films       int
	dayMMS              float64 // the scatter of the films' own means
}

// draw goes the way of a run, from the tracks to the columns of the table sequences.
func (c condition) draw(random *rand.Rand) (films []Estimate) {
	for range c.films {
		dayMMS := c.dayMMS * random.NormFloat64()
		population := trajectory.NewPopulation(100, 3)
		for range c.tracks {
			const terms = 6 // of a gamma distribution, whose skew is 0.8
			sum := 0.0
			for range terms {
				sum += random.ExpFloat64()
			}
			speedMMS := c.meanMMS + dayMMS + c.scatterMMS*(sum-terms)/math.Sqrt(terms)
			population.Add(table.Trajectory{Crossing: 1, TerminalSpeedMMS: &speedMMS})
		}
		films = append(films, TerminalSpeed.Of(population.Row()))
	}
	return films
}

func TestTheIntervalsHoldTheDrawnDifference95TimesIn100(t *testing.T) {
	const trials = 2000 // whose share scatters by 0.5%
	for name, c := range map[string]struct {
		from, to    condition
		least, most float64
	}{
		"no difference":            {condition{330, 20, 12, 1, 0}, condition{330, 20, 12, 1, 0}, 93.5, 96.5},
		"a difference":             {condition{348, 20, 12, 1, 0}, condition{321, 20, 15, 1, 0}, 93.5, 96.5},
		"four tracks each":         {condition{348, 20, 4, 1, 0}, condition{321, 20, 4, 1, 0}, 93.5, 97.5},
		"few that scatter, many":   {condition{330, 30, 8, 1, 0}, condition{330, 8, 100, 1, 0}, 92.5, 96.5},
		"long films":               {condition{330, 20, 300, 1, 0}, condition{333, 10, 200, 1, 0}, 93.5, 96.5},
		"films that agree":         {condition{330, 20, 20, 3, 0}, condition{330, 20, 20, 2, 0}, 94, 98.5},
		"films that differ by day": {condition{330, 20, 50, 3, 10}, condition{310, 20, 50, 3, 10}, 93, 97.5},
	} {
		random := rand.New(rand.NewPCG(7, 8))
		drawn := c.to.meanMMS - c.from.meanMMS
		var heldPct, standingOutPct float64
		for range trials {
			d, _ := Between(c.from.draw(random), c.to.draw(random))
			if d.Low <= drawn && drawn <= d.High {
				heldPct += 100.0 / trials
			}
			if d.StandsOut() {
				standingOutPct += 100.0 / trials
			}
		}
		t.Logf("%s: %.1f%% hold the difference, and %.1f%% stand out", name, heldPct, standingOutPct)
		if heldPct < c.least || heldPct > c.most || drawn == 0 && math.Abs(heldPct+standingOutPct-100) > 0.01 {
			t.Fail()
		}
	}
}

func TestTheIntervalIsWelchs(t *testing.T) {
	// The degrees of freedom are 25² / (9²/14 + 16²/8) = 16.541, for which scipy gives t = 2.1143.
	d, _ := Between([]Estimate{{348, 3, 15}}, []Estimate{{321, 4, 9}})
	if got, want := TerminalSpeed.Change(d), "−27.0 (−37.6 to −16.4)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, ok := Between([]Estimate{{348, 3, 15}}, []Estimate{{321, math.NaN(), 1}}); ok {
		t.Error("one track gives an interval")
	}
}
