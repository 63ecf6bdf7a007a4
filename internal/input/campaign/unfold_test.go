package campaign

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/storage"
)

func TestAGlobOfFoldersStandsForASequenceEach(t *testing.T) {
	dir := t.TempDir()
	for file := range strings.FieldsSeq("run_1/f1.tif run_2/f1.tif run_3/notes.txt run_dark/d.tif run_out/x.tif " +
		"run_4.log day1/a/frames/f1.tif day2/a/frames/f1.tif odd[1]/f1.tif") {
		path := filepath.Join(dir, file)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	open := func(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }
	const empty = " run_3 holds no TIFF or FITS file, so it is no sequence"
	for sequences, want := range map[string]string{
		`frames = "run_*"`:                   "run_1=run_1 run_2=run_2" + empty,
		`frames = "RUN_[12]/"`:               "run_1=run_1 run_2=run_2",
		`frames = "run_[12]"; name = "cold"`: "cold-run_1=run_1 cold-run_2=run_2",
		`frames = "day*/*/frames"`:           "day1-a=day1/a/frames day2-a=day2/a/frames",

		`frames = "run_[12]"; [[sequence]]; frames = "run_2"; name = "own"`: "run_1=run_1 own=run_2",
		`frames = "run_[1]"; [[sequence]]; frames = "run_2"; name = "run_1"`: "the sequences in run_1 and run_2 " +
			`are both called "run_1"; give one of them a name`,

		// These are no globs of folders, or match no film.
		`frames = "run_*/*.tif"`: "*.tif=run_*/*.tif",
		`frames = "run_*/f*"`:    "f*=run_*/f*",
		`frames = "odd[1]"`:      "odd[1]=odd[1]",
		`frames = "later_*"`:     "later_*=later_*",
		`frames = "run_[3]"`:     "run_[3]=run_[3]" + empty,
	} {
		text := `pixel_size_mm = 0.12; frame_rate_hz = 100; dark = "run_dark"; [[sequence]]; ` + sequences
		doc, err := parse("campaign.toml", strings.ReplaceAll(text, "; ", "\n"))
		if err != nil {
			t.Fatal(err)
		}
		c, err := doc.resolve(filepath.Join(dir, "campaign.toml"), nil)
		if err != nil {
			t.Fatal(err)
		}
		c, err = c.Unfold(t.Context(), source.NewFolderFinder(open), filepath.Join(dir, "run_out"))
		got := fmt.Sprint(err)
		if err == nil {
			var words []string
			for _, s := range c.Sequences {
				words = append(words, s.Name+"="+s.Frames)
			}
			got = strings.Join(append(words, warning.Messages(c.Warnings)...), " ")
		}
		if got = filepath.ToSlash(strings.ReplaceAll(got, dir+string(filepath.Separator), "")); got != want {
			t.Errorf("%s:\n got %s\nwant %s", sequences, got, want)
		}
	}
}
