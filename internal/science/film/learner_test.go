package film_test

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestTheBackgroundHasWallsAndBlemishes(t *testing.T) {
	v := chainVessel()
	v.Fixtures = true
	v.Blemishes = []phantom.Blemish{
		{X: 54, Y: 120, DiameterMM: 6, Contrast: 0.3},
		{X: 170, Y: 220, DiameterMM: 6, Contrast: -0.3},
	}
	background := learnVessel(t, v).Image
	mean := func(r image.Rectangle) float64 { return partOf(background, v, r).Mean() }
	near(t, "the wall", mean(image.Rect(0, 80, 18, 340)), wall, 0.02*wall)
	near(t, "the liquid beside the wall", mean(image.Rect(22, 160, 30, 340)), liquid, 0.02*liquid)
	for _, b := range v.Blemishes {
		centre := image.Rect(-8, -8, 8, 8).Add(image.Pt(int(b.X), int(b.Y)))
		near(t, "a blemish's contrast", mean(centre)/liquid-1, b.Contrast, 0.05)
	}
}

func TestAStraightSteadyChainLeavesNoStripeInTheBackground(t *testing.T) {
	// The mean frame has a stripe of 5% at 11 Hz. At 20 Hz it has 9%, and every fifth frame is the same.
	for _, rateHz := range []float64{11, 20, 31} {
		v := chainVessel()
		v.RateHz = rateHz
		known := learnVessel(t, v)
		path := partOf(known.Image, v, image.Rect(100, 0, 124, v.Size.Y))
		near(t, fmt.Sprintf("at %g Hz, the path over the liquid", rateHz), path.Mean()/liquid, 1, 0.015)
		if len(known.Spots) > 0 {
			t.Errorf("at %g Hz there are the spots %v", rateHz, known.Spots)
		}
	}
}

func TestOpenLiquidIsNowhereBlind(t *testing.T) {
	v := chainVessel()
	near(t, "the blind share", learnVessel(t, v).BlindShare, 0, 0)
}

func TestAWavingSurfaceIsBlindAndTheLiquidBelowIsNot(t *testing.T) {
	v := chainVessel()
	v.Fixtures = true
	noise := learnVessel(t, v).Noise
	isBlind := func(noise float32) bool { return noise == 0 }
	// The surface waves by up to 12 rows around row 36. A margin of half a radius may be blind too.
	surface, below := v.Liquid(), v.Liquid()
	surface.Min.Y, surface.Max.Y = 32, 40
	below.Min.Y += 12
	near(t, "the blind share of the surface", shareOf(partOf(noise, v, surface), isBlind), 1, 0.05)
	near(t, "the blind share of the liquid", shareOf(partOf(noise, v, below), isBlind), 0, 0)
}

func TestTheAfterglowIsLearned(t *testing.T) {
	testlab.Slow(t)
	for _, dose := range []float64{2, 200} {
		for _, afterglow := range []float64{0, 0.05, 0.2} {
			v := chainVessel()
			v.Size = image.Pt(288, 448) // whose noise tells the afterglow to about 0.01
			v.Dose, v.Afterglow = dose, afterglow
			tolerance := min(afterglow, 0.025)
			near(t, fmt.Sprint("the afterglow at the dose ", dose), learnVessel(t, v).Afterglow, afterglow, tolerance)
		}
	}
}

func TestFramesWithoutBeamAreLeftOut(t *testing.T) {
	v := chainVessel()
	unlit := v
	unlit.Dose = 0
	lit, dark, flat := transmissions(v), v.Dark(), v.Flat()
	for _, litFrames := range []int{44, 20} {
		known := learn(optionsFor(v.Size), func(number int) []float32 {
			if number < litFrames {
				return lit(number)
			}
			frame := unlit.Frame(number)
			for i := range frame {
				frame[i] = (frame[i] - dark[i]) / (flat[i] - dark[i])
			}
			return frame
		})
		const fullSample = 25
		if want := min(litFrames, fullSample); known.Frames != int64(want) || known.Image == nil {
			t.Fatalf("%d frames were learned from, want %d and a background", known.Frames, want)
		}
		near(t, "the background", known.Image.Mean(), liquid, 0.01*liquid)
	}
}

func TestTheUsualRiseAndDiameterAreLearnedFromAPoorGuess(t *testing.T) {
	for _, c := range []struct{ guess, speed float64 }{{1, 1}, {0.75, 0.6}, {1.4, 1.2}} {
		v := chainVessel()
		v.SpeedMMS = phantom.Range{Min: c.speed * speedMMS, Max: c.speed * speedMMS}
		o := optionsFor(v.Size)
		o.DiameterPx *= c.guess
		known := learn(o, transmissions(v))
		// The rise is the median of about ten displacements, each good to a tenth, so it is good to 4%.
		near(t, fmt.Sprintf("%+v: the rise over the true", c), known.RisePx/(c.speed*risePx), 1, 0.1)
		// The diameter is that of the blurred bubble, whose variance in y is greater by rise²/12.
		heightOverWidth := math.Sqrt(1 + c.speed*c.speed*risePx*risePx/12/(diameterPx*diameterPx/20))
		blurred := diameterPx * math.Sqrt(heightOverWidth)
		near(t, fmt.Sprintf("%+v: the diameter over the true", c), known.DiameterPx/blurred, 1, 0.1)
	}
}

