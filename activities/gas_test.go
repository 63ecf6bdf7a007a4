package activities

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// runResting runs a rig's campaign as if the volumes rested on something, the bubbles were 1.25 times as deep as
// wide, and each sequence had learned an attenuation 30% above the one before.
func (r *rig) runResting(on string, sets ...string) {
	perMM := 0.04
	for _, task := range r.begin(sets...) {
		if task.Kind != plan.Conclude {
			r.do([]plan.Task{task})
			continue
		}
		cells := []table.VoidCell{{XMM: 1, YMM: 1, GasMM: new(0.5)}}
		r.concludeAs(task, func(row *steps.ConcludedFrame, receipt *concluded) {
			for i, point := range row.Points {
				row.Points[i].DepthMM = new(1.25 * point.MajorMM)
			}
			row.Void, cells = cells, nil
			learned := receipt.Details.Summary
			learned.VolumesRestOn, learned.AttenuationPerMM, learned.AttenuationErrorPct = on, new(perMM), new(1.0)
		})
		perMM *= 1.3
	}
}

func TestDepthOverWidthReachesTheTablesAndTheReportOnlyWhereItIsMeasured(t *testing.T) {
	r := newRig(t)
	for on, want := range map[string]float64{film.DepthEqualsWidth: 0, film.VesselAndTabulated: 1.25} {
		r.runResting(on)
		profiles := publishedRows[table.Profile](r, table.Profiles)
		inProfile := 0.0
		if last := profiles[len(profiles)-1]; last.Quantity == table.DepthOverWidth {
			inProfile = last.Mean
			r.pageSays("Depth over width", "mean path through gas")
		}
		inTrack := table.OrZero(publishedRows[table.Trajectory](r, table.Trajectories)[0].DepthOverWidth)
		if math.Abs(inProfile-want) > 1e-9 || math.Abs(inTrack-want) > 1e-9 {
			t.Errorf("%s: %v in the profile and %v in a track, want %v", on, inProfile, inTrack, want)
		}
		if cells := publishedRows[table.VoidCell](r, table.Void); len(cells) != 1 {
			t.Errorf("%s: the cells are %v", on, cells)
		}
	}
}

func TestScalesThatDisagreeCountAgainstTheVerdictUnlessAccepted(t *testing.T) {
	r := newRig(t)
	const second = "[[sequence]]\nname = \"field\"\nframes = \"frames\"\n"
	check(t, os.WriteFile(r.path("campaign.toml"), []byte(rigCampaign+second), 0o600))
	for verdict, sets := range map[string][]string{"check": nil, "good": {"accept_warnings=scales_disagree"}} {
		r.runResting(film.DepthEqualsWidth, sets...)
		s := r.outcome()
		isOfScales := func(w warning.Warning) bool { return w.Code == warning.ScalesDisagree }
		if s.Verdict != verdict || !slices.ContainsFunc(s.AllWarnings(), isOfScales) {
			t.Errorf("the verdict is %s, want %s, with %v", s.Verdict, verdict, s.AllWarnings())
		}
		rows := publishedRows[table.Warning](r, table.Warnings)
		if len(rows) != 1 || rows[0].Accepted != (verdict == "good") {
			t.Errorf("the table has %+v", rows)
		}
		r.pageSays("[scales_disagree]", "has 0.052/mm", "has 0.04/mm")
	}
}
