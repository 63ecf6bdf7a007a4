package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestAWatchWaitsForFoldersUnderAGlobAndForDarksAndFlats(t *testing.T) {
	l := newWatchedLab(t)
	l.watchGlob("run_*")
	l.Must(os.RemoveAll(l.Path("dark")))
	l.Must(os.Remove(l.Path("flat/flat_0.tif")))
	watch := l.start(run + "--watch --set min_beam=0.2")
	watch.says("watching until Ctrl-C", "waiting: run_*: frames: ", "matches no TIFF")
	contains(t, l.output("status out"), "watching, 0 of 0 frames done", "waiting: run_*: frames: ")

	l.film("run_1", 0, 6, frame)
	watch.says("waiting: run_1: dark: ", "does not exist")
	l.Must(camera.WriteFile(l.Path("dark/dark_0.tif"), camera.Dark()))
	watch.says("waiting: run_1: flat: ", "holds no TIFF")
	l.Must(camera.WriteFile(l.Path("flat/flat_0.tif"), camera.Flat()))
	l.awaitDone(6)
	l.film("run_2", 0, 5, frame)
	l.awaitDone(6, 5)
	watch.says("run_2 (provisional): ")

	l.start(run).ends(1, "another run is writing to it")
	l.start(run+"--watch").ends(1, "another run is writing to it")
	l.start("clean out").ends(1)
	l.awaitDone(6, 5)

	watch.interrupt().ends(1, "stopped", "A plain run gives the tables",
		"bubblescan run campaign.toml --out out --set min_beam=0.2\n")
	l.wantNoSnapshot()
	contains(t, l.output("status out"), "stopped, 11 of 11 frames done", "without --watch")
	l.start(run).ends(0)
	l.wantPlainTables("", 0)
	contains(t, l.output("status out"), "done, 11 of 11 frames", "run_1", "run_2")
}

func TestAfterIdleAWatchGivesThePlainTables(t *testing.T) {
	for name, c := range map[string]struct {
		flags  string
		status int
	}{
		"fit":    {"--memory 200MiB", 0},
		"mrif":   {"--set method=mrif --set batch_frames=4", 0},
		"strict": {"--set up=bottom --strict", 3},
	} {
		t.Run(name, func(t *testing.T) {
			l := newWatchedLab(t)
			l.film("frames", 0, 10, frame)
			l.start(run+"--watch=2s "+c.flags).ends(c.status, "No new frame for 2s", "The results are in")
			l.wantNoSnapshot()
			l.wantPlainTables(c.flags, c.status)
			if s := l.status("out"); s.State != journal.Done || s.Provisional {
				t.Errorf("%+v", s)
			}
			if runs, _ := os.ReadDir(l.Path("out/work/runs")); len(runs) != 1 {
				t.Errorf("the records of %d runs are left", len(runs))
			}
		})
	}
}

func TestAKilledWatchIsNotRunningAndCanBeRestartedAndCancelled(t *testing.T) {
	l := newWatchedLab(t)
	l.film("frames", 0, 70, looped(19, frame))
	watch := l.start(run + "--watch")
	l.awaitDone(70)
	l.awaitOutputs("detect", 2)
	l.Must(watch.Process.Kill())
	watch.ends(-1)
	contains(t, l.output("status out"), "stopped, 70 of 70 frames done")
	l.Write("out/work/lock.json", []byte(`{"host": "elsewhere", "locked": true}`)) // so the lock tells nothing
	contains(t, l.output("status out"), "stopped, 70 of 70 frames done")

	killed := l.snapshot().Run
	redone := l.written("detect", func() {
		watch = l.start(run + "--watch")
		l.Await("the new watch", func() bool { return l.snapshot().Run != killed })
		l.awaitDone(70)
	})
	if len(redone) > 0 {
		t.Errorf("the restart has done %d batches again", len(redone))
	}
	l.start("cancel out").ends(0, "Cancelled")
	watch.ends(1, "cancelled", "A plain run gives the tables")
	l.wantNoSnapshot()
	contains(t, l.output("status out"), "cancelled, 70 of 70 frames done")
}

func TestTheSnapshotOfAKilledWatchIsRemoved(t *testing.T) {
	l := newWatchedLab(t)
	l.film("frames", 0, 2, frame)
	for _, command := range []string{run, "clean out"} {
		l.Write("out/work/bubblescan.json", []byte(`{"program": "bubblescan", "format_version": 1}`))
		l.Write("out/"+live.FileName, []byte(`{"run": "killed"}`))
		if said := l.output(command); strings.Contains(said, "not from bubblescan") {
			t.Error(said)
		}
		l.wantNoSnapshot()
	}
}