func TestABubbleAtRestIsASpot(t *testing.T) {
	v := chainVessel()
	contrast := math.Expm1(phantom.AttenuationPerMM * diameterMM)
	v.Blemishes = []phantom.Blemish{{X: 50, Y: 140, DiameterMM: diameterMM, Contrast: contrast}}
	o := optionsFor(v.Size)
	o.Crop = o.Crop.Add(image.Pt(300, 100))
	spots := learn(o, transmissions(v)).Spots
	if len(spots) != 1 {
		t.Fatalf("the spots are %v, want one", spots)
	}
	near(t, "x in the raw frame", spots[0].XPx, 350, 5)
	near(t, "y in the raw frame", spots[0].YPx, 240, 5)
}

func TestACleanFilmHasNoSpot(t *testing.T) {
	for _, fixtures := range []bool{false, true} {
		v := phantom.TypicalVessel(224, 352)
		v.GammaSpots, v.Fixtures = 0, fixtures // gamma spots are gone from corrected frames
		if spots := learnVessel(t, v).Spots; len(spots) > 0 {
			t.Errorf("with fixtures %v, the spots are %v", fixtures, spots)
		}
	}
}

func TestLiquidAloneTellsNoRiseOrDiameter(t *testing.T) {
	v := chainVessel()
	v.RateHz = 0
	if known := learnVessel(t, v); known.RisePx != 0 || known.DiameterPx != 0 || len(known.Spots) > 0 {
		t.Errorf("the findings are %+v", known.Findings)
	}
}

// drawn returns a film whose pixels follow a formula.
func drawn(size image.Point, pixel func(number int, x, y float64) float64) source {
	return func(number int) (frame []float32) {
		for i := range size.X * size.Y {
			frame = append(frame, float32(pixel(number, float64(i%size.X), float64(i/size.X))))
		}
		return frame
	}
}

func TestDegenerateFilmsGiveOnlyFiniteNumbers(t *testing.T) {
	var random *rand.Rand
	sphere := func(number int, x, y float64) float64 {
		distance := math.Hypot(x-48, y-float64(150-number*risePx%200))
		return math.Exp(0.3 * math.Sqrt(max(1-4*distance*distance/(diameterPx*diameterPx), 0)))
	}
	noisy := func(number int, x, y float64) float64 { return sphere(number, x, y) + 0.1*random.NormFloat64() }
	for name, pixel := range map[string]func(int, float64, float64) float64{
		"noise-free": sphere,
		"noisy":      noisy,
		"constant":   func(int, float64, float64) float64 { return 3 },
		"black":      func(int, float64, float64) float64 { return 0 },
		"zero mean":  func(int, float64, float64) float64 { return random.NormFloat64() },
		"negative":   func(number int, x, y float64) float64 { return noisy(number, x, y) - 5 },
		"offset":     func(number int, x, y float64) float64 { return noisy(number, x, y) + 400 },
	} {
		for _, size := range []image.Point{{96, 128}, {16, 16}, {67, 35}} {
			for _, hasDark := range []bool{true, false} {
				t.Run(fmt.Sprintf("%s in %v with dark %v", name, size, hasDark), func(t *testing.T) {
					random = rand.New(rand.NewPCG(1, 1))
					o := optionsFor(size)
					o.HasDark = hasDark
					checkFinite(t, o, drawn(size, pixel))
				})
			}
		}
	}
}

// checkFinite learns from a film, and flattens its first frames.
func checkFinite(t *testing.T, o film.Options, frames source) {
	t.Helper()
	known := learn(o, frames)
	if text := fmt.Sprintf("%+v", known.Findings); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
		t.Errorf("the findings are %s", text)
	}
	images := map[string]*imaging.Plane{"background": known.Image, "noise": known.Noise}
	var flattener film.Flattener
	flattener.Start(o, 1)
	for number := range 2 {
		var raw, binned imaging.Plane
		raw.Load(frames(number), o.Crop.Dx(), o.Crop.Size())
		new(imaging.Workspace).Bin(&binned, &raw, o.Grid().Bin)
		flattener.Next(int64(number), known)
		flattener.Flatten(&binned, new(fit.Options), showNothing)
		images[fmt.Sprint("frame ", number)] = &binned
	}
	for name, p := range images {
		if p != nil {
			near(t, "the finite share of the "+name, shareOf(p, imaging.Finite), 1, 0)
		}
	}
}
