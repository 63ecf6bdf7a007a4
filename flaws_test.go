package bubblescan_test

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file tries the accidents of a camera and of a beam, which must not give wrong numbers in silence.

func mapped(pixels []float32, change func(float32) float32) []float32 {
	changed := make([]float32, len(pixels))
	for i, v := range pixels {
		changed[i] = change(v)
	}
	return changed
}

func (l *lab) writeImage(name string, pixels []float32) {
	l.Write(name, imagefile.AppendTIFF(nil, pixels, camera.Size.X))
}

// changeFrames writes the lab's frames again.
func (l *lab) changeFrames(change func(pixels []float32) []float32) {
	for i := range drawnFrames {
		l.writeImage(frameFile(i), change(frame(i)))
	}
}

// meanOfTracks returns the mean of a figure over the tracks' rows that have a velocity.
func (l *lab) meanOfTracks(out string, figure func(table.Track) float64) float64 {
	var sum, count float64
	for _, row := range l.trackRows(out) {
		if row.VYMMS != nil {
			sum += figure(row)
			count++
		}
	}
	return sum / count
}

// nearClean checks the mean volume and rise speed of out against those of clean.
func (l *lab) nearClean(maxPct float64) {
	l.Helper()
	for name, figure := range map[string]func(table.Track) float64{
		"volume":     func(t table.Track) float64 { return t.VolumeMM3 },
		"rise speed": func(t table.Track) float64 { return *t.VYMMS },
	} {
		got, want := l.meanOfTracks("out", figure), l.meanOfTracks("clean", figure)
		if !(100*math.Abs(got/want-1) <= maxPct) {
			l.Errorf("the %s is %.1f, and %.1f in the clean folder", name, got, want)
		}
	}
}

func lacks(tb testing.TB, text string, phrases ...string) {
	tb.Helper()
	for _, phrase := range phrases {
		if strings.Contains(text, phrase) {
			tb.Errorf("%q is in:\n%s", phrase, text)
		}
	}
}

func TestDarksAndFlatsThatDoNotBelongAreLeftOutByName(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	dark, flat := camera.Dark(), camera.Flat()
	const offset = 400
	for i := range 4 {
		l.writeImage(fmt.Sprintf("dark/dark_%d.tif", i), dark)
		l.writeImage(fmt.Sprintf("flat/flat_%d.tif", i), flat)
	}
	l.writeImage("dark/beam_on.tif", frame(0))
	l.writeImage("dark/longer.tif", mapped(dark, func(v float32) float32 { return v + 25 }))
	l.writeImage("flat/closed.tif", dark)
	l.writeImage("flat/sample.tif", frame(0))
	l.writeImage("flat/shorter.tif", mapped(flat, func(v float32) float32 { return (v + offset) / 2 }))
	l.run("out").warns(warning.StrayCalibration, "dark: 2 of 6", "beam_on.tif", "longer.tif",
		"flat: 3 of 7", "closed.tif", "sample.tif", "shorter.tif")
	l.sameBubbles()

	l.Must(os.Remove(l.Path("flat/flat_3.tif")))
	l.refuses("out", "flat", "only 3 of 6 are alike", "closed.tif", "a glob in the key flat")
}

func TestSaturatedPixelsAreCountedAndDoNotShrinkTheVolumes(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := newLab(t, drawnFrames)
	const given = "attenuation_per_mm=0.049"
	l.run("clean", given)
	// The liquid reads about 580, and a bubble's middle 650. As the pixels stand, this ceiling would
	// take a fifth off the volumes.
	const plateau = 640
	for _, ceiling := range []float32{plateau, 4095, 65535} {
		// The camera's gain is as high as makes the same pixels saturate, and so is that of the darks.
		amplify := func(v float32) float32 { return float32(math.Round(float64(v * ceiling / plateau))) }
		l.changeFrames(func(pixels []float32) []float32 {
			return mapped(pixels, func(v float32) float32 { return amplify(min(v, plateau)) })
		})
		l.writeImage("dark/dark_0.tif", mapped(camera.Dark(), amplify))
		l.writeImage("flat/flat_0.tif", mapped(camera.Flat(), amplify))
		l.run("out", given).warns(warning.SaturatedFrames,
			"12 of 12 frames are saturated", "frame_0.tif", "over 5% of a bubble")
		l.nearClean(5)
		want := len(slices.DeleteFunc(frame(3), func(v float32) bool { return v < plateau }))
		if got := *l.frameRows("out")[3].SaturatedPixels; got != int64(want) {
			t.Errorf("%d pixels are at %v, want %d", got, ceiling, want)
		}
	}
}