func TestAWatchWithoutFramesEndsAfterIdleAndSaysWhy(t *testing.T) {
	l := newWatchedLab(t)
	l.start(run+"--watch=1s").ends(1, "no frame has come within 1s", "frames does not exist")
	l.wantNoSnapshot()
	if s := l.status("out"); s.State != journal.Failed {
		t.Errorf("%+v", s)
	}
}

func TestWatchRefusesWhatItCannotDo(t *testing.T) {
	l := newWatchedLab(t)
	for flags, phrase := range map[string]string{
		"--watch 30s":                   "as in --watch=30s",
		"--watch 30":                    "as in --watch=30s",
		"--watch=30":                    "with its unit",
		"--watch=":                      "with its unit",
		"--watch=0s":                    "above zero",
		"--watch=0":                     "above zero",
		"--watch=-5s":                   "above zero",
		"--watch --cluster cluster.env": "--watch runs on this machine",
		"--watch --detach":              "--watch runs on this machine",
		"--watch --dry-run":             "does not go with --dry-run",
		"--watch --jobs -1":             "--jobs must be at least 1",
		"--watch --memory 10MiB":        "too little",
	} {
		l.start(run+flags).ends(2, phrase)
	}
	l.start("validate campaign.toml --out out --watch").ends(2, "unknown flag: --watch")
	l.start("run campaign.toml --out frames --watch").ends(2, "inputs are never written to")
	if _, err := os.Stat(l.Path("out")); err == nil {
		t.Error("a refused watch has made its folder")
	}
}

func TestAWatchFollowsFramesOnS3IntoResultsOnS3(t *testing.T) {
	s := siteWithoutRun(t)
	for name, value := range s.head.Access {
		s.env = append(s.env, name+"="+value)
	}
	const out, flags = "s3://bubblescan/watched", "run campaign.toml --set method=mrif " + fromS3 + "--out "
	awaitDone := func(frames int) {
		s.Await("frames on S3", func() bool { return s.status(out).FramesDone == frames })
	}
	watch := s.start(flags + out + " --watch")
	watch.says("waiting: chain: frames: ")
	s.copyToS3("frames", "dark", "flat")
	awaitDone(1)
	s.film("frames", 1, 6, frame)
	s.Must(os.Remove(s.Path(frameFile(0))))
	s.copyToS3("frames")
	awaitDone(6)
	contains(t, s.output("status "+out), "watching, 6 of 6 frames done")
	store, err := s.head.Access.Open(out)
	s.Must(err)
	s.Await("a batch with its seal", func() bool {
		outputs, _ := store.List(t.Context(), "work/detect")
		return len(outputs) == 2
	})
	s.Must(watch.Process.Kill())
	watch.ends(-1)
	contains(t, s.output("status "+out), "stopped, 6 of 6 frames done")

	s.start(flags+out).ends(0, "4 of 6 frames had been done before")
	s.start(flags+out+" --watch=1s").ends(0, "The results are in")
	s.start(flags + "plain").ends(0)
	s.sameTables(out, "plain")
}

func TestAWatchShowsTheDrawnBubblesAndRates(t *testing.T) {
	const frames = 96 // in which ten bubbles pass
	l := newWatchedLab(t)
	watch := l.start(run + "--watch --set attenuation_per_mm=0.049")
	l.film("frames", 0, frames, frame)
	snapshot := l.awaitDone(frames).Sequences[0]

	status := l.status("out")
	if status.State != journal.Running || !status.Provisional || status.FramesDone != frames || status.Verdict != "" {
		t.Errorf("%+v", status)
	}
	got := status.Sequences[0].Live
	rateHz := chain.SpeedMMS / chain.SpacingMM
	volumeMM3 := math.Pi / 6 * chain.DiameterMM * chain.DiameterMM * chain.DiameterMM
	for name, c := range map[string]struct{ got, want, tolerance float64 }{
		"bubble rate": {*got.BubbleRateHz, rateHz, 0.05},
		"gas flow":    {*got.GasFlowMM3S, rateHz * volumeMM3, 0.1},
		"rise speed":  {*got.RiseSpeedMMS, chain.SpeedMMS, 0.03},
	} {
		if math.Abs(c.got/c.want-1) > c.tolerance {
			t.Errorf("%s: got %.1f, want %.1f", name, c.got, c.want)
		}
	}
	latest := snapshot.Latest[len(snapshot.Latest)-1]
	if *got.LatestFrame != frames-1 || latest.File.Name != "frame_95.tif" || len(got.LatestBubbles) == 0 {
		t.Errorf("%+v in %s", got, latest.File.Name)
	}
	for _, b := range latest.Detections {
		nearest := math.Inf(1)
		for _, drawn := range chain.At(camera.Size, frames-1) {
			nearest = min(nearest, math.Hypot(b.XPx-drawn.X, b.YPx-drawn.Y))
		}
		if nearest > 3 {
			t.Errorf("no bubble is drawn at %.0f, %.0f", b.XPx, b.YPx)
		}
	}
	contains(t, l.output("status out"), "watching, 96 of 96 frames done", "provisional", "mm³/s")
	watch.interrupt().ends(1)
}

