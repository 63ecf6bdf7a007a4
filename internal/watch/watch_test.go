package watch_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestAWatchShowsTheDrawnBubblesAndRates(t *testing.T) {
	testlab.Slow(t)
	const frames = 96 // in which ten bubbles pass
	l := newWatchedLab(t)
	watch := l.watch(0, "attenuation_per_mm=0.049")
	l.film("frames", 0, frames, frame)
	snapshot := l.awaitDone(frames).Sequences[0]

	status := l.status()
	if status.State != journal.Running || !status.Provisional || status.FramesDone != frames ||
		status.FramesTotal != frames || status.Verdict != "" {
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
	watch.stop()
}

func TestAPlainRunReusesTheWorkOfAWatchDespiteAccidents(t *testing.T) {
	testlab.Slow(t)
	const frames = 420
	l := newWatchedLab(t)
	draw := looped(19, frame) // after which the chain is in step again
	l.film("frames", 0, 70, draw)
	l.Must(os.Remove(l.Path(frameFile(10))))                  // dropped
	l.Write(frameFile(20), l.Read(frameFile(19)))             // repeated
	l.Write(frameFile(30), l.Read(frameFile(30))[:1000])      // broken for good
	l.Must(os.Rename(l.Path(frameFile(60)), l.Path("delay"))) // late
	l.Write(frameFile(70), tiffOf(draw(70))[:1000])           // being written
	watch := l.watch(1)
	watch.warns(warning.StuckFile, "cannot read frame_30.tif", "yet: the file is cut short")
	watch.warns(warning.MissingFrames, "dropped frames: ")
	watch.warns(warning.RepeatedFrames, "has repeated 1 of")
	if s := l.awaitDone(67).Sequences[0]; s.FramesFailed > 0 {
		t.Errorf("a file that may yet be finished has failed: %q", s.Failures)
	}
	l.film("frames", 70, frames, draw)
	l.awaitDone(frames - 3)
	l.awaitOutputs(plan.Detect, 1)
	watch.stop()

	// The last background's range, from frame 384 on, is not whole. It lies in the second tracking range.
	redone := l.runPlainly(1)
	if redone[plan.Detect] != 1 || redone[plan.Refine] != 0 {
		t.Errorf("the plain run did the tasks %v", redone)
	}
	contains(t, fmt.Sprint(l.status().Sequences[0].Failures), "frame_30.tif: the file is cut short")
}

func TestAFrameThatComesAfterItsBatchIsShownAndReachesTheTables(t *testing.T) {
	testlab.Slow(t)
	l := newWatchedLab(t)
	draw := looped(19, frame)
	l.film("frames", 0, 80, draw)
	l.Must(os.Remove(l.Path(frameFile(10))))
	l.Write(frameFile(30), l.Read(frameFile(30))[:1000])
	watch := l.watch(0)
	l.awaitDone(78)
	watch.warns(warning.MissingFrames, "dropped frames: 1 so far, the latest being frame 10")
	l.film("frames", 10, 11, draw)
	l.film("frames", 30, 31, draw)
	if s := l.awaitDone(80).Sequences[0]; len(s.Messages) > 0 || s.FramesSeen != 80 {
		t.Errorf("%d frames; %q", s.FramesSeen, s.Messages)
	}
	watch.stop()
	l.runPlainly(0)
}

func TestTheLatestFramesShowBeforeThoseThatWereThere(t *testing.T) {
	testlab.Slow(t)
	const frames = 10_000 // far more than one job does in the seconds that the latest may take
	t.Parallel()
	l := lab{testlab.New(t, frames)}
	watch := l.watch(1)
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
	watch.stop()
}

func TestAWatchFollowsAGrowingStackUnderMRIF(t *testing.T) {
	testlab.Slow(t)
	l := newWatchedLab(t)
	set := []string{"method=mrif", "batch_frames=4"}
	watch := l.watch(0, set...)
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
	l.awaitOutputs(plan.Detect, 2)
	watch.stop()
	if redone := l.runPlainly(0, set...); redone[plan.Detect] != 1 {
		t.Errorf("the plain run did the tasks %v", redone)
	}
}

func TestAWatchWarnsOfWhatCanStillBeMended(t *testing.T) {
	testlab.Slow(t)
	l := newWatchedLab(t)
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign,
		"name = \"chain\"\nframes = \"frames\"", `frames = "*"`, 1)))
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
	watch := l.watch(0)
	watch.warns(warning.NoBubbles, "empty: no bubbles")
	watch.warns(warning.BeamOff, "off: no beam in 4 of the latest 4 frames")
	watch.warns(warning.WrongDirection, "reversed: the bubbles sink")
	watch.warns(warning.SaturatedFrames, "frames are saturated")
	l.awaitDone(60, 4, 12, 4, 8)
	l.Await("the failure", func() bool { return l.status().FramesFailed == 1 })
	contains(t, fmt.Sprint(l.status().Sequences[4].Failures), "frame_8.tif: its size is 240 × 100")
	watch.stop()
}

func TestAWatchFollowsChangesToTheCampaignTheFlatsAndTheFilm(t *testing.T) {
	testlab.Slow(t)
	l := newWatchedLab(t)
	l.film("frames", 0, 4, frame)
	l.Write("campaign.toml", []byte(testlab.Campaign+"crop = { x = 0, y = 0, width = 999, height = 99 }\n"))
	watch := l.watch(0)
	watch.warns(warning.NotMeasuring, "no frame is measured: crop reaches to x = 999")
	l.Write("campaign.toml", []byte(testlab.Campaign+"crop = {"))
	watch.warns(warning.UnreadableCampaign, "the campaign stays as it was")
	l.Must(camera.WriteFile(l.Path("flat/flat_0.tif"), camera.Dark()))
	l.Write("campaign.toml", []byte(testlab.Campaign))
	watch.warns(warning.NotMeasuring, "no frame is measured: the flat")
	l.Must(camera.WriteFile(l.Path("flat/flat_0.tif"), camera.Flat()))
	l.awaitDone(4)
	l.Must(os.RemoveAll(l.Path("frames")))
	l.film("frames", 5, 8, frame)
	l.awaitDone(3)
	watch.stop()
}

func TestAWatchOutlastsResultsThatCannotBeWritten(t *testing.T) {
	testlab.Slow(t)
	l := newWatchedLab(t)
	l.film("frames", 0, 5, frame)
	l.Write("out/work/bubblescan.json", []byte(`{"program": "bubblescan", "format_version": 1}`))
	l.Write("out/work/average", nil) // a file where a folder must be, and the other way round
	l.Write("out/"+live.FileName+"/file", nil)
	watch := l.watch(0)
	watch.warns(warning.NotMeasuring, "no frame is measured: ", "work/average")
	watch.warns(warning.StatusNotSaved, "status and view show nothing new")
	l.Must(os.Remove(l.Path("out/work/average")))
	l.Must(os.RemoveAll(l.Path("out/" + live.FileName)))
	l.awaitDone(5)
	watch.stop()
}
