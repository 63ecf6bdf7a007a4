package bubblescan_test

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// cleanLab has its results from before the accident in the folder clean.
func cleanLab(t *testing.T) *lab {
	t.Parallel()
	l := newLab(t, 12)
	l.run("clean")
	return l
}

// sameBubbles checks that out has exactly the bubbles of clean.
func (l *lab) sameBubbles() {
	l.Helper()
	want := l.bubbleRows("clean")
	if got := l.bubbleRows("out"); len(got) == 0 || !reflect.DeepEqual(got, want) {
		l.Errorf("%d bubbles differ from the %d expected", len(got), len(want))
	}
}

// sameBubblesWithout checks that out has no bubble in a lost frame, and elsewhere those of clean.
// The film tells a little less without the frame, so they may move by up to a standard error.
func (l *lab) sameBubblesWithout(lost int64) {
	l.Helper()
	isLost := func(b table.Bubble) bool { return b.Frame == lost }
	want := slices.DeleteFunc(l.bubbleRows("clean"), isLost)
	got := l.bubbleRows("out")
	near := func(a, b table.Bubble) bool { return withinErrors(a, b, 1) }
	if len(got) == 0 || !slices.EqualFunc(want, got, near) {
		l.Errorf("%d bubbles differ from the %d expected by more than their errors", len(got), len(want))
	}
}

func TestOddNamesAndStrayFilesChangeNothing(t *testing.T) {
	l := cleanLab(t)
	for i := range 12 {
		extension := []string{".TIF", ".TIFF", ".tif"}[i%3]
		name := fmt.Sprintf("frames/Bläschen run07_100sccm_%05d%s", i, extension)
		l.Must(os.Rename(l.Path(frameFile(i)), l.Path(name)))
	}
	for _, name := range []string{"Thumbs.db", "._frame_3.tif", "notes.txt"} {
		l.Write("frames/"+name, []byte("stray"))
	}
	l.run("out")
	l.sameBubbles()
	l.Write("frames/Bläschen run07_100sccm_3.tif", nil)
	l.refuses("out", "run07_100sccm_00003.TIF", "run07_100sccm_3.tif", "both have the frame number 3")
}

func TestNamesInALegacyEncodingAreRead(t *testing.T) {
	l := cleanLab(t)
	if os.Mkdir(l.Path("L\xe4ufe"), 0o700) != nil {
		t.Skip("this file system takes only Unicode names")
	}
	for i := range 12 {
		l.Must(os.Rename(l.Path(frameFile(i)), l.Path(fmt.Sprintf("L\xe4ufe/Bl\xe4schen_%d.tif", i))))
	}
	l.run("out", "frames=L\xe4ufe")
	l.sameBubbles()
}

func TestAMissingOrDeletedFrameLeavesAGapAndNoOldRow(t *testing.T) {
	l := cleanLab(t)
	l.run("out")
	l.Must(os.Remove(l.Path(frameFile(2))))
	l.redoes(1, func() { l.run("out").warns(warning.MissingFrames, "chain: frame 2 is missing") })
	l.sameBubblesWithout(2)
	if frames := l.frameRows("out"); len(frames) != 11 || frames[2].TimeS != 0.03 {
		t.Errorf("%d frames", len(frames))
	}
}

func TestABadFrameFailsAloneUntilItIsMended(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	good := l.Read(frameFile(10))
	bomb := bytes.NewBuffer(slices.Clone(good[:pixelsAt]))
	w := zlib.NewWriter(bomb)
	_, err := w.Write(make([]byte, 50<<20))
	l.Must(err)
	l.Must(w.Close())
	const deflate = 8
	bombTags := map[uint16]uint32{tagCompression: deflate, tagStripSizes: uint32(bomb.Len() - pixelsAt)}
	l.run("out")
	for cause, file := range map[string][]byte{
		"cut short":           good[:len(good)/2],
		"empty":               nil,
		"its size is 20 × 20": imagefile.AppendTIFF(nil, make([]float32, 400), 20),
		"0 × 320 pixels":      patched(good, map[uint16]uint32{tagWidth: 0}),
		"100000 × 100000":     patched(good, map[uint16]uint32{tagWidth: 100000, tagHeight: 100000}),
		"form a loop":         patched(good, map[uint16]uint32{tagNextDirectory: directoryAt}),
		"colour":              patched(good, map[uint16]uint32{tagSamplesPerPixel: 3}),
		"inflates":            patched(bomb.Bytes(), bombTags),
	} {
		l.Write(frameFile(10), file)
		l.redoes(1, func() { l.runWithFailures().fails("frame_10.tif", cause) })
		l.sameBubblesWithout(10)
		row := l.frameRows("out")[10]
		if row.Status != table.StatusFailed || !strings.Contains(*row.Error, cause) || row.Bubbles != nil {
			t.Errorf("%s: %+v", cause, row)
		}
	}
	l.Must(os.RemoveAll(l.Path("out")))
	l.runWithFailures()
	l.Write(frameFile(10), good)
	l.redoes(1, func() { l.run("out") })
	l.sameTablesAsOut("clean")
}