func TestAPlainRunReusesTheWorkOfAWatchDespiteAccidents(t *testing.T) {
	const frames = 420
	l := newWatchedLab(t)
	draw := looped(19, frame) // after which the chain is in step again
	l.film("frames", 0, 70, draw)
	l.Must(os.Remove(l.Path(frameFile(10))))                  // dropped
	l.Write(frameFile(20), l.Read(frameFile(19)))             // repeated
	l.Write(frameFile(30), l.Read(frameFile(30))[:1000])      // broken for good
	l.Must(os.Rename(l.Path(frameFile(60)), l.Path("delay"))) // late
	l.Write(frameFile(70), tiffOf(draw(70))[:1000])           // being written
	watch := l.start(run + "--watch --jobs 1")
	watch.says("cannot read frame_30.tif", "yet: the file is cut short", "dropped frames: ", "has repeated 1 of")
	if s := l.awaitDone(67).Sequences[0]; s.FramesFailed > 0 {
		t.Errorf("a file that may yet be finished has failed: %q", s.Failures)
	}
	l.film("frames", 70, frames, draw)
	l.awaitDone(frames - 3)
	l.awaitOutputs("detect", 15)
	l.awaitOutputs("refine", 1)
	watch.interrupt().ends(1)

	// The last stretch, from frame 384 on, is not whole. It reaches into two batches and one span.
	refined := l.written("refine", func() { l.redoes(2, run, 3, "frame_30.tif: the file is cut short") })
	if len(refined) != 1 {
		t.Errorf("the plain run has refined %d spans of 2", len(refined))
	}
	l.wantPlainTables("", 3)
}

func TestAFrameThatComesAfterItsBatchIsShownAndReachesTheTables(t *testing.T) {
	l := newWatchedLab(t)
	draw := looped(19, frame)
	l.film("frames", 0, 80, draw)
	l.Must(os.Remove(l.Path(frameFile(10))))
	l.Write(frameFile(30), l.Read(frameFile(30))[:1000])
	watch := l.start(run + "--watch")
	l.awaitDone(78)
	watch.says("dropped frames: 1 so far, the latest being frame 10")
	l.film("frames", 10, 11, draw)
	l.film("frames", 30, 31, draw)
	if s := l.awaitDone(80).Sequences[0]; len(s.Messages) > 0 || s.FramesSeen != 80 {
		t.Errorf("%d frames; %q", s.FramesSeen, s.Messages)
	}
	watch.interrupt().ends(1)
	l.start(run).ends(0)
	l.wantPlainTables("", 0)
}

func TestTheLatestFramesShowBeforeThoseThatWereThere(t *testing.T) {
	const frames = 10_000 // far more than one job does in the seconds that the latest may take
	t.Parallel()
	l := newLab(t, frames)
	watch := l.start(run + "--watch --jobs 1")
	var s live.Sequence
	l.Await("the latest frame", func() bool {
		if all := l.snapshot().Sequences; len(all) > 0 {
			s = all[0]
		}
		return len(s.Latest) > 0 && s.Latest[len(s.Latest)-1].Row.Frame == frames-1
	})
	if s.FramesDone > frames/2 {
		t.Errorf("%d frames were done first", s.FramesDone)
	}
	watch.interrupt().ends(1)
}

