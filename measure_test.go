package bubblescan_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"iter"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

var smallCamera = phantom.Typical(96, 160)

func imageOf(counts []float32, size image.Point) bubblescan.Image {
	return bubblescan.Image{Pix: counts, Stride: size.X, Rect: image.Rectangle{Max: size}}
}

// smallChain draws a chain of 3 mm bubbles, with three darks and a flat.
func smallChain(frames int) (film bubblescan.Film) {
	chain := phantom.Chain{DiameterMM: 3, SpeedMMS: 80, SpacingMM: 7}
	size := smallCamera.Size
	for i := range frames {
		film.Frames = append(film.Frames, imageOf(smallCamera.Frame(i, chain.At(size, i)), size))
		film.Numbers = append(film.Numbers, int64(i))
	}
	film.Darks = slices.Repeat([]bubblescan.Image{imageOf(smallCamera.Dark(), size)}, 3)
	film.Flats = []bubblescan.Image{imageOf(smallCamera.Flat(), size)}
	return film
}

// withAccidents adds a gap, a stray dark, and frames that repeat, have no beam or hold no numbers. Frame 128
// is the first of a background's range.
func withAccidents(film bubblescan.Film) bubblescan.Film {
	film.Frames[128] = film.Frames[127]
	film.Frames[40] = film.Darks[0]
	film.Frames[50].Pix = slices.Repeat([]float32{float32(math.NaN())}, len(film.Frames[50].Pix))
	film.Frames, film.Numbers = slices.Delete(film.Frames, 140, 142), slices.Delete(film.Numbers, 140, 142)
	film.Darks = append(film.Darks, film.Flats[0])
	return film
}

func turnedOver(film bubblescan.Film) bubblescan.Film {
	for _, m := range slices.Concat(film.Frames, film.Darks[:1], film.Flats) {
		slices.Reverse(m.Pix)
	}
	return film
}

