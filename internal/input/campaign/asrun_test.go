package campaign

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestTheCampaignAsRunResolvesToTheSameSettings(t *testing.T) {
	want, err := loadEdited(t, t.TempDir(), someEdits, "edits=edits.toml", "first_frame=0", "origin_px={x=1.5,y=-2}",
		"sequence.a.accept_warnings=crowding", "audit.diameters_mm=[3,4.5]", `labels.'a b'="x\ny"`, "sequence.a.dark=")
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	files := AsRun(want.Name, "a command", want.Sequences)
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got, err := Load(filepath.Join(folder, AsRunName), nil)
	if err == nil {
		err = got.ReadEdits()
	}
	if err != nil || got.Name != want.Name {
		t.Fatalf("%v in:\n%s", err, files[AsRunName])
	}
	for i, s := range got.Sequences {
		s.EditsFile, s.GivenKeys = want.Sequences[i].EditsFile, want.Sequences[i].GivenKeys
		if !reflect.DeepEqual(s, want.Sequences[i]) {
			t.Errorf("got %+v\nwant %+v", s, want.Sequences[i])
		}
	}
	for _, line := range []string{
		"global.tv_beta = 0.9", "first_frame = 0", "# min_beam = 0.1", "# bubble_diameter_mm = 7",
	} {
		if !strings.Contains(files[AsRunName], "\n"+line+"\n") {
			t.Errorf("%q is not in:\n%s", line, files[AsRunName])
		}
	}
}
