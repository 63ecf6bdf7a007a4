package campaign

import (
	"encoding/json"
	"image"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

const (
	withDepth     = "vessel.depth_mm=30"
	withHeadspace = "vessel.headspace={x=200,y=8,width=600,height=32}"
	withEmpty     = "vessel.empty=drained"
	withTabulated = "vessel.tabulated_attenuation_per_mm=0.049"
)

func TestKeysOfTheVesselThatCannotGoTogetherAreRefusedByName(t *testing.T) {
	for want, sets := range map[string][]string{
		"vessel.headspace needs vessel.depth_mm":               {withHeadspace},
		"vessel.empty needs vessel.depth_mm":                   {withEmpty},
		"vessel.empty takes the place of vessel.headspace":     {withDepth, withHeadspace, withEmpty},
		"attenuation_per_mm needs vessel.headspace or vessel.": {withDepth, withTabulated},
		"attenuation_per_mm and vessel.empty both":             {withDepth, withEmpty, "attenuation_per_mm=0.04"},
		"vessel.headspace needs a width and a height":          {withDepth, withHeadspace, "vessel.headspace.height=7"},
		"vessel.depth_mm must be at least 0":                   {"vessel.depth_mm=-1"},

		"1/cm": {withDepth, withEmpty, "vessel.tabulated_attenuation_per_mm=0.49"},
	} {
		if _, err := load(t, t.TempDir(), example, sets...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %q", sets, err, want)
		}
	}
}

func TestKeysOfTheVesselReachTheConclusionOfTheMethodFitOnly(t *testing.T) {
	folder := t.TempDir()
	resolve := func(sets ...string) Sequence {
		c, err := load(t, folder, example, sets...)
		if err != nil {
			t.Fatal(err)
		}
		return c.Sequences[0]
	}
	s := resolve(withDepth, withEmpty, withTabulated)
	if v := s.ForSteps(image.Point{}).ForConclusion(1).Vessel; v.DepthMM != 30 || v.TabulatedPerMM != 0.049 {
		t.Errorf("the conclusion is given %+v", v)
	}
	if s.Vessel.Empty != filepath.Join(folder, "drained") {
		t.Errorf("the drained vessel is at %s", s.Vessel.Empty)
	}
	if resolve(withDepth, "attenuation_per_mm=0.04").ForSteps(image.Point{}).Vessel.HasGauge() {
		t.Error("a depth alone is a gauge")
	}
	if resolve(withHeadspace, "method=mrif").ForSteps(image.Point{}).Vessel.HasGauge() {
		t.Error("the method mrif has a gauge")
	}
	if text, _ := json.Marshal(resolve()); strings.Contains(string(text), `"vessel"`) {
		t.Error("the manifest has keys that were not given")
	}
	if _, err := WithoutFiles(nil, []string{withEmpty}); err == nil || !strings.Contains(err.Error(), "about files") {
		t.Errorf("a film in memory with vessel.empty: %v", err)
	}
}

func TestAHeadspaceMustLieInTheFrameAndAboveTheLiquid(t *testing.T) {
	size := image.Pt(1024, 1024)
	liquid, whole := Crop{152, 104, 720, 880}, Crop{0, 0, 1024, 1024}
	top, left := Crop{200, 8, 600, 32}, Crop{8, 200, 32, 600}
	for _, c := range []struct {
		crop, headspace Crop
		up, want        string
	}{
		{liquid, top, orient.Top, ""},
		{whole, top, orient.Top, ""},
		{whole, Crop{200, 600, 600, 32}, orient.Top, ""}, // a vessel that is a third full
		{liquid, left, orient.Left, ""},
		{liquid, Crop{600, 8, 600, 32}, orient.Top, "x = 1200"},
		{liquid, Crop{200, 990, 600, 32}, orient.Top, "above the liquid"},
		{whole, top, orient.Bottom, "up is the bottom"},
		{liquid, top, orient.Left, "up is the left"},
		{liquid, left, orient.Right, "up is the right"},
	} {
		s := Sequence{Crop: c.crop, Orientation: orient.Turn{Up: c.up}, Vessel: Vessel{Headspace: c.headspace}}
		s.Method = "fit"
		err := s.CheckHeadspace(size)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestAProposedVesselLoadsAsItStandsAndWithoutItsCommentMarks(t *testing.T) {
	for _, proposed := range []Vessel{{Headspace: Crop{200, 8, 600, 32}}, {Empty: "drained"}} {
		for _, set := range []string{"name=any", "vessel.depth_mm=12", "sequence.vessel.depth_mm=12"} {
			folder := t.TempDir()
			file := filepath.Join(folder, "campaign.toml")
			draft := Draft{
				Sets:      []string{"pixel_size_mm=0.12", "frame_rate_hz=100", set},
				Sequences: []Sequence{{Frames: "run", Vessel: proposed}},
			}
			if err := draft.Write(t.Context(), file); err != nil {
				t.Fatal(err)
			}
			text, _ := os.ReadFile(file)
			for text, hasGauge := range map[string]bool{
				string(text): false, strings.ReplaceAll(string(text), "# vessel.", "vessel."): true,
			} {
				c, err := load(t, folder, text)
				if err != nil || c.Sequences[0].ForSteps(image.Point{}).Vessel.HasGauge() != hasGauge {
					t.Errorf("error %v, or the gauge is not %v:\n%s", err, hasGauge, text)
				}
			}
		}
	}
}