// runOnFiles writes a film as TIFF files, and runs a campaign of them.
func runOnFiles(t *testing.T, film bubblescan.Film, sets []string) *bubblescan.Results {
	folder := t.TempDir()
	kinds := map[string][]bubblescan.Image{"frames": film.Frames, "dark": film.Darks, "flat": film.Flats}
	for kind, images := range kinds {
		for i, m := range images {
			number := int64(i)
			if kind == "frames" {
				number = film.Numbers[i]
			}
			file := filepath.Join(folder, kind, fmt.Sprintf("%d.tif", number))
			if err := smallCamera.WriteFile(file, m.Pix); err != nil {
				t.Fatal(err)
			}
		}
	}
	const text = `pixel_size_mm = 0.12
frame_rate_hz = 100
bubble_diameter_mm = 3
[[sequence]]
frames = "frames"
dark = "dark"
flat = "flat"
`
	campaign := filepath.Join(folder, "campaign.toml")
	if err := os.WriteFile(campaign, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	results, err := bubblescan.Run(t.Context(), campaign, t.TempDir(), bubblescan.RunOptions{Set: sets})
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// checkSameRows compares rows from memory with those of a run, once tidy has cleared what names a file.
func checkSameRows[Row any](t *testing.T, got []Row, ofRun iter.Seq2[Row, error], tidy func(*Row)) {
	t.Helper()
	i := 0
	for want, err := range ofRun {
		if err != nil || i == len(got) {
			t.Fatalf("%T: a run has more than %d rows, or the error %v", want, i, err)
		}
		tidy(&want)
		tidy(&got[i])
		if !reflect.DeepEqual(got[i], want) {
			t.Fatalf("row %d is\n%+v\nand that of a run\n%+v", i, got[i], want)
		}
		i++
	}
	if i != len(got) || i == 0 {
		t.Errorf("%T: %d rows, and a run has %d", got, len(got), i)
	}
}

func TestAFilmInMemoryGivesTheRowsOfARun(t *testing.T) {
	testlab.Slow(t)
	for name, c := range map[string]struct {
		film  func() bubblescan.Film
		sets  []string
		codes []string // of the warnings that the film must give, among others
	}{
		"two tracking ranges, with accidents": {
			func() bubblescan.Film { return withAccidents(smallChain(390)) },
			nil, []string{"beam_off", "repeated_frames", "stray_calibration"},
		},
		"upside down and cropped": {
			func() bubblescan.Film { return turnedOver(smallChain(40)) },
			[]string{"up=bottom", "crop={x=3,y=5,width=90,height=150}"}, nil,
		},
		"sinking": {func() bubblescan.Film { return turnedOver(smallChain(12)) }, nil, []string{"wrong_direction"}},
		"mrif":    {func() bubblescan.Film { return smallChain(12) }, []string{"method=mrif"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			film := c.film()
			settings := bubblescan.Settings{PixelSizeMM: 0.12, FrameRateHz: 100, BubbleDiameterMM: 3, Set: c.sets}
			got, err := bubblescan.Measure(t.Context(), film, settings)
			if err != nil {
				t.Fatal(err)
			}
			run := runOnFiles(t, film, c.sets)
			checkSameRows(t, got.Tracks, run.Tracks(t.Context()), func(row *bubblescan.Track) { row.Sequence = "" })
			checkSameRows(t, got.Bubbles, run.Bubbles(t.Context()), func(row *bubblescan.Bubble) { row.Sequence = "" })
			checkSameRows(t, got.Frames, run.Frames(t.Context()), func(row *bubblescan.Frame) {
				row.Sequence, row.File, row.Error = "", "", nil
			})

			gotCodes, wantCodes := codesOf(got.Warnings), codesOf(run.Outcomes[0].Warnings)
			wantCodes = slices.DeleteFunc(wantCodes, func(code string) bool { return code == "missing_frames" })
			if !slices.Equal(gotCodes, wantCodes) || got.Verdict != run.Verdict {
				t.Errorf("%s with %v; a run says %s with %v", got.Verdict, gotCodes, run.Verdict, wantCodes)
			}
			for _, code := range c.codes {
				if !slices.Contains(gotCodes, code) {
					t.Errorf("%v lacks %s", gotCodes, code)
				}
			}
		})
	}
}

func codesOf(warnings []bubblescan.Warning) (codes []string) {
	for _, w := range warnings {
		codes = append(codes, *w.Code)
	}
	slices.Sort(codes)
	return codes
}

func TestMeasureNamesWhatIsWrongWithItsInput(t *testing.T) {
	type input struct {
		bubblescan.Film
		bubblescan.Settings
	}
	for want, spoil := range map[string]func(*input){
		"no frames":                 func(in *input) { in.Frames = nil },
		"2 frames and 1 numbers":    func(in *input) { in.Numbers = in.Numbers[:1] },
		"0 follows 0":               func(in *input) { in.Numbers[1] = 0 },
		"Frames[1] covers":          func(in *input) { in.Frames[1].Rect.Max.X-- },
		"Flats[0]: 7 values":        func(in *input) { in.Flats[0].Pix = in.Flats[0].Pix[:7] },
		"no brighter than the dark": func(in *input) { in.Flats = in.Darks },
		"pixel_size_mm":             func(in *input) { in.PixelSizeMM = 0 },
		"frame_rate_hz":             func(in *input) { in.FrameRateHz = math.NaN() },
		"crop reaches":              func(in *input) { in.Set = []string{"crop={x=90,y=0,width=50,height=50}"} },
		"pixel_values is about":     func(in *input) { in.Set = []string{"pixel_values=inverted"} },
		"no frame can be measured": func(in *input) {
			in.Frames, in.Numbers = in.Frames[:1], nil
			in.Frames[0].Pix = slices.Repeat([]float32{float32(math.NaN())}, len(in.Frames[0].Pix))
		},
	} {
		in := input{smallChain(2), bubblescan.Settings{PixelSizeMM: 0.12, FrameRateHz: 100, BubbleDiameterMM: 3}}
		spoil(&in)
		_, err := bubblescan.Measure(t.Context(), in.Film, in.Settings)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}

func TestMeasureStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := bubblescan.Measure(ctx, smallChain(2), bubblescan.Settings{PixelSizeMM: 0.12, FrameRateHz: 100})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
