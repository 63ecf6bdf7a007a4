package bubblescan_test

import (
	"cmp"
	"context"
	"encoding/hex"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/workflows"
)

// The long film has the backgrounds' ranges 0–63, 64–127, 128–255, 256–383, 384–511 and 512–549,
// and two tracking ranges.
const (
	longFrames  = 550
	refineBound = 256 // the first frame of the second tracking range
)

// longVessel has slow bubbles, so that a frame of its small size always holds one.
func longVessel() phantom.Vessel {
	vessel := phantom.TypicalVessel(144, 288)
	vessel.SpeedMMS = phantom.Range{Min: 160, Max: 180}
	vessel.SwayMM = 1.5
	vessel.Afterglow = 0.12 // strong enough to be learned from such small frames
	return vessel
}

// The subtests share one film and its results in the folder clean, since both take seconds to make.
func TestAFilmOfSeveralBackgrounds(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	vessel := longVessel()
	drawn := labIn(t, t.TempDir())
	drawn.Write("campaign.toml", []byte(testlab.Campaign))
	drawn.Must(vessel.WriteCalibration(drawn.Dir))
	drawn.Must(vessel.WriteFrames(drawn.Path("frames"), longFrames, vessel.Frame))
	drawn.finish(call{out: "clean", jobs: 1})
	if learned := drawn.reader("clean").Sequences[0].Learned; learned.Afterglow < 0.005 {
		t.Fatalf("without afterglow, no range depends on the frame before it: %+v", learned)
	}

	for name, test := range map[string]func(*testing.T, *lab){
		"does not depend on batches or jobs":      testOtherBatchesAndJobs,
		"gives the same on a cluster":             testLongFilmOnACluster,
		"has whole tracks":                        testTracksAcrossRanges,
		"redoes only the ranges that changed":     testChangedRanges,
		"stays sound around bad and unlit frames": testBadRanges,
	} {
		t.Run(name, func(t *testing.T) {
			l := labIn(t, t.TempDir())
			l.Must(os.CopyFS(l.Dir, os.DirFS(drawn.Dir)))
			test(t, l)
		})
	}
}

func testOtherBatchesAndJobs(_ *testing.T, l *lab) {
	l.finish(call{out: "out", jobs: 3, set: []string{"batch_frames=45"}})
	l.sameTableFiles("out", "clean")
}

func testLongFilmOnACluster(t *testing.T, l *lab) {
	s := site{head: headtest.Start(t), lab: l}
	learning, learned := context.WithCancel(t.Context())
	defer learned()
	s.work(s.head.File, &workflows.Worker{Finished: func(kind string, _, _ int, _ time.Duration, _ error) {
		if kind == string(plan.Learn) {
			learned()
		}
	}})
	// The last frame is held back, so the run ends only if learning starts before the upload ends.
	last := xxh3.Hash128(s.Read(frameFile(longFrames - 1))).Bytes()
	var wasHeld atomic.Bool
	held := s.intercept(func(r *http.Request) {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, hex.EncodeToString(last[:])) {
			wasHeld.Store(true)
			<-learning.Done()
		}
	})
	s.Must(s.submit(submission{clusterFile: held, set: []string{"batch_frames=100"}}))
	s.sameTableFiles("out", "clean")
	if !wasHeld.Load() {
		t.Error("the last frame's upload was not seen")
	}
}

func testTracksAcrossRanges(t *testing.T, l *lab) {
	points := l.trackRows("clean")
	slices.SortStableFunc(points, func(a, b table.Track) int { return cmp.Compare(a.Frame, b.Frame) })
	var tracks [][]table.Track
	for _, p := range points {
		if p.Track > int64(len(tracks)) {
			t.Fatalf("track %d begins in frame %d, before track %d", p.Track, p.Frame, len(tracks))
		}
		if p.Track == int64(len(tracks)) {
			tracks = append(tracks, nil)
		}
		tracks[p.Track] = append(tracks[p.Track], p)
	}

	vessel := longVessel()
	mostRisePx := 1.5 * vessel.SpeedMMS.Max / phantom.PixelSizeMM / phantom.FrameRateHz
	const (
		edgePx      = 70 // a bubble is first and last seen whole within its radius and two rises of an edge
		boundFrames = 20 // to each side of the bound, which both ranges look at
	)
	nearBound := func(p table.Track) bool { return math.Abs(float64(p.Frame-refineBound)) <= boundFrames }
	crossing := 0
	for _, track := range tracks {
		for i, p := range track[1:] {
			before := track[i]
			rise := before.YPx - p.YPx
			if p.Frame != before.Frame+1 || rise < 0 || rise > mostRisePx || p.VolumeMM3 != before.VolumeMM3 {
				t.Errorf("track %d goes from frame %d to %d, by %.1f px and from %v to %v mm³",
					p.Track, before.Frame, p.Frame, rise, before.VolumeMM3, p.VolumeMM3)
			}
			if p.Frame == refineBound {
				crossing++
			}
		}
		// A track that was broken at the bound would end or begin there, far from the frame's edges.
		first, last := track[0], track[len(track)-1]
		beginsLate := nearBound(first) && first.YPx < float64(vessel.Size.Y)-edgePx
		endsEarly := nearBound(last) && last.YPx > edgePx
		if beginsLate || endsEarly {
			t.Errorf("track %d goes only from y = %.0f px in frame %d to %.0f px in frame %d",
				first.Track, first.YPx, first.Frame, last.YPx, last.Frame)
		}
	}
	if crossing == 0 {
		t.Error("no track crosses the bound between the tracking ranges")
	}
}

