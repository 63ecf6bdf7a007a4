package footage_test

import (
	"cmp"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/pipeline"
)

var (
	camera = phantom.Typical(160, 240)
	chain  = phantom.Chain{DiameterMM: 7, SpeedMMS: 200, SpacingMM: 14}
)

func chainFrame(number int) []float32 { return camera.Frame(number, chain.At(camera.Size, number)) }

func shortResults(t *testing.T) *rig {
	r := newRig(t, camera, 6, chainFrame)
	r.run()
	return r
}

func at(m pipeline.Image, x, y int) float32 {
	return m.Pix[(y-m.Rect.Min.Y)*m.Stride+x-m.Rect.Min.X]
}

func meanIn(m pipeline.Image, pixels mask.Segment) float64 {
	sum, count := 0.0, 0.0
	for _, run := range pixels {
		for x := run.X0; x < run.X1; x++ {
			sum += float64(at(m, x, run.Y))
			count++
		}
	}
	return sum / count
}

func wantError(t *testing.T, err, kind error, phrases ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Fatalf("the error is %v, want %v", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("the error %q lacks %q", err, phrase)
		}
	}
}

func TestARawFrameIsTheUprightCrop(t *testing.T) {
	r := newRig(t, camera, 3, chainFrame)
	r.run("up=left", "crop.x=10", "crop.y=20", "crop.width=100", "crop.height=200")
	film := r.film()
	raw, err := film.Raw(t.Context(), 2)
	r.must(err)
	if want := image.Rect(10, 20, 210, 120); raw.Rect != want || film.Size() != camera.Size {
		t.Fatalf("the crop is %v of %v, want %v of %v", raw.Rect, film.Size(), want, camera.Size)
	}
	// A quarter turn clockwise brings the left side to the top, and the lower left corner to the upper left.
	stored := chainFrame(2)
	for y := range 100 {
		for x := range 200 {
			if got, want := at(raw, 10+x, 20+y), stored[(219-x)*camera.Size.X+10+y]; got != want {
				t.Fatalf("pixel (%d, %d) of the crop is %v, want %v", x, y, got, want)
			}
		}
	}
	_, err = film.Raw(t.Context(), 3)
	wantError(t, err, footage.ErrNoFrame, "frame 3")
}

// spot is a dark place that stands still, and is not in the flat.
var spot = shape.Ellipse(30, 120, 12, 12, 0, 32)

const (
	liquidTransmission = 0.2 // as package phantom has it
	spotTransmission   = 0.7
)

// clearResults are of a film with little noise, that is long enough for its background to be divided out.
func clearResults(t *testing.T, frames int, sets ...string) *rig {
	clearCamera := camera
	clearCamera.Dose, clearCamera.Shading = 50, 0
	r := newRig(t, clearCamera, frames, func(number int) []float32 {
		transmission := phantom.Contrast(camera.Size, chain.At(camera.Size, number))
		for i := range transmission {
			transmission[i] *= liquidTransmission
		}
		for _, run := range spot.Pixels() {
			for x := run.X0; x < run.X1; x++ {
				transmission[run.Y*camera.Size.X+x] *= spotTransmission
			}
		}
		return clearCamera.Expose(number, transmission)
	})
	r.run(sets...)
	return r
}

func TestOnlyAFlattenedFrameLacksWhatStandsStill(t *testing.T) {
	testlab.Slow(t)
	withAndWithoutWork(t, func(t *testing.T) *rig { return clearResults(t, 40) }, func(t *testing.T, r *rig) {
		film := r.film()
		corrected, err := film.Corrected(t.Context(), 20)
		r.must(err)
		flattened, err := film.Flattened(t.Context(), 20)
		r.must(err)
		core := shape.Ellipse(30, 120, 8, 8, 0, 32).Pixels()
		if got := meanIn(corrected, core) / liquidTransmission; math.Abs(got-spotTransmission) > 0.04 {
			t.Errorf("the spot lets %.3f through in the corrected frame, want %v", got, spotTransmission)
		}
		if got := meanIn(flattened, core); math.Abs(got-1) > 0.05 {
			t.Errorf("the spot is %.3f in the flattened frame, want 1", got)
		}
	})
}

