package campaign

import (
	"fmt"
	"strings"
	"testing"
)

func TestAcceptWarningsTakesCodesAsUsersTypeThem(t *testing.T) {
	for typed, want := range map[string]string{
		`["beam_off", "crowding"]`: "[beam_off crowding]",
		`[beam_off,crowding]`:      "[beam_off crowding]", // as a shell leaves it
		`"beam_off, crowding"`:     "[beam_off crowding]",
		`["[beam_off]"]`:           "[beam_off]",
		`beam_off`:                 "[beam_off]",
		`[]`:                       "[]",
		`["beam-of"]`:              `unknown code "beam-of"; did you mean "beam_off"?`,
		`["Rolling_Shutter"]`:      `did you mean "rolling_shutter"?`,
		`["shutter"]`:              `did you mean "rolling_shutter"?`,
		`true`:                     "must be a list of codes",
		`[3]`:                      "must be a list of codes",
	} {
		text := "accept_warnings = ['poor_fit']\n" + campaignWith("frames = 'f'")
		c, err := load(t, t.TempDir(), text, "accept_warnings="+typed)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(c.Sequences[0].AcceptWarnings)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", typed, got, want)
		}
	}
}

func TestASequenceAcceptsItsOwnCodesAndThoseOfTheCampaignFile(t *testing.T) {
	c, err := load(t, t.TempDir(), "accept_warnings = ['poor_fit']\n"+campaignWith(`frames = 'a'
[[sequence]]
frames = 'b'
accept_warnings = ['high_viscosity']
liquid = { density_kg_m3 = 6080, viscosity_pa_s = 2, surface_tension_n_m = 0.72 }`))
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(c.Sequences[0].AcceptWarnings, c.Sequences[1].AcceptWarnings)
	if got != "[poor_fit] [high_viscosity]" || len(c.Warnings) != 1 || !c.Warnings[0].Accepted {
		t.Errorf("got %s and %#v", got, c.Warnings)
	}
}
