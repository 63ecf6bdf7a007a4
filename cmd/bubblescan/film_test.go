package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// The long film has the stretches 0–63, 64–127, 128–255, 256–383, 384–511 and 512–549, and two spans
// of the stage refine.
const (
	longFrames  = 550
	refineBound = 256 // the first frame of the second span
	// runLong makes batches that end where stretches do.
	runLong = "run campaign.toml --set batch_frames=32 --out "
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
func TestAFilmOfSeveralStretches(t *testing.T) {
	t.Parallel()
	vessel := longVessel()
	drawn := &lab{TB: t, dir: t.TempDir()}
	drawn.write("campaign.toml", []byte(testCampaign))
	drawn.must(vessel.WriteCalibration(drawn.dir))
	drawn.must(vessel.WriteFrames(drawn.path("frames"), longFrames, vessel.Frame))
	clean := drawn.start(runLong + "clean --jobs 1").ends(0)
	if said := clean.stdout.String() + clean.stderr.String(); strings.Contains(said, "afterglow 0%") {
		t.Fatalf("without afterglow, no batch depends on the frame before it:\n%s", said)
	}

	for name, test := range map[string]func(*testing.T, *lab){
		"does not depend on batches or jobs":      testOtherBatchesAndJobs,
		"gives the same on a cluster":             testLongFilmOnACluster,
		"takes the disk that a dry run says":      testDiskEstimate,
		"has whole tracks":                        testTracksAcrossSpans,
		"redoes only the stretches that changed":  testChangedStretches,
		"stays sound around bad and unlit frames": testBadStretches,
	} {
		t.Run(name, func(t *testing.T) {
			l := &lab{TB: t, dir: t.TempDir()}
			l.must(os.CopyFS(l.dir, os.DirFS(drawn.dir)))
			test(t, l)
		})
	}
}

// sameTableFiles is sameTables without the exports, which are slow for a long film.
func (l *lab) sameTableFiles(a, b string) {
	l.Helper()
	for _, name := range table.Names {
		file := "/" + table.FileName(name)
		if !bytes.Equal(l.read(a+file), l.read(b+file)) {
			l.Errorf("the tables %s of %s and %s differ", name, a, b)
		}
	}
}

func testOtherBatchesAndJobs(_ *testing.T, l *lab) {
	l.output(run + "--jobs 3 --set batch_frames=45")
	l.sameTableFiles("out", "clean")
}

func testLongFilmOnACluster(t *testing.T, l *lab) {
	s := site{head: headtest.Start(t), lab: l}
	s.through("cluster.env", s.head.Access["AWS_ENDPOINT_URL"])
	worker := s.worker("")
	hasLearned := func() bool { return strings.Contains(worker.stderr.String(), `"kind":"learn"`) }
	// The last frame is held back, so the run ends only if learning starts before the upload ends.
	last := digest(s.read(frameFile(longFrames - 1)))
	s.intercept("client.env", func(r *http.Request) bool {
		isLast := r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, last)
		for isLast && !hasLearned() && t.Context().Err() == nil {
			time.Sleep(pollInterval)
		}
		return true
	})
	s.output(run + "--cluster client.env --set batch_frames=100")
	s.sameTableFiles("out", "clean")
}

func testDiskEstimate(t *testing.T, l *lab) {
	var estimateMiB, usedMiB float64
	_, disk, _ := strings.Cut(l.output(runLong+"out --dry-run"), "disk")
	_, err := fmt.Sscanf(disk, " about %f MiB", &estimateMiB)
	l.must(err)
	l.must(filepath.Walk(l.path("clean"), func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			usedMiB += float64(info.Size()) / (1 << 20)
		}
		return err
	}))
	const tolerance = 0.25 // as docs/performance.md promises
	if math.Abs(estimateMiB/usedMiB-1) > tolerance {
		t.Errorf("the dry run says %v MiB, and the run took %.1f", estimateMiB, usedMiB)
	}
}

func testTracksAcrossSpans(t *testing.T, l *lab) {
	points := rows[table.Track](l, "clean", "tracks")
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
		boundFrames = 20 // to each side of the bound, which both spans look at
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
		t.Error("no track crosses the bound between the spans")
	}
}

func testChangedStretches(t *testing.T, l *lab) {
	l.must(os.CopyFS(l.path("out"), os.DirFS(l.path("clean"))))
	redoesOneStretch := func(batches int, phrase string) {
		t.Helper()
		learned := l.written("learn", func() { l.redoes(batches, runLong+"out", 0, phrase) })
		if len(learned) != 1 {
			t.Errorf("%d stretches were learned again", len(learned))
		}
	}
	retake := longVessel()
	retake.Take++
	for i := 530; i < longFrames; i++ {
		l.must(retake.WriteFile(l.path(frameFile(i)), retake.Frame(i)))
	}
	redoesOneStretch(2, "512 of 550 frames had been done")
	l.must(os.Remove(l.path(frameFile(300))))
	redoesOneStretch(4, "422 of 549 frames had been done") // all but 256 to 383

	l.output(runLong + "fresh")
	l.sameTableFiles("out", "fresh")
}

func testBadStretches(t *testing.T, l *lab) {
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
			l.must(os.Remove(l.path(file)))
		case table.StatusFailed:
			l.write(file, l.read(file)[:5000])
		default:
			unlit := make([]float64, vessel.Size.X*vessel.Size.Y)
			l.must(vessel.WriteFile(l.path(file), vessel.Expose(int(number), unlit)))
		}
	}
	l.start(runLong+"out").ends(3, "the beam was off in 100 of")
	for _, f := range rows[table.Frame](l, "out", "frames") {
		if want := cmp.Or(accidents[f.Frame], table.StatusOK); f.Status != want {
			t.Errorf("frame %d is %s, want %s", f.Frame, f.Status, want)
		}
	}

	// A bubble that touches the frame's edge may be kept under one background and not under another.
	nearEdge := func(b table.Bubble) bool {
		const marginPx = 45 // the largest bubble's half height, and a few pixels
		return b.YPx < marginPx || b.YPx > float64(vessel.Size.Y)-marginPx
	}
	got := rows[table.Bubble](l, "out", "bubbles")
	want := rows[table.Bubble](l, "clean", "bubbles")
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
