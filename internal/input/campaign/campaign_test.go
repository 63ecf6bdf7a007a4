package campaign

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const example = `name = "Bläschen"
pixel_size_mm = 0.12
frame_rate_hz = 100
dark = "dark"

[global]
tv_beta = 0.9

[[sequence]]
name = "a"
frames = "run_07"
crop = { x = 1, y = 2, width = 30, height = 40 }
labels = { flow_sccm = 100, field = "none" }

[[sequence]]
frames = "run_08"
bubble_diameter_mm = 14

[sequence.global]
erosion_px = 3
`

func load(t *testing.T, folder, text string, sets ...string) (*Campaign, error) {
	t.Helper()
	file := filepath.Join(folder, "campaign.toml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(file, sets)
}

func TestValuesComeFromSetThenSequenceThenTopThenScaledDefault(t *testing.T) {
	folder := t.TempDir()
	c, err := load(t, folder, example,
		"sequence.run_08.local.input=curvature", "sequence.a.crop.x=5", "name=2026", "frame_rate_hz=.5")
	if err != nil {
		t.Fatal(err)
	}
	a, b := c.Sequences[0], c.Sequences[1]
	for _, check := range []struct {
		what      string
		got, want any
	}{
		{"a name that reads as a number", c.Name, "2026"},
		{"a given name", a.Name, "a"},
		{"a name from the frames", b.Name, "run_08"},
		{"the sequence's path", a.Frames, filepath.Join(folder, "run_07")},
		{"a path from the top", b.Dark, filepath.Join(folder, "dark")},
		{"a crop with one key from --set", a.Crop, Crop{5, 2, 30, 40}},
		{"no crop", b.Crop, Crop{}},
		{"labels", a.Labels, map[string]any{"flow_sccm": int64(100), "field": "none"}},
		{"a table at the top", b.Global.TVBeta, 0.9},
		{"--set for one sequence", b.Local.Input, "curvature"},
		{"--set for all sequences", b.FrameRateHz, 0.5},
		{"the sequence's table", b.Global.ErosionPx, 3},
		{"a default at twice the diameter", b.Global.GradientSigmaPx / a.Global.GradientSigmaPx, 2.0},
	} {
		if !reflect.DeepEqual(check.got, check.want) {
			t.Errorf("%s: got %v, want %v", check.what, check.got, check.want)
		}
	}
}

func TestFilesAsEditorsSaveThemGiveTheSameCampaign(t *testing.T) {
	folder := t.TempDir()
	want, _ := load(t, folder, example)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with mark":     unicode.UTF8BOM,
		"Windows-1252":        charmap.Windows1252,
		"UTF-16LE":            unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":            unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		text, _ := e.NewEncoder().String(strings.ReplaceAll(example, "\n", "\r\n"))
		got, err := load(t, folder, text)
		if err != nil || (got.Notes != nil) != (e == charmap.Windows1252) {
			t.Fatalf("%s: got %+v and %v", name, got, err)
		}
		got.Notes = nil
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAWrongFileIsRefusedWithPlaceAndCause(t *testing.T) {
	_, sequences, _ := strings.Cut(example, "[[")
	for _, c := range []struct{ right, wrong, want string }{
		{"pixel_size_mm", "pixel_size", `line 2: unknown key "pixel_size"; did you mean "pixel_size_mm"?`},
		{"erosion_px", "erosoin_px", `line 20: unknown key "global.erosoin_px"; did you mean "global.erosion_px"?`},
		{"[global]\n", "\n", `line 7: unknown key "tv_beta"; did you mean "global.tv_beta"?`},
		{"width", "widht", `line 12: unknown key "crop.widht"; did you mean "crop.width"?`},
		{"pixel_size_mm = 0.12", "", "pixel_size_mm is missing; add a line"},
		{`frames = "run_08"`, "", "sequence 2: frames is missing"},
		{"0.12", "0,12", "line 2: write a decimal point, not a decimal comma"},
		{"0.12", `"0,12"`, "not a decimal comma"},
		{"0.12", "0.12 mm", "line 2: write the number alone"},
		{"0.12", "-0.12", "line 2: pixel_size_mm must be above 0"},
		{"0.12", "120", "line 2: pixel_size_mm = 120 makes bubbles"},
		{"0.12", "nan", "must be a finite number"},
		{"hz = 100", `hz = "fast"`, `line 3: frame_rate_hz must be a number, not the text "fast"`},
		{"= 3\n", "= 3.5\n", "line 20: global.erosion_px must be a whole number"},
		{`"run_07"`, `"D:\beam\run_07\x"`, "line 11: a backslash"},
		{`"run_07"`, `"D:\new\test"`, "line 11: frames = \"D:\\new\\test\" holds a control character: a backslash"},
		{`"run_07"`, "run_07", "line 11: put text in quotes"},
		{`"run_07"`, "“run_07”", "use straight quotes"},
		{`name = "a"`, `name = "run_08"`, `"run_08" is taken`},
		{`name = "a"`, `method = "magic"`, `line 10: method must be "`},
		{`name = "a"`, "shutter_delay_ms = 16", "line 10: shutter_delay_ms is 16, but frames are only 10 ms apart"},
		{`name = "a"`, "shutter_delay_ms = -1", "line 10: shutter_delay_ms must be at least 0"},
		{`name = "a"`, `shutter_start = "centre"`, `line 10: shutter_start must be "middle" or`},
		{`name = "a"`, `shutter_start = "left"`, `line 10: shutter_start is "left", where no row starts; add shutter_`},
		{`name = "a"`, `shutter_start = "halves_right"`, `add shutter_lines = "columns"`},
		{`name = "a"`, `shutter_lines = "cols"`, `line 10: shutter_lines must be "rows" or`},
		{`name = "a"`, "shutter_centre_px = nan", "line 10: shutter_centre_px must be a finite number"},
		{`name = "a"`, "shutter_centre_px = 0\nshutter_start = 'top'", "line 10: shutter_centre_px says where"},
		{`name = "a"`, `background = "off"`, `line 10: background must be "auto" or`},
		{", width = 30", "", "line 12: crop needs a width"},
		{"{ x = 1, y = 2, width = 30, height = 40 }", "[1, 2, 30, 40]", "line 12: crop must be a table"},
		{"[[" + sequences, "", "has no sequence"},
		{"[[" + sequences, "[sequence]\nframes = 'x'", "line 9: start each sequence with [[sequence]]"},
	} {
		_, err := load(t, t.TempDir(), strings.Replace(example, c.right, c.wrong, 1))
		switch {
		case err == nil || !strings.Contains(err.Error(), c.want):
			t.Errorf("%s: got %v, want %s", c.wrong, err, c.want)
		case !strings.Contains(err.Error(), "campaign.toml") || errors.As(err, new(SetError)):
			t.Errorf("%s: %v does not blame the file", c.wrong, err)
		}
	}
}

func TestAWrongSetIsBlamedOnTheCommandLine(t *testing.T) {
	for set, want := range map[string]string{
		"batch_frames":      "KEY=VALUE",
		"batch_frames=0":    "at least 1",
		"metod=mrif":        `"method"`,
		"pixel_size_mm=0,1": "decimal comma",
		"sequence.z.dark=x": `no sequence is named "z"`,
	} {
		_, err := load(t, t.TempDir(), example, set)
		if !errors.As(err, new(SetError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", set, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(example), "sequence.a.crop={x=1}")
	f.Fuzz(func(t *testing.T, text []byte, set string) {
		c, err := load(t, t.TempDir(), string(text), set)
		if err == nil && c.Sequences[0].Validate() != nil {
			t.Error("accepted invalid settings")
		}
	})
}

func FuzzADraftIsWrittenAsItWasResolved(f *testing.F) {
	f.Add("run 'ä' \"1\"", "labels.flow=100")
	f.Add("a.b", "sequence.a.b.crop={x=1,y=2,width=30,height=40}")
	f.Add("a", "name=2026")
	f.Add("a", "labels.day=2026-01-01")
	f.Add("a", "sequence.global.tv_beta=.5")
	f.Fuzz(func(t *testing.T, name, set string) {
		if !utf8.ValidString(name) || !utf8.ValidString(set) {
			t.Skip("TOML holds only UTF-8")
		}
		file := filepath.Join(t.TempDir(), "campaign.toml")
		draft := Draft{
			Sets:      []string{"pixel_size_mm=0.1", "frame_rate_hz=100", set},
			Sequences: []Sequence{{Name: name, Frames: "frames"}},
		}
		want, err := draft.Resolve(file)
		if err != nil {
			t.Skip("init writes no such draft")
		}
		if err := draft.Write(t.Context(), file); err != nil {
			t.Fatal(err)
		}
		got, err := Load(file, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got.Name != want.Name || !reflect.DeepEqual(got.Sequences, want.Sequences) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}
