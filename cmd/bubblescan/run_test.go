package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"reflect"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

func TestDemoFindsItsBubblesAndSparesOtherFolders(t *testing.T) {
	l := newLab(t, 1)
	l.start("demo frames").ends(1, "holds other files")
	var found, of int
	_, report, _ := strings.Cut(l.output("demo new"), "bubbles found")
	if _, err := fmt.Sscanf(report, "%d of %d", &found, &of); err != nil || of < 300 || found < of*9/10 {
		t.Errorf("the demo says %s", report)
	}
	if !strings.HasSuffix(report, "bubblescan view new/results\n") {
		t.Errorf("the demo does not end with the viewer's command: %s", report)
	}
}

func TestTablesDoNotDependOnJobsBatchesOrInstructionSet(t *testing.T) {
	l := newLab(t, 12)
	l.output(run + "--jobs 1")
	l.env = []string{"BUBBLESCAN_SIMD=off"}
	l.output("run campaign.toml --out other --jobs 3 --set batch_frames=5")
	for _, name := range table.Names {
		name += ".parquet"
		if !bytes.Equal(l.read("out/"+name), l.read("other/"+name)) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestColumnsAreInTheirUnitsAndRowsInOrder(t *testing.T) {
	l := newLab(t, 12)
	l.write("campaign.toml", []byte(testCampaign+`crop = { x = 10, y = 20, width = 220, height = 290 }
[[sequence]]
name = "a"
frames = "frames/frame_3.tif"
`))
	l.output(run + "--set frame_rate_hz=50")
	frames := rows[table.Frame](l, "out", "frames")
	if len(frames) != 13 {
		t.Fatalf("%d frames, want 13", len(frames))
	}
	if first := frames[0]; first.Sequence != "a" || first.Frame != 3 {
		t.Errorf("the first row is %+v", first)
	}
	if late := frames[11]; late.File != "frame_10.tif" || late.TimeS != 0.2 {
		t.Errorf("row 11 is %+v", late)
	}
	total := 0
	for _, f := range frames {
		total += int(*f.Bubbles)
	}
	bubbles := rows[table.Bubble](l, "out", "bubbles")
	if len(bubbles) != total || total < 12 {
		t.Fatalf("%d bubbles, and frames counts %d", len(bubbles), total)
	}
	b := bubbles[len(bubbles)-1]
	for name, pair := range map[string][2]float64{
		"x_mm":        {b.XMM, (b.XPx - 9.5) * 0.12},
		"y_mm":        {b.YMM, (309.5 - b.YPx) * 0.12},
		"area_mm2":    {b.AreaMM2, b.AreaPx * 0.0144},
		"diameter_mm": {math.Pi / 4 * b.DiameterMM * b.DiameterMM, b.AreaMM2},
		"circularity": {b.Circularity, math.Pi * b.DiameterMM / b.PerimeterMM},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestVolumesFollowFromEachMethodsAssumption(t *testing.T) {
	l := newLab(t, 4)
	l.output(run + "--set method=mrif")
	b := rows[table.Bubble](l, "out", "bubbles")[0]
	if oblate := math.Pi / 6 * b.MajorMM * b.MajorMM * b.MinorMM; math.Abs(b.VolumeMM3-oblate) > 1e-9 {
		t.Errorf("mrif: got %v mm³, want %v", b.VolumeMM3, oblate)
	}

	// The path through an ellipsoid is contrast/μ at the centre, and two thirds of that on average.
	l.output(run + "--set attenuation_per_mm=0.049")
	b = rows[table.Bubble](l, "out", "bubbles")[0]
	const tolerance = 0.01 // the outline is a polygon, and has lobes
	if want := *b.Contrast / 0.049 * 2 / 3 * b.AreaMM2; math.Abs(b.VolumeMM3/want-1) > tolerance {
		t.Errorf("fit: got %v mm³, want %v", b.VolumeMM3, want)
	}
}

func TestAnotherParquetImplementationAgreesWithExport(t *testing.T) {
	l := newLab(t, 12)
	l.write(frameFile(5), nil)
	l.start(run).ends(3)
	for _, name := range table.Names {
		file := parquet.NewReader(bytes.NewReader(l.read("out/" + name + ".parquet")))
		want := rows[map[string]any](l, "out", name)
		if file.NumRows() != int64(len(want)) {
			t.Fatalf("%s has %d rows, want %d", name, file.NumRows(), len(want))
		}
		for _, exported := range want {
			row := make([]parquet.Row, 1)
			if n, err := file.ReadRows(row); n != 1 {
				t.Fatal(err)
			}
			got := map[string]any{}
			for _, v := range row[0] {
				column := file.Schema().Columns()[v.Column()][0]
				got[column] = asInJSON(got[column], v)
			}
			if !reflect.DeepEqual(got, exported) {
				t.Fatalf("%s:\n got %v\nwant %v", name, got, exported)
			}
		}
	}
}

// asInJSON returns a value as package json would decode it. Floats of 32 bits are elements of a list.
func asInJSON(soFar any, v parquet.Value) any {
	switch {
	case v.IsNull():
		return nil
	case v.Kind() == parquet.Float:
		list, _ := soFar.([]any)
		shortest, _ := strconv.ParseFloat(fmt.Sprint(v.Float()), 64)
		return append(list, shortest)
	case v.Kind() == parquet.Int64:
		return float64(v.Int64())
	case v.Kind() == parquet.Double:
		return v.Double()
	case v.Kind() == parquet.Boolean:
		return v.Boolean()
	}
	return v.String()
}

func TestAStoppedRunGoesOnAndEndsTheSame(t *testing.T) {
	l := newLab(t, 300)
	l.output("run campaign.toml --out whole")
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGKILL} {
		l.must(os.RemoveAll(l.path("out")))
		p := l.start(run + "--jobs 1")
		l.await("progress", func() bool { return l.status("out").FramesDone >= 8 })
		l.must(p.Process.Signal(signal))
		if signal == os.Interrupt {
			p.ends(1, "the same command goes on")
		}
		<-p.done
		stopped := l.status("out")
		if stopped.State != journal.Stopped || stopped.FramesTotal != 300 {
			t.Fatalf("status %+v", stopped)
		}
		l.start("export out --format csv").ends(1, "has not finished")
		redone := l.written("detect", func() { l.output(run) })
		if len(redone) > 75-stopped.FramesDone/4 {
			t.Errorf("%d batches were done after %d frames", len(redone), stopped.FramesDone)
		}
		l.sameTables("out", "whole")
	}
}

func TestAChangedSettingKeepsTheCalibrationAndReplacesEveryRow(t *testing.T) {
	l := newLab(t, 12)
	l.redoes(3, run, 0)
	l.redoes(0, run, 0, "12 of 12 frames had been done before")
	redone := l.written("average", func() { l.redoes(3, run+"--set logical.max_area_px=900", 0) })
	if len(redone) > 0 {
		t.Error("the calibration was redone")
	}
	if left := rows[table.Bubble](l, "out", "bubbles"); len(left) > 0 {
		t.Errorf("%d rows of the old result remain", len(left))
	}
	contains(t, string(l.read("out/manifest.json")),
		`"max_area_px": 900`, `"format_version": 1`, `"tv_beta"`, `"sha256"`)
	l.redoes(0, run, 0)
}

func TestManyDarksAreAveragedInBatches(t *testing.T) {
	l := newLab(t, 4)
	l.output("run campaign.toml --out one")
	// A batch of 200 darks one count low and one of 100 two counts high have the mean of the original.
	shifted := func(by float32) []float32 {
		dark := camera.Dark()
		for i := range dark {
			dark[i] += by
		}
		return dark
	}
	l.must(os.Remove(l.path("dark/dark_0.tif")))
	l.must(camera.WriteFile(l.path("low.tif"), shifted(-1)))
	l.must(camera.WriteFile(l.path("high.tif"), shifted(2)))
	for i := range 300 {
		l.must(os.Link(l.path([]string{"low.tif", "high.tif"}[i/200]), l.path(fmt.Sprintf("dark/dark_%03d.tif", i))))
	}
	l.write("dark/dark_300.tif", []byte("II*\x00"))
	l.must(camera.WriteFile(l.path("dark/dark_301.tif"), shifted(299)))
	l.start(run).ends(0, "dark: 1 of 302 images are left out", "dark_300.tif",
		"1 of 301 images are unlike", "dark_301.tif")
	want := *rows[table.Frame](l, "one", "frames")[0].Level
	got := *rows[table.Frame](l, "out", "frames")[0].Level
	if math.Abs(got-want) > 1e-6 {
		t.Errorf("level %v, want %v", got, want)
	}
}

func TestAFrameThatCouldNotBeReadIsTriedAgain(t *testing.T) {
	l := newLab(t, 8)
	l.output("run campaign.toml --out whole")
	l.must(os.Rename(l.path(frameFile(5)), l.path("aside")))
	l.must(os.Symlink(l.path("disk/frame"), l.path(frameFile(5))))
	l.redoes(1, run, 3, "frame_5.tif: could not be read")
	l.write("disk/frame", l.read("aside"))
	l.redoes(2, run, 0) // the frame's whole stretch
	l.sameTables("out", "whole")
}

func TestWrongUsageAndWrongCampaignsAreRefusedBeforeAnyWork(t *testing.T) {
	l := newLab(t, 1)
	for line, phrase := range map[string]string{
		"fly":                                    "unknown command",
		"run":                                    "the campaign file",
		"run campaign.toml":                      "--out is missing",
		run + "--jobs=-1":                        "--jobs",
		run + "--memory lots":                    "8GiB",
		run + "--memory 50MiB":                   "one job needs 164 MiB",
		run + "--set pixelsize=1":                `did you mean "pixel_size_mm"`,
		"run campaign.toml --out frames":         "inputs are never written to",
		"export out --format doc":                "--format",
		"export out --format csv --table chairs": "--table",
	} {
		l.start(line).ends(2, phrase)
	}
	for line, phrase := range map[string]string{
		"run absent.toml --out out":                         "absent.toml",
		run + "--set flat=white":                            "white does not exist",
		run + "--set crop={x=100,y=0,width=200,height=100}": "the frames have 240 × 320 pixels",
		"status out":            "holds no results",
		"inspect campaign.toml": "campaign.toml: the file is neither TIFF nor FITS",
	} {
		l.start(line).ends(1, phrase)
	}
	if _, err := os.Stat(l.path("out")); err == nil {
		t.Error("out was made")
	}
}

func TestMemoryLowersTheJobs(t *testing.T) {
	newLab(t, 1).start(run+"--jobs 8 --memory 230MiB").ends(0, "Using 2 jobs, not 8")
}

func TestInspectExportAndVersion(t *testing.T) {
	l := newLab(t, 2)
	l.write("four.tif", imagefile.AppendTIFF(nil, []float32{1, 2, 6, float32(math.NaN())}, 4))
	contains(t, l.output("inspect four.tif --json"),
		`"width":4,"height":1,"pages":1`, `"min":1,"max":6,"mean":3,"not_finite":1`)
	contains(t, l.output("--version"), "bubblescan version ")
	l.output(run)
	l.output("export out --format arrow --to b.arrow")
	contains(t, string(l.read("b.arrow")[:6]), "ARROW1")
	contains(t, l.output("export out --format csv --table frames"),
		"sequence,frame,time_s,file,status,error,", "\nchain,1,0.01,frame_1.tif,ok,,")
	contains(t, l.output("status out"), "done, 2 of 2 frames done, 0 failed")
	l.start("export out --format csv --to out/bubbles.parquet").ends(2, "would overwrite")
}

func TestTheTableEventsIsThereAndEmptyWhereNothingMergesOrSplits(t *testing.T) {
	const header = "sequence,frame,time_s,kind,x_px,y_px,x_mm,y_mm,track_before,other_track_before," +
		"track_after,other_track_after,volume_before_mm3,volume_after_mm3\n"
	l := newLab(t, 4)
	for _, method := range []string{"fit", "mrif"} {
		l.output(run + "--set method=" + method)
		if file := l.readTable("out/events.parquet"); len(file.rows) > 0 || len(file.columns) == 0 {
			t.Errorf("%s: %d rows of %d columns", method, len(file.rows), len(file.columns))
		}
		csv := l.start("export out --table events --format csv").ends(0)
		if got := csv.stdout.String(); got != header {
			t.Errorf("%s: the CSV file is %q", method, got)
		}
		if warned := strings.Contains(csv.stderr.String(), "does not look for merges"); warned != (method == "mrif") {
			t.Errorf("%s: export says %q", method, &csv.stderr)
		}
		if got := l.output("export out --table events --format jsonl"); got != "" {
			t.Errorf("%s: the JSON lines are %q", method, got)
		}
		contains(t, l.output("export out --table events --format arrow"), "ARROW1", "volume_after_mm3")
	}
}