func TestAWatchFollowsAGrowingStackUnderMRIF(t *testing.T) {
	l := newWatchedLab(t)
	const flags = "--set method=mrif --set batch_frames=4 "
	watch := l.start(run + flags + "--watch")
	const block, final = 2880, 10
	var cube []byte
	for _, card := range []string{"SIMPLE  = T", "BITPIX  = 16", "NAXIS   = 3", "NAXIS1  = 240", "NAXIS2  = 320",
		fmt.Sprint("NAXIS3  = ", final), "END"} {
		cube = fmt.Appendf(cube, "%-80s", card)
	}
	l.Write("frames/film.fits", fmt.Appendf(nil, "%-*s", block, cube))
	file, err := os.OpenFile(l.Path("frames/film.fits"), os.O_APPEND|os.O_WRONLY, 0)
	l.Must(err)
	defer file.Close()
	for i := range final {
		var page []byte
		for _, v := range frame(i) {
			page = append(page, byte(int(v)>>8), byte(int(v)))
		}
		_, err := file.Write(page)
		l.Must(err)
		if i%3 == 0 {
			l.awaitDone(i + 1)
		}
	}
	l.awaitOutputs("detect", 2)
	watch.interrupt().ends(1)
	l.redoes(1, run+flags, 0)
	l.wantPlainTables(flags, 0)
}

func TestAWatchWarnsOfWhatCanStillBeMended(t *testing.T) {
	l := newWatchedLab(t)
	l.watchGlob("*")
	l.film("empty", 0, 60, looped(20, func(i int) []float32 { return camera.Frame(i, nil) }))
	l.film("off", 0, 4, func(i int) []float32 { return camera.Expose(i, make([]float64, len(frame(0)))) })
	l.film("reversed", 0, 12, func(i int) []float32 { return frame(12 - i) })
	l.film("saturated", 0, 4, func(i int) []float32 {
		pixels := frame(i)
		copy(pixels, slices.Repeat([]float32{math.MaxUint16}, len(pixels)/10))
		return pixels
	})
	l.film("smaller", 0, 8, frame)
	l.Write("smaller/frame_8.tif", tiffOf(frame(8)[:100*camera.Size.X]))
	watch := l.start(run + "--watch")
	watch.says("warning: empty: no bubbles", "warning: off: no beam", "warning: reversed: the bubbles sink",
		"frames are saturated", "failed: smaller: frame_8.tif: its size is 240 × 100")
	l.awaitDone(60, 4, 12, 4, 8)
	contains(t, l.output("status out"), "1 failed", "warning: off: no beam in 4 of the latest 4 frames")
	watch.interrupt().ends(1)
}

func TestAWatchFollowsChangesToTheCampaignTheFlatsAndTheFilm(t *testing.T) {
	l := newWatchedLab(t)
	l.film("frames", 0, 4, frame)
	l.Write("campaign.toml", []byte(testlab.Campaign+"crop = { x = 0, y = 0, width = 999, height = 99 }\n"))
	watch := l.start(run + "--watch")
	watch.says("no frame is measured: crop reaches to x = 999")
	l.Write("campaign.toml", []byte(testlab.Campaign+"crop = {"))
	watch.says("the campaign stays as it was")
	l.Must(camera.WriteFile(l.Path("flat/flat_0.tif"), camera.Dark()))
	l.Write("campaign.toml", []byte(testlab.Campaign))
	watch.says("no frame is measured: the flat")
	l.Must(camera.WriteFile(l.Path("flat/flat_0.tif"), camera.Flat()))
	l.awaitDone(4)
	l.Must(os.RemoveAll(l.Path("frames")))
	l.film("frames", 5, 8, frame)
	l.awaitDone(3)
	watch.interrupt().ends(1)
}

func TestAWatchOutlastsResultsThatCannotBeWritten(t *testing.T) {
	l := newWatchedLab(t)
	l.film("frames", 0, 5, frame)
	l.Write("out/work/bubblescan.json", []byte(`{"program": "bubblescan", "format_version": 1}`))
	l.Write("out/work/average", nil) // a file where a folder must be, and the other way round
	l.Write("out/"+live.FileName+"/file", nil)
	watch := l.start(run + "--watch")
	watch.says("no frame is measured: ", "work/average", "status and view show nothing new")
	l.Must(os.Remove(l.Path("out/work/average")))
	l.Must(os.RemoveAll(l.Path("out/" + live.FileName)))
	l.awaitDone(5)
	watch.interrupt().ends(1)
}
