package source

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
)

func singlePages(string) Shape { return Shape{Pages: 1} }

// pagesOf reads space-separated files of the form STEM or STEM:PAGES.
func pagesOf(files string) (names []string, pages map[string]int) {
	pages = map[string]int{}
	for file := range strings.FieldsSeq(files) {
		stem, count, _ := strings.Cut(file, ":")
		n, _ := strconv.Atoi(count)
		names = append(names, stem+".tif")
		pages[stem+".tif"] = max(n, 1)
	}
	return names, pages
}

func TestFilesAreSplitIntoRecordingsWithExactGlobs(t *testing.T) {
	// A bar separates the recordings.
	for _, folder := range []string{
		"s_0_dar s_1_dar | s_2_ref s_3_ref | s_4_img s_5_img",
		"s_0 s_1 | s_0_dark s_1_dark",
		"s_0 s_1_trigger s_2 | s_2_copy",
		"s_0_img s_3_img | s_1_ref s_2_ref",
		"s_9 s_10 | s_9_2 s_10_2",
		"0_cam1 1_cam1 2_cam1 | 0_cam2 1_cam2 2_cam2",
		"i_-1 i_0 i_1 | i_dark",
		"run-0 run-1 | run0 run1",
		"run1_1 run1_2 run1_3 | run2_1 run2_2 run2_3",
		"run1.1 run1.2 run1.3 | run2.1 run2.2 run2.3",
		"run1_t10 run1_t20 run1_t30 | run2_t10 run2_t20 run2_t30",
		"120059_1 120059_2 120059_3 | 121530_1 121530_2 121530_3",
		"100sccm_1 100sccm_2 100sccm_3 | 200sccm_4 200sccm_5 200sccm_6",
		"a1_1_t110 a1_2_t120 a1_3_t130 | a2_1_t510 a2_2_t520 a2_3_t530",
		"a_MMStack_Pos1.ome:3 a_MMStack_Pos1_1.ome:2 | a_MMStack_Pos10.ome:3 a_MMStack_Pos10_1.ome",
		"a_MMStack_Pos_000_000.ome:3 | a_MMStack_Pos_000_001.ome:3",
		"a:3 a_1:3 a_2:2 | a_dark:3 a_dark_1:3 | a_100sccm:3",
		"a:3 a-1:3 | a-b:3",
		"run_1:3 run_1_1:3 | run_2:3 run_2_1:3 | run:3",
		"a_00001_00001:3 a_00001_00002:3 | a_00002_00001:3 a_00002_00002:3",
		"a_part1:3 a_part2:5",
		"part1:3 part2:3",
		"a_1of2:3 a_2of2:3",
		"a@0000:3 a@0001:3",
		"a_X1:3 | a_X2:3",
		"a:3 a_1:3 | a_100:3",
		"a_1 a_2 | A_1 A_2",
		"a_000:3 a_001:3 a_002:1",
		"run1:3 | run2:3",
		"run_1:3 | run_2:3 | run_3:2",
		"100sccm:3 | 200sccm:3",
		"a:3 | a_1:9",
		"a:3 | a_100:3",
		"a:9 | a_1 a_2 a_3",
		"a | a_1:3 | a_2:3",
	} {
		names, pages := pagesOf(strings.ReplaceAll(folder, "|", ""))
		slices.Sort(names)
		probe := func(name string) Shape { return Shape{Pages: pages[name]} }
		var got, want []string
		for _, series := range FindSeries(names, probe) {
			switch {
			case len(series.Names) == 1 || series.HoldsRecordings(probe):
				got = append(got, series.Names...)
			default:
				got = append(got, strings.Join(matching(series.Glob(names), names), " "))
			}
		}
		for recording := range strings.SplitSeq(folder, "|") {
			own, _ := pagesOf(recording)
			want = append(want, strings.Join(slices.Sorted(slices.Values(own)), " "))
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s: got %q", folder, got)
		}
	}
}

