package discover

import (
	"encoding/json"
	"fmt"
	"testing"
)

func TestLabelsComeFromNumbersWithAUnit(t *testing.T) {
	for name, want := range map[string]string{
		"run012_100sccm_0mT":          "field_mt:0 flow_sccm:100",
		"B125mT/Q50SCCM-take2":        "field_mt:125 flow_sccm:50",
		"Ar 100 sccm, 0.25T":          "field_mt:250 flow_sccm:100",
		"run-200sccm-50mT":            "field_mt:50 flow_sccm:200",
		"run_3_-50mT_1p1slm":          "field_mt:-50 flow_sccm:1100",
		"0,5lpm_35degC_20Hz_150A":     "current_a:150 flow_ml_min:500 frequency_hz:20 temperature_c:35",
		"100sccm/run7_120sccm":        "flow_sccm:120",
		"day1/run012":                 "",
		"run3A_20260101T1200_100fps":  "",
		"sample_4_T_2_mtest_10sccmax": "",
	} {
		if got := fmt.Sprint(Group{Name: name}.Labels()); got != "map["+want+"]" {
			t.Errorf("%s: got %s", name, got)
		}
	}
	if got := fmt.Sprint(Group{Name: "run7", prefix: "ar_80sccm_"}.Labels()); got != "map[flow_sccm:80]" {
		t.Errorf("the files' own names give %s", got)
	}
}

func TestASequencesNameNeedsNoEscape(t *testing.T) {
	for name, want := range map[string]string{
		"day1/run012": "day1-run012", "two.ome": "two", `a: 5% "b"?`: "a- 5- -b", ".hidden.": "hidden", ".": "film",
		"Bläschen 2": "Bläschen 2",
	} {
		if got := (Group{Name: name}).SequenceName(); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func FuzzAnyNameGivesLabelsThatAFileCanHold(f *testing.F) {
	f.Add("run012_100sccm_-0p5T")
	f.Fuzz(func(t *testing.T, name string) {
		if _, err := json.Marshal(Group{Name: name}.Labels()); err != nil {
			t.Error(err)
		}
	})
}
