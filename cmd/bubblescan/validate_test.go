package main

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func (l *lab) summary(out string) validation.Summary {
	var summaries map[string]validation.Summary
	l.Must(json.Unmarshal(l.Read(out+"/validation.json"), &summaries))
	return summaries["body"]
}

func TestAStillBodyGivesScatterAndBiasApart(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := labIn(t, t.TempDir())
	l.output("demo . --recording still")
	s := l.summary("results")
	fitIsTrue := *s.Fit.SDeltaPct <= 6 && math.Abs(*s.Fit.RadiusBiasPct) <= 2
	localIsSteadyButSmall := *s.Local.FailurePct <= 5 && *s.Local.RadiusBiasPct <= -10
	if !fitIsTrue || !localIsSteadyButSmall || s.TopSpeedMMS != nil {
		t.Errorf("%s", l.Read("results/validation.json"))
	}
	const validate = "validate campaign.toml --out out "
	l.Write("body/frame_7.tif", nil)
	l.redoes(6, validate, 3, "frame_7.tif")
	l.redoes(0, validate, 3)
	all := rows[table.Validation](l, "out", "validation")
	if len(all) != 180 || all[22].Status != table.StatusFailed || all[22].Method != "local" {
		t.Errorf("%d rows", len(all))
	}
	l.start(validate+"--set cavity_diameter_mm=0").ends(1, "cavity_diameter_mm")
	l.start(validate+"--set crop={x=0,y=0,width=60,height=300}").ends(1, "shows no cavity")
	l.start(run).ends(1, "their own --out")
	contains(t, string(l.Read("out/report.html")), "The mean image", "SΔ (%)")
}

func TestASwingingBodyGivesItsSpeedAlsoOnACluster(t *testing.T) {
	s := newSite(t, 1)
	s.output("demo body --recording moving")
	summary := s.summary("body/results")
	speedIsTrue := math.Abs(*summary.TopSpeedMMS/240-1) <= 0.08
	shapesAreFound := *summary.Local.FailurePct <= 5 && *summary.Fit.SDeltaPct <= 20
	swingsOutOfView := summary.Fit.OutOfView >= 10 && summary.Fit.Frames >= 30
	if !speedIsTrue || !shapesAreFound || !swingsOutOfView {
		t.Errorf("%s", s.Read("body/results/validation.json"))
	}
	s.worker("")
	s.output("validate body/campaign.toml --moving --out out --cluster cluster.env")
	if !bytes.Equal(s.Read("out/validation.parquet"), s.Read("body/results/validation.parquet")) {
		t.Error("the cluster's table differs")
	}
	contains(t, string(s.Read("out/report.html")), "speed (mm/s)")
}