func TestASaturatedBubbleIsToldOfButGammaSpotsAreNot(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	l.changeFrames(func(pixels []float32) []float32 {
		return mapped(pixels, func(v float32) float32 { return min(v, 4095) })
	})
	l.run("out").isGood()
	l.sameBubbles()
	if spots := *l.frameRows("out")[0].SaturatedPixels; spots < 10 {
		t.Errorf("%d gamma spots are counted", spots)
	}

	// In a bright beam, only the middle of a bubble reaches this ceiling.
	bright := camera
	bright.Dose, bright.GammaSpots = 100, 0
	pixels := bright.Frame(0, []phantom.Bubble{{X: 120, Y: 160, A: 29, B: 29}})
	sorted := slices.Sorted(slices.Values(pixels))
	ceiling := sorted[len(sorted)*996/1000]
	l.writeImage("one.tif", mapped(pixels, func(v float32) float32 { return min(v, ceiling) }))
	for _, method := range []string{"fit", "mrif"} {
		l.run("out", "frames=one.tif", "method="+method).
			warns(warning.SaturatedFrames, "up to 0.4", "over 5% of a bubble")
	}
}

func TestSaturatedFlatsAreToldOf(t *testing.T) {
	l := cleanLab(t)
	l.writeImage("flat/flat_0.tif", mapped(camera.Flat(), func(v float32) float32 { return min(v, 1350) }))
	l.run("out").warns(warning.SaturatedFlat, "the flats are saturated")
}

func TestARepeatedFrameHasItsOwnStatusAndNoBubbles(t *testing.T) {
	testlab.Slow(t)
	for _, method := range []string{"fit", "mrif"} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			l := newLab(t, drawnFrames)
			setting := "method=" + method
			l.run("clean", setting)
			// Frame 4 begins a batch, and the file of frame 8 has another header than that of frame 7.
			l.Write(frameFile(3), l.Read(frameFile(2)))
			l.Write(frameFile(4), l.Read(frameFile(2)))
			l.Write(frameFile(8), taggedStack(camera.Size, 1, frame(7)))
			l.run("out", setting).
				warns(warning.RepeatedFrames, "3 of 12 frames are identical to the one before", "frame_3.tif")
			l.nearClean(4)
			for _, row := range l.frameRows("out") {
				isRepeat := slices.Contains([]int64{3, 4, 8}, row.Frame)
				if (row.Status == table.StatusRepeated) != isRepeat || isRepeat && *row.Bubbles != 0 {
					t.Errorf("frame %d is %s, with %d bubbles", row.Frame, row.Status, *row.Bubbles)
				}
			}
			l.run("single", "batch_frames=1", setting)
			l.sameTablesAsOut("single")
		})
	}
}

func TestOneBlankForAllFramesWithoutBeamIsNoStaleBuffer(t *testing.T) {
	l := cleanLab(t)
	for i := 3; i < 6; i++ {
		l.writeImage(frameFile(i), camera.Dark())
	}
	lacks(t, l.run("out").warns(warning.BeamOff, "the beam was off in 3 of 12 frames").said, "identical")
}

func TestRepeatedFramesDoNotHideTheAfterglow(t *testing.T) {
	t.Parallel()
	const frames = 60
	vessel := phantom.TypicalVessel(300, 400)
	vessel.Afterglow = 0.15
	s := newDrawnFilm(t, vessel, frames)
	for i := 2; i < frames; i += 3 {
		s.Write(frameFile(i), s.Read(frameFile(i-1)))
	}
	if got := s.score("batch_frames=3").learned.Afterglow; math.Abs(got-vessel.Afterglow) > 0.03 {
		t.Errorf("the afterglow is %v, want %v", got, vessel.Afterglow)
	}
	s.run("whole")
	s.sameTablesAsOut("whole")
}

func TestUnlitCornersInventNothingAndLeaveTheNoise(t *testing.T) {
	const frames = 36 // enough for a background
	vessel := phantom.TypicalVessel(400, 400)
	for name, c := range map[string]struct {
		radius   float64
		edgePx   float64 // within the radius, over which the beam fades
		settings []string
	}{
		"by the flat":          {190, 1, []string{"background=none"}},
		"mostly unlit":         {140, 1, nil},
		"without a flat":       {190, 1, []string{"background=none", "flat="}},
		"a soft edge":          {215, 50, []string{"background=none", "flat="}},
		"without calibration":  {190, 1, []string{"flat=", "dark="}},
		"by the paper's means": {190, 1, []string{"method=mrif"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newDrawnFilm(t, vessel, frames)
			whole := s.score(c.settings...)
			noise := func() float64 { return *s.frameRows("out")[0].Noise }
			wantNoise := noise()

			random, dark := rand.New(rand.NewPCG(1, 2)), vessel.Dark()
			shade := func(pixels []float32, readNoise float64) []float32 {
				for i := range pixels {
					inside := c.radius - math.Hypot(float64(i%400-200), float64(i/400-200))
					lit := min(max(inside/c.edgePx, 0), 1)
					light := lit*float64(pixels[i]-dark[i]) + (1-lit)*readNoise*random.NormFloat64()
					pixels[i] = dark[i] + float32(math.Round(light))
				}
				return pixels
			}
			for i := range frames {
				s.Must(vessel.WriteFile(s.Path(frameFile(i)), shade(vessel.Frame(i), 4)))
			}
			s.Must(vessel.WriteFile(s.Path("flat/flat_0.tif"), shade(vessel.Flat(), 0.3)))
			round := s.score(c.settings...)
			lacks(t, round.said, "dead area at")
			if isTold := strings.Contains(round.said, "of the crop is masked"); isTold != (name == "mostly unlit") {
				t.Errorf("the run says:\n%s", round.said)
			}
			invented := round.bubbles.False + round.tracks.False
			if invented > 0 || len(round.bubbles.Pairs) < len(whole.bubbles.Pairs)/3 {
				t.Errorf("%d rows are invented, and %d of %d bubbles found",
					invented, len(round.bubbles.Pairs), len(whole.bubbles.Pairs))
			}
			if got := noise(); math.Abs(got/wantNoise-1) > 0.15 {
				t.Errorf("the noise is %v, and %v in the whole beam", got, wantNoise)
			}
		})
	}
}

