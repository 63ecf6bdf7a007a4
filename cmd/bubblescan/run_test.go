package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/testlab"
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
	for _, s := range rows[map[string]any](l, "new/results", table.Sequences) {
		if zigzags, crossing := s["zigzag_tracks"].(float64), s["crossing_tracks"].(float64); zigzags < 0.7*crossing {
			t.Errorf("%v of %v bubbles show their zigzag", zigzags, crossing)
		}
	}
	standsOut := regexp.MustCompile(`terminal speed \(mm/s\)[^<]*<[^>]*>stands out`)
	if !standsOut.Match(l.Read("new/results/report.html")) {
		t.Error("the report does not lead with a difference that stands out")
	}
}

func TestTablesDoNotDependOnJobsBatchesOrInstructionSet(t *testing.T) {
	l := newLab(t, 12)
	l.output(run + "--jobs 1")
	l.env = []string{"BUBBLESCAN_SIMD=off"}
	l.output("run campaign.toml --out other --jobs 3 --set batch_frames=5")
	for _, name := range table.Names {
		name += ".parquet"
		if !bytes.Equal(l.Read("out/"+name), l.Read("other/"+name)) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestAStoppedRunGoesOnAndEndsTheSame(t *testing.T) {
	testlab.Slow(t)
	const ranges, rangeFrames = 3, 256
	l := newLab(t, ranges*rangeFrames)
	l.output("run campaign.toml --out whole")
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGKILL} {
		l.Must(os.RemoveAll(l.Path("out")))
		p := l.start(run + "--jobs 1")
		l.Await("progress", func() bool { return l.status("out").FramesDone > 0 })
		l.Must(p.Process.Signal(signal))
		if signal == os.Interrupt {
			p.ends(1, "the same command goes on")
		}
		<-p.done
		stopped := l.status("out")
		if stopped.State != journal.Stopped || stopped.FramesTotal != ranges*rangeFrames {
			t.Fatalf("status %+v", stopped)
		}
		l.start("export out --format csv").ends(1, "has not finished")
		redone := l.written("detect", func() { l.output(run) })
		if len(redone) > ranges-stopped.FramesDone/rangeFrames {
			t.Errorf("%d ranges were done after %d frames", len(redone), stopped.FramesDone)
		}
		l.sameTables("out", "whole")
	}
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
	l.start(run+"--set liquid={density_kg_m3=6.08,viscosity_pa_s=0.002,surface_tension_n_m=0.72}").ends(2, "1 g/cm³")
	for line, phrase := range map[string]string{
		"run absent.toml --out out":                         "absent.toml",
		run + "--set flat=white":                            "white does not exist",
		run + "--set crop={x=100,y=0,width=200,height=100}": "the frames have 240 × 320 pixels",
		"status out":            "holds no results",
		"inspect campaign.toml": "campaign.toml: the file is neither TIFF nor FITS",
	} {
		l.start(line).ends(1, phrase)
	}
	if _, err := os.Stat(l.Path("out")); err == nil {
		t.Error("out was made")
	}
}

func TestMemoryLowersTheJobs(t *testing.T) {
	newLab(t, 1).start(run+"--jobs 8 --memory 230MiB").ends(0, "Using 2 jobs, not 8")
}

func TestInspectExportAndVersion(t *testing.T) {
	l := newLab(t, 2)
	l.Write("four.tif", imagefile.AppendTIFF(nil, []float32{1, 2, 6, float32(math.NaN())}, 4))
	contains(t, l.output("inspect four.tif --json"),
		`"width":4,"height":1,"pages":1`, `"min":1,"max":6,"mean":3,"not_finite":1`)
	contains(t, l.output("--version"), "bubblescan version ")
	l.output(run)
	l.redoes(0, run, 0, "2 of 2 frames had been done before")
	l.output("export out --format arrow --to b.arrow")
	contains(t, string(l.Read("b.arrow")[:6]), "ARROW1")
	contains(t, l.output("export out --format csv --table frames"),
		"sequence,frame,time_s,file,status,error,", "\nchain,1,0.01,frame_1.tif,ok,,")
	contains(t, l.output("status out"), "done, 2 of 2 frames done, 0 failed")
	l.start("export out --format csv --to out/bubbles.parquet").ends(2, "would overwrite")
}

func TestAnEmptyTableOfEventsIsExportedAndMRIFSaysThatItDidNotLook(t *testing.T) {
	testlab.Slow(t)
	const header = "sequence,frame,time_s,kind,x_px,y_px,x_mm,y_mm,track_before,other_track_before," +
		"track_after,other_track_after,volume_before_mm3,volume_after_mm3\n"
	l := newLab(t, 4)
	for _, method := range []string{"fit", "mrif"} {
		l.output(run + "--set method=" + method)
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
	void := l.start("export out --table void --format csv").ends(0, "mrif does not map the gas")
	if got := void.stdout.String(); got != "sequence,x_mm,y_mm,gas_mm,gas_se_mm,void_fraction\n" {
		t.Errorf("under mrif, the table void is %q", got)
	}
}

// cleanLab has its results from before the accident in the folder clean.
func cleanLab(t *testing.T) *lab {
	t.Parallel()
	l := newLab(t, 12)
	l.output("run campaign.toml --out clean")
	return l
}

func TestAFullDiskLeavesTheEarlierResults(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	l.output(run)
	// A limit on the size of files fails a write as a full disk does. In blocks of 512 bytes, the plan has about 3,
	// and a batch 170.
	for _, limit := range []struct{ blocks, stops string }{{"40", "detect"}, {"220", "draw"}} {
		script := "ulimit -f " + limit.blocks + `; exec "$0" "$@"`
		limited := l.startUnder(run+"--set rise_speed_mm_s=200", "sh", "-c", script)
		limited.ends(1, "write "+l.Path("out/work/"+limit.stops), "earlier results are kept")
		l.sameTables("out", "clean")
	}
	l.output(run + "--set rise_speed_mm_s=200")
	contains(t, string(l.Read("out/manifest.json")), `"rise_speed_mm_s": 200`)
}

func TestASecondRunIntoAFolderIsRefusedAndTheFirstCanBeCancelled(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := newLab(t, 3000)
	first := l.start(run + "--jobs 1")
	l.Await("the first run", func() bool { return l.status("out").State == journal.Running })
	l.Must(first.Process.Signal(syscall.SIGSTOP))
	l.start(run).ends(1, "another run is writing to it")
	l.output("cancel out")
	l.Must(first.Process.Signal(syscall.SIGCONT))
	first.ends(1, "cancelled")
}

func TestAnAuditGivesALineAndATable(t *testing.T) {
	l := newLab(t, 4)
	l.start(run+"--audit --set audit.diameters_mm=3,5").ends(2, "audit.diameters_mm must be a list of numbers")
	l.start(run+"--audit --set audit.diameters_mm=[7,1]").
		ends(0, "chain: audit: of 80 drawn bubbles, 90% or more are found from 7 mm; at 7 mm: found ")
	contains(t, l.output("export out --table audit --format csv"), "sequence,diameter_mm,drawn,", "chain,1,40,")
}