func TestTheResidualShowsOnlyAMissedOrAFalseBubble(t *testing.T) {
	testlab.Slow(t)
	// The outlines of mrif are not fitted to the pixels, and so leave more.
	for set, mayLeave := range map[string]float64{"method=fit": 0.02, "background=none": 0.02, "method=mrif": 0.04} {
		t.Run(set, func(t *testing.T) {
			r := clearResults(t, 40, set)
			const number = 20
			film, rows := r.film(), r.tracks()[number]
			// The largest comes first, since mrif also outlines specks.
			slices.SortFunc(rows, func(a, b table.Track) int { return cmp.Compare(b.AreaPx, a.AreaPx) })
			if len(rows) == 0 {
				t.Fatal("the frame has no bubbles")
			}
			residualIn := func(rows []table.Track, o shape.Outline) float64 {
				residual, err := film.Residual(t.Context(), number, rows)
				r.must(err)
				flattened, err := film.Flattened(t.Context(), number)
				r.must(err)
				return meanIn(residual, o.Pixels()) / meanIn(flattened, o.Pixels())
			}
			// A bubble of 7 mm lets about a fifth more through than the liquid, on average over its area.
			bubble := rows[0].Outline()
			if got := residualIn(rows, bubble); math.Abs(got) > mayLeave {
				t.Errorf("a fitted bubble leaves %.3f", got)
			}
			if got := residualIn(rows[1:], bubble); got < 0.12 {
				t.Errorf("a missed bubble leaves only %.3f", got)
			}
			if rows[0].Contrast != nil { // without one, the pixels tell that there is no bubble
				if got := residualIn(append(rows, rows[0]), bubble); got > -0.12 {
					t.Errorf("a false bubble leaves only %.3f", got)
				}
			}
		})
	}
}

func TestABackgroundThatIsLearnedAnewIsTheRuns(t *testing.T) {
	testlab.Slow(t)
	r := clearResults(t, 120) // of two background ranges
	want, err := r.film().Flattened(t.Context(), 100)
	r.must(err)
	r.remove("out/work")
	film := r.film()
	r.must(film.Learn(t.Context(), 0))
	isTheRuns := func() bool {
		got, err := film.Flattened(t.Context(), 100)
		r.must(err)
		return slices.EqualFunc(got.Pix, want.Pix, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 })
	}
	if isTheRuns() {
		t.Error("the first range's background did not stand in")
	}
	for deadline := time.Now().Add(time.Minute); !isTheRuns(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the frame never got its own range's background")
		}
	}
}

func TestDarksOutOfReachCostOnlyWhatWorkLacks(t *testing.T) {
	r := shortResults(t)
	want, err := r.film().Corrected(t.Context(), 1)
	r.must(err)
	r.remove("dark")
	got, err := r.film().Corrected(t.Context(), 1)
	if err != nil || !slices.Equal(got.Pix, want.Pix) {
		t.Errorf("the run's own mean gives another frame, or the error %v", err)
	}

	r.remove("out/work")
	film := r.film()
	raw, err := film.Raw(t.Context(), 1)
	if err != nil || !slices.Equal(raw.Pix, chainFrame(1)) {
		t.Errorf("the raw frame differs, or has the error %v", err)
	}
	_, err = film.Residual(t.Context(), 1, nil)
	wantError(t, err, nil, "darks or flats are out of reach", r.path("dark")+" does not exist")
}

func TestFramesOutOfReachAreNamed(t *testing.T) {
	r := shortResults(t)
	r.remove("frames")
	_, err := r.open()
	want := "the frames are out of reach: " + r.path("frames") + " does not exist"
	if err == nil || err.Error() != want {
		t.Errorf("the error is %v, want %s", err, want)
	}
}

func TestAFrameThatHasChangedIsRefusedAlone(t *testing.T) {
	testlab.Slow(t)
	for name, c := range map[string]struct {
		change func(*rig) error
		phrase string
	}{
		"replaced": {func(r *rig) error { return camera.WriteFile(r.frameFile(4), chainFrame(40)) }, "frame_4.tif"},
		"removed":  {func(r *rig) error { return os.Remove(r.frameFile(4)) }, "no frame 4, which was in frame_4.tif"},
		"renamed": {
			func(r *rig) error { return os.Rename(r.frameFile(4), r.path("frames/frame_04.tif")) },
			"frame 4 was in frame_4.tif, and is now in frame_04.tif",
		},
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutWork(t, shortResults, func(t *testing.T, r *rig) {
				r.must(c.change(r))
				film := r.film()
				_, err := film.Raw(t.Context(), 4)
				wantError(t, err, footage.ErrChanged, c.phrase)
				_, err = film.Residual(t.Context(), 4, nil)
				wantError(t, err, footage.ErrChanged, c.phrase)
				_, err = film.Residual(t.Context(), 3, nil)
				r.must(err)
			})
		})
	}
}

