package campaign

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode/utf32"
)

func loadIn(t *testing.T, e encoding.Encoding, folder, lines string) (*Campaign, error) {
	t.Helper()
	text, err := e.NewEncoder().String(campaignWith(lines))
	if err != nil {
		t.Fatalf("%v: %s: %v", e, lines, err)
	}
	return load(t, folder, text)
}

func named(name string) string { return "frames = 'f'\nname = \"" + name + "\"" }

func TestAFileThatIsNotUnicodeIsReadAsWindows1252WithANote(t *testing.T) {
	const note = "is not Unicode, so it is read as Windows-1252"
	for _, c := range []struct {
		encoding      encoding.Encoding
		written, read string
	}{
		{charmap.Windows1252, "Größe 20 °C ± 2", "Größe 20 °C ± 2"},
		{charmap.Windows1252, "„cœur“ – 5 €", "„cœur“ – 5 €"},
		{charmap.Windows1250, "pęcherz", "pêcherz"},
	} {
		got, err := loadIn(t, c.encoding, t.TempDir(), named(c.written))
		if err != nil || got.Sequences[0].Name != c.read || got.Warnings != nil ||
			!strings.Contains(strings.Join(got.Notes, ""), note) {
			t.Errorf("%s: got %+v and %v", c.written, got, err)
		}
	}
	// The second byte of this character is a backslash.
	if _, err := loadIn(t, japanese.ShiftJIS, t.TempDir(), named("表")); !strings.Contains(fmt.Sprint(err), note) {
		t.Errorf("an error lacks the note: %v", err)
	}
	if c, err := load(t, t.TempDir(), campaignWith(named("Bläschen"))); err != nil || c.Notes != nil {
		t.Errorf("UTF-8: got %+v and %v", c, err)
	}
}

func TestUTF32IsRead(t *testing.T) {
	for _, e := range utf32.All {
		if c, err := loadIn(t, e, t.TempDir(), named("気泡")); err != nil || c.Sequences[0].Name != "気泡" {
			t.Errorf("%v: %v", e, err)
		}
	}
	marked := utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	if _, err := loadIn(t, marked, t.TempDir(), named("a")); err != nil {
		t.Error(err)
	}
}
