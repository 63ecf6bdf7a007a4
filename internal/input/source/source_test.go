package source

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/storage"
)

func open(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }

// folderWith returns a new folder with a tiny TIFF under each of the space-separated names.
func folderWith(t *testing.T, names string) string {
	t.Helper()
	folder := t.TempDir()
	tiff := imagefile.AppendTIFF(nil, make([]float32, 4), 2)
	for name := range strings.FieldsSeq(names) {
		file := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, tiff, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// summary lists a set's frames and then its warnings, up to the first semicolon.
func summary(set *Set) string {
	var parts []string
	for _, f := range set.Frames {
		parts = append(parts, fmt.Sprint(f.Number, " ", f.Name))
	}
	parts = append(parts, warning.Messages(set.Warnings)...)
	text, _, _ := strings.Cut(strings.Join(parts, ", "), ";")
	return text
}

func TestFramesAreFoundAndNumbered(t *testing.T) {
	for _, c := range []struct{ files, location, want string }{
		{"frame_10.tif frame_9.tif frame_11.tif", "", "9 frame_9.tif, 10 frame_10.tif, 11 frame_11.tif"},
		{"f1.TIF f2.TIFF Thumbs.db ._f1.tif notes.txt sub/f3.tif", "", "1 f1.TIF, 2 f2.TIFF"},
		{
			"run07_100sccm_00012.tif run07_100sccm_00013.tif", "",
			"12 run07_100sccm_00012.tif, 13 run07_100sccm_00013.tif",
		},
		{"3_run07.tif 4_run07.tif", "", "3 3_run07.tif, 4 4_run07.tif"},
		{"i1_t1010.tif i2_t1020.tif", "", "1 i1_t1010.tif, 2 i2_t1020.tif"},
		{"f0.tif f1.tif f4.tif", "", "0 f0.tif, 1 f1.tif, 4 f4.tif, 2 frames are missing (2–3)"},
		{
			"f1.tif f2.tif overview.tif", "",
			"1 f1.tif, 2 f2.tif, left out, for want of a frame number in the name: overview.tif",
		},
		{"ob_1.tif run_1.tif run_2.TIFF", "run_*.tif", "1 run_1.tif, 2 run_2.TIFF"},
		{"p1/f1.tif p1/f2.tif p2/f3.tif", "p*/*", "1 p1/f1.tif, 2 p1/f2.tif, 3 p2/f3.tif"},
		{"run[1]/f1.tif run1/f2.tif", "run[1]", "1 f1.tif"},
		{"cavity.tif other.tif", "cavity.tif", "0 cavity.tif"},
		{"f3.tif f03.tif f4.tif", "", "f03.tif and f3.tif both have the frame number 3"},
		{"f3.tif f3(1).tif f4.tif", "", "f3(1).tif and f3.tif both have"},
		{"a.tif b.tif", "", "hold no frame number"},
		{"notes.txt", "", "holds no TIFF or FITS file"},
		{"f1.tif", "absent", "does not exist"},
		{"f1.tif", "g*", "matches no TIFF or FITS file"},
	} {
		folder := folderWith(t, c.files)
		set, err := Find(t.Context(), open, filepath.Join(folder, c.location), ByName)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: got %v, want %s", c.files, err, c.want)
			}
			continue
		}
		if got := summary(set); got != c.want {
			t.Errorf("%s: got %s, want %s", c.files, got, c.want)
		}
	}
}

func TestAMissingFrameChangesOnlyItsOwnBatch(t *testing.T) {
	set := Set{Frames: []Frame{{Number: 1}, {Number: 3}, {Number: 4}, {Number: 5}, {Number: 12}}}
	var sizes []int
	for batch, err := range set.Batches(3) {
		if err != nil {
			t.Fatal(err)
		}
		sizes = append(sizes, len(batch))
	}
	if fmt.Sprint(sizes) != "[1 3 1]" {
		t.Errorf("sizes %v", sizes)
	}
}