func TestACopiedOrTouchedFolderIsNotDetectedInAgainButASlyEditIs(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	yesterday := time.Now().Add(-24 * time.Hour)
	age := func() {
		for i := range 12 {
			l.Must(os.Chtimes(l.Path(frameFile(i)), yesterday, yesterday))
		}
	}
	l.run("out")
	age()
	l.redoes(0, func() { l.run("out") })
	l.Write(frameFile(1), l.Read(frameFile(9)))
	age()
	l.redoes(1, func() { l.run("out") })
	l.run("fresh")
	l.sameTablesAsOut("fresh")
	copied := labIn(t, t.TempDir())
	l.Must(os.CopyFS(copied.Dir, os.DirFS(l.Dir)))
	copied.redoes(0, func() { copied.run("out") })
}

func TestBadPixelsGiveNormalResults(t *testing.T) {
	l := cleanLab(t)
	spoil := func(name string, counts []float32, values ...float32) {
		for i, v := range values {
			counts[(7001*i+len(name)*911)%len(counts)] = v
		}
		l.Must(camera.WriteFile(l.Path(name), counts))
	}
	nan := float32(math.NaN())
	spoil("dark/dark_0.tif", camera.Dark(), 65535, 1100, nan)
	spoil("flat/flat_0.tif", camera.Flat(), 0, 0, 65535, nan)
	for i := range 12 {
		spoil(frameFile(i), frame(i), 0, -50, 65535, nan, float32(math.Inf(1)))
	}
	l.run("out")
	got, want := l.bubbleRows("out"), l.bubbleRows("clean")
	if !slices.EqualFunc(got, want, func(a, b table.Bubble) bool {
		return math.Hypot(a.XPx-b.XPx, a.YPx-b.YPx) < 0.5 && math.Abs(a.AreaPx/b.AreaPx-1) < 0.02
	}) {
		t.Errorf("%d bubbles differ from the %d expected", len(got), len(want))
	}
}

func TestAUselessFlatIsRefusedBeforeTheDetection(t *testing.T) {
	l := cleanLab(t)
	l.Must(camera.WriteFile(l.Path("flat/flat_0.tif"), camera.Expose(0, make([]float64, 240*320))))
	l.redoes(0, func() { l.refuses("out", "`flat` must name open-beam images") })
	l.Write("flat/flat_0.tif", imagefile.AppendTIFF(nil, make([]float32, 400), 20))
	l.redoes(0, func() { l.refuses("out", "flat: the images in", "20 × 20") })
}

func TestAFrameWithoutBeamHasNoBubblesAndSaysWhy(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	l.Must(camera.WriteFile(l.Path(frameFile(6)), camera.Expose(6, make([]float64, 240*320))))
	for _, settings := range [][]string{{"method=mrif"}, {"method=mrif", "dark=''", "flat=''"}, nil} {
		l.run("out", settings...).warns(warning.BeamOff, "the beam was off in 1 of 12 frames")
		row := l.frameRows("out")[6]
		if row.Status != table.StatusNoBeam || !strings.Contains(*row.Error, "beam") || *row.Bubbles != 0 {
			t.Errorf("%s: %+v", settings, row)
		}
	}
	l.sameBubblesWithout(6)
}

// damageFile flips bits at the start and in the middle of a file. It is an fs.WalkDirFunc.
func damageFile(file string, entry fs.DirEntry, err error) error {
	if err != nil || entry.IsDir() {
		return err
	}
	data, err := os.ReadFile(file)
	if err != nil || len(data) == 0 {
		return err
	}
	data[len(data)/2] ^= 0xff
	data[0] ^= 1
	return os.WriteFile(file, data, 0o600)
}

// firstError returns the error of opening some results, or else of reading their first bubble.
func (l *lab) firstError(out string) error {
	opened, err := bubblescan.Open(l.Context(), l.Path(out))
	if err != nil {
		return err
	}
	for _, err := range opened.Bubbles(l.Context()) {
		return err
	}
	return nil
}

func TestDamagedResultsAreNoticedAndRepaired(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	for _, c := range []struct{ part, complaint string }{
		{"work/table", "checksum"},
		{"work", "checksum"},
		{".", "damaged"},
	} {
		l.run("out")
		l.Must(filepath.WalkDir(l.Path("out/"+c.part), damageFile))
		wantErrorWith(t, l.firstError("out"), c.complaint, "repeat the run")
		l.run("out")
		l.sameTablesAsOut("clean")
	}
	l.Must(os.RemoveAll(l.Path("out/work")))
	l.sameTablesAsOut("clean")
}