func testChangedRanges(t *testing.T, l *lab) {
	l.Must(os.CopyFS(l.Path("out"), os.DirFS(l.Path("clean"))))
	redoesOneRange := func(reused, frames int) {
		t.Helper()
		learned := l.written(plan.Learn, func() { l.redoes(1, func() { l.run("out") }) })
		if learned != 1 {
			t.Errorf("%d backgrounds were learned again", learned)
		}
		if got, of := l.framesReused("out"), l.status("out").FramesTotal; got != reused || of != frames {
			t.Errorf("%d of %d frames were reused, want %d of %d", got, of, reused, frames)
		}
	}
	retake := longVessel()
	retake.Take++
	for i := 530; i < longFrames; i++ {
		l.Must(retake.WriteFile(l.Path(frameFile(i)), retake.Frame(i)))
	}
	redoesOneRange(refineBound, 550)
	l.Must(os.Remove(l.Path(frameFile(400)))) // of a background that the first tracking range does not reach
	redoesOneRange(refineBound, 549)

	l.run("fresh")
	l.sameTableFiles("out", "fresh")
}

func testBadRanges(t *testing.T, l *lab) {
	const missing = "missing"
	accidents := map[int64]string{
		63: missing, 100: missing, 101: missing, refineBound: missing,
		0: table.StatusFailed, 300: table.StatusFailed, 383: table.StatusFailed,
	}
	for number := int64(400); number < 500; number++ {
		accidents[number] = table.StatusNoBeam
	}
	vessel := longVessel()
	for number, accident := range accidents {
		file := frameFile(int(number))
		switch accident {
		case missing:
			l.Must(os.Remove(l.Path(file)))
		case table.StatusFailed:
			l.Write(file, l.Read(file)[:5000])
		default:
			unlit := make([]float64, vessel.Size.X*vessel.Size.Y)
			l.Must(vessel.WriteFile(l.Path(file), vessel.Expose(int(number), unlit)))
		}
	}
	l.runWithFailures("batch_frames=32").warns(warning.BeamOff, "the beam was off in 100 of")
	for _, f := range l.frameRows("out") {
		if want := cmp.Or(accidents[f.Frame], table.StatusOK); f.Status != want {
			t.Errorf("frame %d is %s, want %s", f.Frame, f.Status, want)
		}
	}

	// A bubble that touches the frame's edge may be kept under one background and not under another.
	nearEdge := func(b table.Bubble) bool {
		const marginPx = 45 // the largest bubble's half height, and a few pixels
		return b.YPx < marginPx || b.YPx > float64(vessel.Size.Y)-marginPx
	}
	got := l.bubbleRows("out")
	want := l.bubbleRows("clean")
	want = slices.DeleteFunc(want, func(b table.Bubble) bool { return accidents[b.Frame] != "" })
	// Another sample gives the background other noise, and a thousand bubbles are compared.
	const standardErrors = 3
	for name, pair := range map[string][2][]table.Bubble{"clean": {want, got}, "out": {got, want}} {
		for _, b := range pair[0] {
			matches := func(other table.Bubble) bool { return withinErrors(b, other, standardErrors) }
			if !nearEdge(b) && !slices.ContainsFunc(pair[1], matches) {
				t.Errorf("only %s has a bubble at %.1f, %.1f px in frame %d", name, b.XPx, b.YPx, b.Frame)
			}
		}
	}
}

// withinErrors reports whether two rows agree in frame, and in place and size within so many of the
// first row's standard errors.
func withinErrors(a, b table.Bubble, standardErrors float64) bool {
	near := func(x, y float64, standardError *float64) bool {
		return math.Abs(x-y) <= *standardError*standardErrors
	}
	return a.Frame == b.Frame &&
		near(a.XPx, b.XPx, a.XErrorPx) &&
		near(a.YPx, b.YPx, a.YErrorPx) &&
		near(a.DiameterMM, b.DiameterMM, a.DiameterErrorMM)
}
