package campaign

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/bubblescan/bubblescan/internal/science/edit"
)

const someEdits = `# Checked on Monday.
[[edit]]
sequence = "a"
do = "drop"
frame = 18
x_px = 512
y_px = 700.5
why = "a scrap at the nozzle"

# These two touch.
[[edit]]
sequence = "run_08"
do = "join"
frame = 3
x_px = 1
y_px = 2
to_frame = 9
to_x_px = 4
to_y_px = 5
`

var (
	theDrop = edit.Edit{Do: edit.Drop, Frame: 18, XPx: 512, YPx: 700.5, Why: "a scrap at the nozzle"}
	theJoin = edit.Edit{Do: edit.Join, Frame: 3, XPx: 1, YPx: 2, ToFrame: 9, ToXPx: 4, ToYPx: 5}
)

// loadEdited loads the example, with a file of edits in the same folder.
func loadEdited(t *testing.T, folder, edits string, sets ...string) (*Campaign, error) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(folder, UsualEditsName), []byte(edits), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := load(t, folder, example, sets...)
	if err != nil {
		t.Fatal(err)
	}
	err = c.ReadEdits()
	return c, err
}

func TestEachSequenceGetsItsOwnEditsHoweverTheFileIsSaved(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(someEdits)
	for _, text := range []string{someEdits, utf8Mark + strings.ReplaceAll(someEdits, "\n", "\r\n"), utf16} {
		c, err := loadEdited(t, t.TempDir(), text, "edits=edits.toml")
		if err != nil || c.Warnings != nil || c.Notes != nil {
			t.Fatalf("got %+v and %v", c, err)
		}
		got := slices.Concat(c.Sequences[0].Edits, c.Sequences[1].Edits)
		if !slices.Equal(got, []edit.Edit{theDrop, theJoin}) {
			t.Errorf("got %+v", got)
		}
	}
}

func TestEditsThatNoSequenceTakesAreNamed(t *testing.T) {
	c, err := loadEdited(t, t.TempDir(), someEdits, "sequence.a.edits=edits.toml")
	if got := fmt.Sprint(c.Warnings); err != nil || !strings.Contains(got, `line 11: the join is left out`) {
		t.Errorf("got %s and %v", got, err)
	}
	c, _ = loadEdited(t, t.TempDir(), someEdits)
	if !strings.Contains(fmt.Sprint(c.Notes), `put edits = "edits.toml"`) {
		t.Errorf("a file that the campaign does not name gives the notes %q", c.Notes)
	}
	first, _, _ := strings.Cut(someEdits, "# These")
	unnamed := strings.Replace(first, `sequence = "a"`, "", 1)
	c, err = loadEdited(t, t.TempDir(), unnamed, "sequence.a.edits=edits.toml")
	if err != nil || c.Sequences[0].Edits == nil {
		t.Errorf("an edit without a sequence, in a file that serves one: %v", err)
	}
}

func TestAFaultyEditIsRefusedWithItsLine(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`sequence = "a"`, "", "line 2: the file serves 2 sequences"},
		{`"drop"`, `"delete"`, `line 4: do must be "drop" or "cut" or "join", not "delete"`},
		{"frame = 18", "frame = 18.5", "line 5: frame must be a whole number"},
		{"frame = 18", "", "line 2: frame is missing"},
		{"x_px = 512", "x = 512", `line 6: unknown key "x"; did you mean "x_px"?`},
		{"x_px = 512", "x_px = nan", "line 6: x_px must be a finite number"},
		{"700.5", "700,5", "line 7: write a decimal point"},
		{"to_frame = 9", "", "line 11: to_frame is missing"},
		{`"join"`, `"cut"`, "line 17: to_frame is only for a join"},
		{"[[edit]]", "[[edits]]", `line 2: "edits" is no edit`},
	} {
		_, err := loadEdited(t, t.TempDir(), strings.Replace(someEdits, c.old, c.new, 1), "edits=edits.toml")
		if err == nil || !strings.Contains(err.Error(), "edits.toml, "+c.want) {
			t.Errorf("%s: got %v", c.want, err)
		}
	}
	_, err := loadEdited(t, t.TempDir(), "", "edits=typo.toml")
	if err == nil || !strings.Contains(err.Error(), "no file") {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestChangingAFileOfEditsKeepsTheRestOfItsText(t *testing.T) {
	file := EditsFile{Path: filepath.Join(t.TempDir(), UsualEditsName)}
	cut := edit.Edit{Do: edit.Cut, Frame: 7, XPx: 1.5, YPx: 2, Why: "'quoted' \"text\"\n[[edit]]"}
	windows := strings.NewReplacer("\n", "\r\n").Replace
	if err := os.WriteFile(file.Path, []byte(windows(someEdits)), 0o640); err != nil {
		t.Fatal(err)
	}
	for range 2 { // a page may send a change again
		if err := file.Change(t.Context(), "a", []edit.Edit{theDrop, theJoin}, []edit.Edit{cut}); err != nil {
			t.Fatal(err)
		}
	}
	text, _ := os.ReadFile(file.Path)
	_, second, _ := strings.Cut(someEdits, "# These")
	kept := "# Checked on Monday.\n\n# These" + second
	ofA, err := file.Of("a")
	if !strings.HasPrefix(string(text), windows(kept)) || err != nil || !slices.Equal(ofA, []edit.Edit{cut}) {
		t.Errorf("got %+v and %v from:\n%s", ofA, err, text)
	}
}

func TestAFileThatIsNoFileOfEditsIsNeverChanged(t *testing.T) {
	for _, text := range []string{example, "edit = [{ do = 'cut', frame = 1, x_px = 1, y_px = 1 }]\n"} {
		file := EditsFile{Path: filepath.Join(t.TempDir(), "some.toml")}
		if err := os.WriteFile(file.Path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		err := file.Change(t.Context(), "a", nil, []edit.Edit{theDrop})
		if now, _ := os.ReadFile(file.Path); err == nil || string(now) != text {
			t.Errorf("got %v and:\n%s", err, now)
		}
	}
}

func FuzzEditsAreWrittenAsTheyWereRead(f *testing.F) {
	f.Add(someEdits)
	f.Fuzz(func(t *testing.T, text string) {
		listed, err := parseEdits("edits.toml", text)
		if err != nil {
			t.Skip("the text is refused")
		}
		for _, e := range listed {
			again, err := parseEdits("again.toml", editsText(e.Sequence, []edit.Edit{e.Edit}))
			if err != nil || again[0].Edit != e.Edit || again[0].Sequence != e.Sequence {
				t.Errorf("%+v is read again as %+v, with %v", e, again, err)
			}
		}
	})
}
