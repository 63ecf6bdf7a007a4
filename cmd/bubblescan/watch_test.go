package main

import (
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestAWatchWaitsForFoldersUnderAGlobAndForDarksAndFlats(t *testing.T) {
	testlab.Slow(t)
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

func TestAWatchAndItsStatusShowFiguresWarningsAndFailures(t *testing.T) {
	testlab.Slow(t)
	l := newWatchedLab(t)
	l.watchGlob("*")
	l.film("off", 0, 4, func(i int) []float32 { return camera.Expose(i, make([]float64, len(frame(0)))) })
	l.film("smaller", 0, 8, frame)
	l.Write("smaller/frame_8.tif", tiffOf(frame(8)[:100*camera.Size.X]))
	watch := l.start(run + "--watch")
	watch.says("warning: off: no beam", "failed: smaller: frame_8.tif: its size is 240 × 100")
	l.awaitDone(4, 8)
	contains(t, l.output("status out"), "watching, 12 of 13 frames done, 1 failed", "provisional", "mm³/s",
		"warning: off: no beam in 4 of the latest 4 frames")
	l.Write("campaign.toml", []byte(testlab.Campaign+"crop = {"))
	watch.says("warning: the campaign stays as it was")
	watch.interrupt().ends(1)
}

func TestAfterIdleAWatchGivesThePlainTables(t *testing.T) {
	testlab.Slow(t)
	for name, c := range map[string]struct {
		flags  string
		status int
	}{
		"fit":    {"--memory 200MiB", 0},
		"mrif":   {"--set method=mrif --set batch_frames=4", 0},
		"strict": {"--set up=bottom --strict", 3},
		"range":  {"--set first_frame=2 --set last_frame=8 --set mask=flat/flat_0.tif --set origin_px={x=9,y=300}", 0},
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
	testlab.Slow(t)
	l := newWatchedLab(t)
	const frames = 400 // which close one tracking range, and the backgrounds that it needs
	l.film("frames", 0, frames, frame)
	watch := l.start(run + "--watch")
	l.awaitDone(frames)
	l.awaitOutputs("detect", 1)
	l.Must(watch.Process.Kill())
	watch.ends(-1)
	contains(t, l.output("status out"), "stopped, 400 of 400 frames done")
	l.Write("out/work/lock.json", []byte(`{"host": "elsewhere", "locked": true}`)) // so the lock tells nothing
	contains(t, l.output("status out"), "stopped, 400 of 400 frames done")

	killed := l.snapshot().Run
	redone := l.written("detect", func() {
		watch = l.start(run + "--watch")
		l.Await("the new watch", func() bool { return l.snapshot().Run != killed })
		l.awaitDone(frames)
	})
	if len(redone) > 0 {
		t.Errorf("the restart has done %d ranges again", len(redone))
	}
	l.start("cancel out").ends(0, "Cancelled")
	watch.ends(1, "cancelled", "A plain run gives the tables")
	l.wantNoSnapshot()
	contains(t, l.output("status out"), "cancelled, 400 of 400 frames done")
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
	testlab.Slow(t)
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
