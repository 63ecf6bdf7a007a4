package campaign

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/bubblescan/bubblescan/internal/format/warning"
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

// otherCodePages hold words that give their code page away.
var otherCodePages = map[encoding.Encoding]string{
	charmap.Windows1250:     "měření Łódź przepływ prędkość běh różne średnica",
	charmap.Windows1251:     "пузыри Опыт_7 ток 125мТл_поле run_газ",
	charmap.Windows1253:     "φυσαλίδες ροή",
	charmap.Windows1257:     "šķidrums",
	charmap.KOI8R:           "пузыри",
	charmap.Macintosh:       "Bläschen Düse Höhe données 20°C Größe",
	charmap.CodePage850:     "Bläschen Düse Höhe café 20°C 50µm Öl",
	charmap.CodePage866:     "пузыри поток Опыт",
	japanese.ShiftJIS:       "気泡 表 実験 ソース 性能 データ 測定_1 あわ",
	japanese.EUCJP:          "気泡 実験",
	simplifiedchinese.GBK:   "气泡 实验 数据1",
	traditionalchinese.Big5: "氣泡 功能 實驗",
	korean.EUCKR:            "기포 실험",
}

func TestAnotherCodePageIsRefusedAsSuch(t *testing.T) {
	for e, words := range otherCodePages {
		for word := range strings.FieldsSeq(words) {
			folder := folderWith(t, word)
			for _, lines := range []string{
				named(word),
				`frames = "` + word + `"`,
				`frames = '` + word + `\*.tif'`,
				"frames = 'f'\nlabels = { \"" + word + "\" = 1 }",
			} {
				if _, err := loadIn(t, e, folder, lines); !strings.Contains(fmt.Sprint(err), otherCodePage) {
					t.Errorf("%v: %q: got %v", e, lines, err)
				}
			}
		}
	}
	if _, err := loadIn(t, japanese.ISO2022JP, t.TempDir(), named("気泡")); !strings.Contains(fmt.Sprint(err), "UTF-8") {
		t.Errorf("ISO-2022-JP: got %v", err)
	}
}

func TestCommentsMayBeInAnyCodePage(t *testing.T) {
	for e, words := range otherCodePages {
		c, err := loadIn(t, e, t.TempDir(), "# "+words+"\nframes = 'f' # "+words)
		if err != nil || len(c.Warnings) > 0 {
			t.Errorf("%v: got %+v and %v", e, c, err)
		}
	}
}

func TestWindows1252IsReadAndDoubtedOnlyWhereItCouldBeAnother(t *testing.T) {
	for isDoubted, names := range map[bool][]string{
		false: {"Bläschen", "Größe 20 °C ± 2", "50 µm", "été", "120 cm³/min", "3×4 mm²", "5–7 mm", "Öl süß", "±5°"},
		true: {
			"Søren Müller à Besançon", "crème brûlée", "cœur", "año", "ação", "Ø 5 mm", "äöüß", "Tomáš", "Þórður",
			"„Düse“ – groß…", "l’été « à Orléans »", "5 € ½", "così", "Ångström", "1º ensaio", "5‰", "Teflon®",
		},
	} {
		for _, name := range names {
			c, err := loadIn(t, charmap.Windows1252, t.TempDir(), named(name))
			if err != nil || c.Sequences[0].Name != name || len(c.Warnings) > 0 != isDoubted {
				t.Errorf("%s: got %q and %v", name, warningsOf(c), err)
			}
		}
	}
}

func warningsOf(c *Campaign) []string {
	if c == nil {
		return nil
	}
	return warning.Messages(c.Warnings)
}

func TestPathsAndCommentsSettleADoubtfulCodePage(t *testing.T) {
	folder := folderWith(t, "crème/a.tiff", "pęcherz")
	for _, c := range []struct {
		encoding                encoding.Encoding
		lines, warning, refusal string
	}{
		{charmap.Windows1250, named("pęcherz"), `line 5: "pêcherz" may be misread`, "<nil>"},
		{charmap.Windows1257, named("mērījums"), `"mçrîjums" may be misread`, "<nil>"},
		{charmap.Windows1250, named("pęcherz") + " # przepływ", "[]", otherCodePage},
		{charmap.Windows1250, "frames = 'pęcherz'", "[]", assumedCodePage},
		{charmap.Windows1250, "frames = 'pęch*/*.tif'", "[]", assumedCodePage},
		{charmap.Windows1252, "frames = 'crème'\nname = 'àèìòù'", "[]", "<nil>"},
		{charmap.Windows1252, `frames = 'CRÈ*\*.tif'`, "[]", "<nil>"},
		{charmap.Windows1252, `frames = "D:\Bläschen\café"`, "[]", "a backslash"},
	} {
		got, err := loadIn(t, c.encoding, folder, c.lines)
		warnings := fmt.Sprint(warningsOf(got))
		if !strings.Contains(warnings, c.warning) || !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%q: got %s and %v", c.lines, warnings, err)
		}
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

func TestUTF8WithAStrayByteIsNotMisread(t *testing.T) {
	_, err := load(t, t.TempDir(), campaignWith(named("Bläschen")+" # 20 \xb0C"))
	if !strings.Contains(fmt.Sprint(err), otherCodePage) {
		t.Errorf("got %v", err)
	}
}

func FuzzWeigh(f *testing.F) {
	f.Add([]byte("Gr\xf6\xdfe \x95\\"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := decodeText(data)
		if weigh(text) != sure && !hasNonASCII(text) {
			t.Errorf("%q is doubted", text)
		}
	})
}
