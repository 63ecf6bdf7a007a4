package trajectory

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// speedLaws give a bubble's speed over its terminal one, at an age. Only the first is the fit's own law.
var speedLaws = map[string]func(ageS float64) float64{
	"linear drag":    func(ageS float64) float64 { return 1 - math.Exp(-ageS/0.07) },
	"quadratic drag": func(ageS float64) float64 { return math.Tanh(ageS / 0.1) },
	"a ramp":         func(ageS float64) float64 { return min(ageS/0.12, 1) },
	"an overshoot":   func(ageS float64) float64 { return 1 - math.Exp(-ageS/0.045)*math.Cos(25*ageS) },
	"at speed":       func(float64) float64 { return 1 },
}

// drawRise integrates a law over a way, with a surge of two frequencies and the noise of a track's rows.
func drawRise(random *rand.Rand, law func(float64) float64, terminalMMS, wayMM float64) *Rise {
	r := new(Rise)
	const stepS, stepsPerFrame = 1e-4, 100
	hz, phase := 9+4*random.Float64(), 2*math.Pi*random.Float64()
	heightMM := 0.0
	for step := 0; heightMM < wayMM; step++ {
		ageS := float64(step) * stepS
		turn := 2*math.Pi*hz*ageS + phase
		speedMMS := terminalMMS * law(ageS) * (1 + 0.1*math.Sin(turn) + 0.02*math.Sin(1.7*turn))
		heightMM += speedMMS * stepS
		if step%stepsPerFrame == 0 {
			r.Add(7+ageS, heightMM+0.05*random.NormFloat64(), speedMMS+8*random.NormFloat64())
		}
	}
	return r
}

// terminalErrorsPct returns the errors of those of 200 rises that are found to level off.
func terminalErrorsPct(law func(float64) float64, wayMM float64) (errorsPct []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		terminalMMS := 280 + 100*random.Float64()
		if got, _, ok := drawRise(random, law, terminalMMS, wayMM).Terminal(7); ok {
			errorsPct = append(errorsPct, 100*(got/terminalMMS-1))
		}
	}
	return errorsPct
}

func TestTheTerminalSpeedIsFoundHoweverTheBubbleReachesIt(t *testing.T) {
	for name, law := range speedLaws {
		for _, wayMM := range []float64{100, 250} {
			errorsPct := terminalErrorsPct(law, wayMM)
			bias, scatter := stat.MeanStdDev(errorsPct, nil)
			t.Logf("%s over %v mm: %d of 200 level off, at %+.1f ± %.1f%%", name, wayMM, len(errorsPct), bias, scatter)
			if len(errorsPct) < 195 || math.Abs(bias) > 1 || scatter > 2 {
				t.Fail()
			}
		}
	}
}

func TestABubbleThatStillGainsSpeedHasNoTerminalSpeed(t *testing.T) {
	for name, law := range map[string]func(float64) float64{
		"linear drag":    speedLaws["linear drag"],
		"quadratic drag": speedLaws["quadratic drag"],
	} {
		for _, wayMM := range []float64{20, 35, 45} {
			if errorsPct := terminalErrorsPct(law, wayMM); len(errorsPct) > 2 {
				t.Errorf("%s over %v mm: some level off, with the errors %.0f%%", name, wayMM, errorsPct)
			}
		}
	}
	if found := terminalErrorsPct(func(ageS float64) float64 { return 0.3 + 2*ageS }, 100); len(found) > 0 {
		t.Errorf("%d level off under a constant force", len(found))
	}
}

func TestATrackHasTheNumbersOfBothItsSpeeds(t *testing.T) {
	bubble := riser(40, constant(0))
	bubble.y = func(ageS float64) float64 { return 300 * 0.15 * math.Log(math.Cosh(ageS/0.15)) }
	bubble.last = 59
	o := usual
	o.Liquid = Liquid{DensityKgM3: 6000, ViscosityPaS: 0.002, SurfaceTensionNM: 0.72}
	row := measureRows(t, o, bubble.rows())[0]
	// The sphere has 6 mm, so Re = 6000 × 0.3 × 0.006 / 0.002, and We = 6000 × 0.3² × 0.006 / 0.72.
	for name, ratio := range map[string]float64{
		"speed":    *row.TerminalSpeedMMS / 300,
		"Reynolds": *row.TerminalReynolds / 5400,
		"Weber":    *row.TerminalWeber / 4.5,
	} {
		if math.Abs(ratio-1) > 0.025 {
			t.Errorf("the terminal %s is %.3f times the true one", name, ratio)
		}
	}
	if *row.RiseSpeedMMS > 293 || *row.Reynolds >= *row.TerminalReynolds {
		t.Errorf("the whole track has %v mm/s, and Re = %v", *row.RiseSpeedMMS, *row.Reynolds)
	}
}