func TestTheDigestShowsOneChangedPixel(t *testing.T) {
	r := shortResults(t)
	film, pixels := r.film(), chainFrame(4)
	pixels[1]++
	r.must(camera.WriteFile(r.frameFile(4), pixels))
	_, err := film.Raw(t.Context(), 4)
	wantError(t, err, footage.ErrChanged, "frame_4.tif")
}

func TestAFolderThatHasChangedIsRefused(t *testing.T) {
	testlab.Slow(t)
	larger := phantom.Typical(200, 240)
	for name, c := range map[string]struct {
		camera phantom.Camera
		draw   func(int) []float32
		phrase string
	}{
		"renumbered": {camera, func(number int) []float32 { return chainFrame(number + 1) }, "frame_5.tif"},
		"of another size": {
			larger, func(number int) []float32 { return larger.Frame(number, nil) },
			"200 × 240 pixels, and had 160 × 240",
		},
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutWork(t, shortResults, func(t *testing.T, r *rig) {
				r.must(c.camera.WriteFrames(r.path("frames"), 6, c.draw))
				_, err := r.open()
				wantError(t, err, footage.ErrChanged, c.phrase)
			})
		})
	}
}

func TestAFolderThatWasCopiedAndHasGrownIsAccepted(t *testing.T) {
	withAndWithoutWork(t, shortResults, func(t *testing.T, r *rig) {
		r.remove("frames")
		r.must(camera.WriteFrames(r.path("frames"), 8, chainFrame))
		film := r.film()
		for number := range int64(6) {
			_, err := film.Corrected(t.Context(), number)
			r.must(err)
		}
		_, err := film.Raw(t.Context(), 6)
		wantError(t, err, footage.ErrNoFrame)
	})
}

func TestTheWorkOfALaterRunIsNotUsed(t *testing.T) {
	r := shortResults(t)
	earlier := r.reader
	want, err := r.film().Corrected(t.Context(), 1)
	r.must(err)
	r.must(os.Rename(r.path("out"), r.path("earlier")))

	// The later run has the same settings, and a brighter flat.
	flat := camera.Flat()
	for i := range flat {
		flat[i] *= 2
	}
	r.must(camera.WriteFile(r.path("flat/flat_0.tif"), flat))
	r.run()
	r.must(camera.WriteCalibration(r.dir))
	r.must(os.Rename(r.path("earlier/frames.parquet"), r.path("out/frames.parquet")))
	r.reader = earlier
	got, err := r.film().Corrected(t.Context(), 1)
	if err != nil || !slices.Equal(got.Pix, want.Pix) {
		t.Errorf("the frame differs, or has the error %v", err)
	}
}

func TestCallsAtOnceGiveWhatSingleOnesDo(t *testing.T) {
	withAndWithoutWork(t, shortResults, func(t *testing.T, r *rig) {
		alone, shared, tracks := r.film(), r.film(), r.tracks()
		var calls sync.WaitGroup
		for number := range int64(6) {
			want, err := alone.Residual(t.Context(), number, tracks[number])
			r.must(err)
			calls.Go(func() {
				for range 10 {
					got, err := shared.Residual(t.Context(), number, tracks[number])
					if err != nil || !slices.Equal(got.Pix, want.Pix) {
						t.Errorf("frame %d differs, or has the error %v", number, err)
					}
				}
			})
		}
		calls.Wait()
	})
}

// BenchmarkARandomFrame has the paper's frames and crop, in more background ranges than a film keeps.
func BenchmarkARandomFrame(b *testing.B) {
	const drawn, frames = 48, 1500
	vessel := phantom.TypicalVessel(1024, 1024)
	r := newRig(b, vessel.Camera, drawn, vessel.Frame)
	for number := drawn; number < frames; number++ {
		r.must(os.Link(r.frameFile(number%drawn), r.frameFile(number)))
	}
	r.run("crop.x=152", "crop.y=104", "crop.width=720", "crop.height=880", "batch_frames=50")
	film, tracks, ctx := r.film(), r.tracks(), b.Context()
	for _, mode := range []struct {
		name string
		read func(int64) (pipeline.Image, error)
	}{
		{"raw", func(n int64) (pipeline.Image, error) { return film.Raw(ctx, n) }},
		{"corrected", func(n int64) (pipeline.Image, error) { return film.Corrected(ctx, n) }},
		{"residual", func(n int64) (pipeline.Image, error) { return film.Residual(ctx, n, tracks[n]) }},
	} {
		b.Run(mode.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := mode.read(rand.Int64N(frames)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
