package verdict_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func assumingWidth(perMM, errorPct float64) *film.Summary {
	return &film.Summary{
		VolumesRestOn: film.DepthEqualsWidth, AttenuationPerMM: &perMM, AttenuationErrorPct: &errorPct,
	}
}

// disagreements returns the warnings of sequences that are named by their numbers.
func disagreements(all ...*film.Summary) (warnings []warning.Warning) {
	var scales verdict.Scales
	for i, learned := range all {
		scales.Add(fmt.Sprint(i), learned)
	}
	for i := range all {
		warnings = append(warnings, scales.Disagreement(fmt.Sprint(i)))
	}
	return warning.Collect(warnings...)
}

func TestTwoScalesDisagreeBeyondThreeStandardErrors(t *testing.T) {
	// With the floor of 2%, each error is 2.5%, and that of the difference √2 times as much.
	limit := 3 * math.Sqrt2 * 0.025
	for share, want := range map[float64]int{0.99: 0, -0.99: 0, 1.01: 2, -1.01: 2} {
		got := disagreements(assumingWidth(0.04, 1.5), assumingWidth(0.04*math.Exp(share*limit), 1.5))
		if len(got) != want {
			t.Errorf("at %v of the limit: %v", share, got)
		}
	}
}

func TestOnlyScalesThatAssumeTheWidthAreCompared(t *testing.T) {
	measured, withVessel := assumingWidth(0.1, 1), assumingWidth(0.052, 1)
	measured.VolumesRestOn, withVessel.VolumesRestOn = film.VesselAndTabulated, film.VesselAndDepthEqualsWidth
	empty := &film.Summary{VolumesRestOn: film.DepthEqualsWidth}
	got := disagreements(assumingWidth(0.04, 1), nil, empty, measured, withVessel)
	if len(got) != 2 || got[0].Code != warning.ScalesDisagree || got[0].Key != "vessel.depth_mm" {
		t.Fatalf("got %+v", got)
	}
	testlab.Contains(t, got[0].Message, `of 0.04/mm and the sequence "4" has 0.052/mm`, "cannot be compared")
	testlab.Contains(t, got[1].Message, `of 0.052/mm and the sequence "0" has 0.04/mm`, "vessel.headspace")
}

func TestFiftySoundSequencesAgreeAndTwoThatAre30PercentApartDoNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for campaign := range 100 {
		var all []*film.Summary
		for range 50 {
			errorPct := 0.5 + 2.5*random.Float64()
			offPct := errorPct*random.NormFloat64() + 2*random.NormFloat64()
			all = append(all, assumingWidth(0.04*math.Exp(offPct/100), errorPct))
		}
		if got := disagreements(all...); got != nil {
			t.Errorf("campaign %d: %v", campaign, got[0])
		}
		all[0].AttenuationPerMM = new(1.3 * *all[1].AttenuationPerMM)
		if len(disagreements(all...)) < 2 || len(disagreements(all[:2]...)) != 2 {
			t.Errorf("campaign %d: no warning", campaign)
		}
	}
}