func TestADeadTileInTheBubblesWayIsMaskedAndToldOf(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	tile := image.Rect(96, 140, 150, 190)
	for _, value := range []float32{0, 700, math.MaxUint16, float32(math.NaN())} {
		l.changeFrames(func(pixels []float32) []float32 {
			for i := range pixels {
				if image.Pt(i%camera.Size.X, i/camera.Size.X).In(tile) {
					pixels[i] = value
				}
			}
			return pixels
		})
		l.run("out").warns(warning.MaskedHole, "an unlit or dead area at")
		got := l.bubbleRows("out")
		clean := l.bubbleRows("clean")
		for _, b := range got {
			isSame := func(c table.Bubble) bool { return c.Frame == b.Frame && withinErrors(c, b, 3) }
			if !slices.ContainsFunc(clean, isSame) {
				t.Errorf("with a tile of %v, frame %d has a wrong bubble at %.0f, %.0f", value, b.Frame, b.XPx, b.YPx)
			}
		}
		if len(got) < 5 {
			t.Errorf("with a tile of %v, only %d bubbles are left", value, len(got))
		}
	}
}

func TestDarkFeaturesNameTheKeyThatReadsThem(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	dark, flat := camera.Dark(), camera.Flat()
	logarithm := func(log func(float64) float64) func([]float32) []float32 {
		return func(pixels []float32) []float32 {
			for i, v := range pixels {
				pixels[i] = float32(-log(float64((v - dark[i]) / (flat[i] - dark[i]))))
			}
			return pixels
		}
	}
	for values, change := range map[string]func([]float32) []float32{
		"minus_ln":    logarithm(math.Log),
		"minus_log10": logarithm(math.Log10),
		"inverted": func(pixels []float32) []float32 {
			return mapped(pixels, func(v float32) float32 { return math.MaxUint16 - v })
		},
	} {
		l.changeFrames(change)
		for _, method := range []string{"fit", "mrif"} {
			l.run("out", "dark=", "flat=", "method="+method).
				warns(warning.DarkBubbles, "darker than the liquid", "pixel_values", values)
		}
		settings := []string{"pixel_values=" + values}
		if values != "inverted" {
			l.run("out").warns(warning.BeamOff, "darker than the dark", "leave out the keys dark and flat")
			settings = append(settings, "dark=", "flat=")
		}
		l.run("out", settings...).isGood()
		l.nearClean(3)
	}
}

func TestMinIsWhiteIsDecidedForEachSet(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	files := []string{"dark/dark_0.tif", "flat/flat_0.tif"}
	marked := map[uint16]uint32{tagPhotometric: 0}
	for _, file := range files { // first the dark alone is marked, and then the flat too
		l.Write(file, patched(l.Read(file), marked))
		for _, value := range []string{"keep", "auto"} {
			l.run("out", "min_is_white="+value).isGood()
			l.sameBubbles()
		}
	}
	inverted := mapped(camera.Dark(), func(v float32) float32 { return math.MaxUint16 - v })
	l.Write(files[0], patched(imagefile.AppendTIFF(nil, inverted, camera.Size.X), marked))
	l.run("out").isGood()
	l.sameBubbles()
}

func TestAFewBubblesThatAreTooFlatAreToldOf(t *testing.T) {
	t.Parallel()
	vessel := phantom.TypicalVessel(300, 500)
	vessel.Dose, vessel.AspectRatio, vessel.AspectSwing = 10, 4, 1.2
	s := newDrawnFilm(t, vessel, 50)
	byDefault := s.score()
	removed := int64(0)
	for _, row := range s.frameRows("out") {
		removed += *row.RemovedByAspectRatio
	}
	byDefault.warns(warning.LogicalRejections, fmt.Sprintf("%d are flatter than logical.max_aspect_ratio = 4", removed))
	lacks(t, s.score("logical.max_aspect_ratio=3.5").said, "max_aspect_ratio") // the user knows of that limit
}