// folderWithStacks writes files of the form STEM:PAGES. The pages of a file share their pixels.
func folderWithStacks(t *testing.T, files string) string {
	t.Helper()
	const headerBytes, linkBytes, pixelBytes = 8, 4, 8
	folder := t.TempDir()
	_, pages := pagesOf(files)
	for name, count := range pages {
		file := imagefile.AppendTIFF(nil, make([]float32, 4), 2)
		end := len(file) - pixelBytes
		directory := slices.Clone(file[headerBytes:end])
		for range count - 1 {
			binary.LittleEndian.PutUint32(file[end-linkBytes:], uint32(len(file)))
			file = append(file, directory...)
			end = len(file)
		}
		if err := os.WriteFile(filepath.Join(folder, name), file, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestThePartsOfAStackAreOneFilmInOrder(t *testing.T) {
	const doubt = "are taken as one recording"
	many := "r_1_MMStack_Pos0.ome:2"
	for i := range 11 {
		many += fmt.Sprintf(" r_1_MMStack_Pos0_%d.ome:2", i+1)
	}
	for files, warning := range map[string]string{
		many:                              "",
		"a7:3 a7_X2:3 a7_X3:1":            "",
		"a7:3 a7@0001:1":                  "",
		"a:3 a-file002:3 a-file003:2":     "",
		"a:3 a_part2:3":                   "",
		"a_00001_00001:3 a_00001_00002:2": "",
		"a.ome:3 a_1.ome:3 a_2.ome:2":     doubt,
		"a_3:3 a_3(1):3 a_3(2):2":         doubt,
		"a:3 a-1:3":                       doubt,
		"a:3 a_0:3 a_1:3":                 doubt,
		"run9:2 run10:5":                  doubt,
	} {
		set, err := Find(t.Context(), open, folderWithStacks(t, files), ByName)
		if err != nil {
			t.Errorf("%s: %v", files, err)
			continue
		}
		var want []string
		names, pages := pagesOf(files)
		for _, name := range names {
			want = append(want, slices.Repeat([]string{name}, pages[name])...)
		}
		numbers := numbersOf(set)
		if !slices.Equal(namesOf(set.Frames), want) || numbers[0] != 0 || !countsByOne(numbers) {
			t.Errorf("%s: got %s", files, summary(set))
		}
		expectWarning(t, set, warning)
	}
}

func TestAMissingOrForeignPartIsNamed(t *testing.T) {
	for _, c := range []struct {
		files, location string
		numbering       Numbering
		want            string
	}{
		{"a:2 a@0002:2", "", ByName, "error: a stack is missing between a.tif and a@0002.tif"},
		{"a:2 a_X3:2", "", ByOrder, "a stack is missing between a.tif and a_X3.tif"},
		{"t100:2 t200:2", "", ByName, "error: " + orderKey},
		{"t100:2 t200:2", "", ByOrder, "2 stacks are taken as one recording"},
		{"a:2 a@0001:2", "a.tif", ByName, "frames leaves out a@0001.tif; the glob a*.tif takes all parts"},
		{"a:2 a_X2:2 a_X3:2", "a_*", ByName, "frames leaves out a.tif"},
		{"a:2 a@0001:2 overview", "", ByName, "no part of the stack a.tif: overview.tif"},
		{"p0:2 p0@0001:2 p1:2", "", ByName, "error: p0.tif and p1.tif belong to different recordings"},
		{"s_0_dar:2 s_1_img:2", "", ByName, "error: s_0_dar.tif is named as a dark or flat"},
	} {
		set, err := Find(t.Context(), open, filepath.Join(folderWithStacks(t, c.files), c.location), c.numbering)
		phrase, wantsError := strings.CutPrefix(c.want, "error: ")
		switch {
		case wantsError != (err != nil) || wantsError && !strings.Contains(err.Error(), phrase):
			t.Errorf("%s: got %v, want %s", c.files, err, c.want)
		case err == nil:
			expectWarning(t, set, phrase)
		}
	}
}