func TestNothingOfTheUsersIsOverwritten(t *testing.T) {
	l := cleanLab(t)
	for i, c := range []struct{ file, content, complaint string }{
		{"report.html", "mine", "is not from bubblescan"},
		{"manifest.json", `{"mine": 1}`, "is not from bubblescan"},
		{"work/notes.txt", "mine", "is not from bubblescan"},
		{"manifest.json", `{"format_version": 99}`, "newer bubblescan"},
	} {
		out := fmt.Sprint("out", i)
		l.Write(out+"/"+c.file, []byte(c.content))
		l.refuses(out, c.complaint)
		entries, _ := os.ReadDir(l.Path(out))
		if len(entries) != 1 || string(l.Read(out+"/"+c.file)) != c.content {
			t.Errorf("%s was touched", c.file)
		}
	}
	wantErrorWith(t, l.firstError("out3"), "newer bubblescan")
	l.Write("out/notes.txt", []byte("mine"))
	l.run("out")
	l.Read("out/notes.txt")
}

func TestStacksAndMinIsWhiteGiveTheSameBubbles(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	l.Write("stack.tif", stack(12))
	l.run("out", "frames=stack.tif")
	l.sameBubbles()
	l.Write("stack.tif", stack(12)[:len(stack(11))+100])
	_, err := l.try(call{out: "out", set: []string{"frames=stack.tif"}})
	wantErrorWith(t, err, "stack.tif", "promises 12, and the file holds 11")
	var pages []testlab.Page // which promise nothing
	for _, pixels := range firstFrames(12) {
		pages = append(pages, testlab.Page{Pixels: pixels})
	}
	l.Write("stack.tif", testlab.TIFF(camera.Size, pages...)[:len(testlab.TIFF(camera.Size, pages[:11]...))+100])
	l.redoes(1, func() { l.runWithFailures("frames=stack.tif").fails("stack.tif, frame 11") })
	l.sameBubblesWithout(11)

	files, _ := filepath.Glob(l.Path("[fd]*/*.tif"))
	for _, invert := range []byte{0, 0xff} { // first only marked so, as by ImageJ, and then really inverted
		for _, file := range files {
			data, _ := os.ReadFile(file)
			data = patched(data, map[uint16]uint32{tagPhotometric: 0})
			for i := range data[pixelsAt:] {
				data[pixelsAt+i] ^= invert
			}
			l.Must(os.WriteFile(file, data, 0o600))
		}
		l.run("out")
		l.sameBubbles()
	}
}

func TestManyDarksAreAveragedInBatches(t *testing.T) {
	testlab.Slow(t)
	l := newLab(t, 4)
	l.run("one")
	// A batch of 200 darks one count low and one of 100 two counts high have the mean of the original.
	shifted := func(by float32) []float32 {
		dark := camera.Dark()
		for i := range dark {
			dark[i] += by
		}
		return dark
	}
	l.Must(os.Remove(l.Path("dark/dark_0.tif")))
	l.Must(camera.WriteFile(l.Path("low.tif"), shifted(-1)))
	l.Must(camera.WriteFile(l.Path("high.tif"), shifted(2)))
	for i := range 300 {
		l.Must(os.Link(l.Path([]string{"low.tif", "high.tif"}[i/200]), l.Path(fmt.Sprintf("dark/dark_%03d.tif", i))))
	}
	l.Write("dark/dark_300.tif", []byte("II*\x00"))
	l.Must(camera.WriteFile(l.Path("dark/dark_301.tif"), shifted(299)))
	l.run("out").
		warns(warning.UnreadableCalibration, "dark: 1 of 302 images are left out", "dark_300.tif").
		warns(warning.StrayCalibration, "1 of 301 images are unlike", "dark_301.tif")
	want := *l.frameRows("one")[0].Level
	got := *l.frameRows("out")[0].Level
	if math.Abs(got-want) > 1e-6 {
		t.Errorf("level %v, want %v", got, want)
	}
}

func TestAFrameThatCouldNotBeReadIsTriedAgain(t *testing.T) {
	testlab.Slow(t)
	l := newLab(t, 8)
	l.run("whole")
	l.Must(os.Rename(l.Path(frameFile(5)), l.Path("aside")))
	l.Must(os.Symlink(l.Path("disk/frame"), l.Path(frameFile(5))))
	l.redoes(0, func() { l.runWithFailures().fails("frame_5.tif: could not be read") }) // its output has no seal
	l.Write("disk/frame", l.Read("aside"))
	l.redoes(1, func() { l.run("out") })
	l.sameTablesAsOut("whole")
}

func TestARunRefusesFramesThatIncludeDarks(t *testing.T) {
	t.Parallel()
	l := labIn(t, t.TempDir())
	l.writeImage("disk/s_0_dar.tif", camera.Dark())
	l.writeImage("disk/s_1_ref.tif", camera.Flat())
	for i := range 6 {
		l.writeImage(fmt.Sprintf("disk/s_%d_img.tif", i+2), frame(i))
	}
	l.Write("campaign.toml", []byte("pixel_size_mm = 0.12\nframe_rate_hz = 100\n[[sequence]]\nframes = 'disk'\n"))
	l.refuses("out", "s_0_dar.tif is named as a dark or flat", "s_[0-9]*_img.tif")
}
