package campaign

import (
	"fmt"
	"strings"
	"testing"
)

func TestOnlyALikelyKeyIsSuggested(t *testing.T) {
	for typed, want := range map[string]string{
		"pixelsize": "pixel_size_mm", "pixl_size": "pixel_size_mm", "darks": "dark", "Frame_Rate": "frame_rate_hz",
		"diameter": "bubble_diameter_mm", "origin": "origin_px", "tv_beta": "global.tv_beta", "falt": "flat",
		"exclude": "", "roi": "", "skip": "", "start_frame": "", "comment": "", "temperature": "", "fps": "",
	} {
		_, err := load(t, t.TempDir(), example, typed+"=1")
		advice := fmt.Sprintf("did you mean %q?", want)
		if want == "" {
			advice = "docs/campaign.md lists the keys"
		}
		if err == nil || !strings.HasSuffix(err.Error(), advice) {
			t.Errorf("%s: got %v", typed, err)
		}
	}
}

func TestLabelsThatDifferOnlyInLetterCaseGiveAWarning(t *testing.T) {
	for set, want := range map[string]string{
		"labels.Flow_sccm=200": `the labels "Flow_sccm" and "flow_sccm" differ only in letter case`,
		"labels.field=None":    `the values "None" and "none" of the label field differ`,
		"labels.field=some":    "[]",
	} {
		c, err := load(t, t.TempDir(), example, "sequence.run_08."+set)
		if err != nil || !strings.Contains(fmt.Sprint(c.Warnings), want) {
			t.Errorf("%s: got %v and %v", set, c.Warnings, err)
		}
	}
}

func TestAnOriginAndARangeMustBeWhole(t *testing.T) {
	for sets, want := range map[string]string{
		"origin_px.x=3":                "origin_px needs both x and y",
		"origin_px=[3,4]":              "origin_px must be a table, with the keys x, y",
		"origin_px={x=1,y=1e9}":        "must lie within",
		"first_frame=9 last_frame=8":   "first_frame is 9, which comes after last_frame = 8",
		"last_frame=1.5":               "last_frame must be a whole number",
		"edits=s3://bucket/edits.toml": "edits must be a file on this machine",
	} {
		_, err := load(t, t.TempDir(), example, strings.Fields(sets)...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", sets, err)
		}
	}
}
