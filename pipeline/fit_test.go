package pipeline

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

// scattered returns a scene that puts each bubble a little elsewhere, and turns it, in every frame.
func scattered(bubbles ...phantom.Bubble) func(int) []phantom.Bubble {
	return func(frame int) (moved []phantom.Bubble) {
		random := rand.New(rand.NewPCG(9, uint64(frame)))
		dx, dy := 4*random.Float64()-2, 4*random.Float64()-2
		for _, b := range bubbles {
			b.X, b.Y, b.TiltDeg = b.X+dx, b.Y+dy, b.TiltDeg+40*random.Float64()-20
			moved = append(moved, b)
		}
		return moved
	}
}

func TestFitHoldsWhereTheUsualSceneDoesNot(t *testing.T) {
	type bubbles = []phantom.Bubble
	oval := func(x, y, r float64) phantom.Bubble { return phantom.Bubble{X: x, Y: y, A: 1.1 * r, B: r / 1.1} }
	for _, c := range []struct {
		name                string
		dose, blur, shading float64
		scene               bubbles
		sDelta              float64
	}{
		{"half the diameter", 15, 1, 0.03, bubbles{oval(150, 100, 14.6), oval(250, 300, 14.6)}, 20},
		{"twice the diameter", 2, 1, 0.03, bubbles{oval(200, 200, 58)}, 6},
		{"both at once", 15, 1, 0.03, bubbles{oval(150, 150, 58), oval(260, 250, 15)}, 12},
		{"deformed", 40, 1, 0.03, bubbles{{X: 200, Y: 200, A: 35, B: 28, Lobes: [2]float64{0.14, -0.07}}}, 4}, // the best ellipse is off by 18%
		{"blurred", 6, 4, 0.03, bubbles{oval(200, 200, 29)}, 12},
		{"shaded", 4, 1, 0.3, bubbles{oval(120, 110, 29), oval(280, 290, 29)}, 12},
		{"touching", 4, 1, 0.03, bubbles{oval(200, 173, 29), oval(200, 227, 29)}, 13},
		{"overlapping", 20, 1, 0.03, bubbles{oval(178, 200, 29), oval(222, 205, 27)}, 13},
		{"beside one cut by the edge", 4, 1, 0.03, bubbles{oval(200, 12, 29), oval(200, 72, 29), oval(395, 300, 29)}, 12},
		{"almost without noise", 1e5, 1, 0.03, bubbles{oval(200, 200, 29)}, 1.5},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			camera := phantom.Typical(400, 400)
			camera.Dose, camera.BlurPx, camera.Shading = c.dose, c.blur, c.shading
			const frames = 20
			score := film(t, camera, defaults(MethodFit), frames, scattered(c.scene...), nil)
			if score.Found < score.Bubbles*95/100 || score.False > 0 || score.SDeltaPct() > c.sDelta || math.Abs(score.DiameterBiasPct()) > 3.5 {
				t.Errorf("\n%s", score)
			}
		})
	}
}

func TestFitFindsEveryBubbleOfACrowd(t *testing.T) {
	camera, s := phantom.Typical(720, 880), defaults(MethodFit)
	s.RiseSpeedMMS = 300
	score := film(t, camera, s, 4, func(frame int) (crowd []phantom.Bubble) {
		for column := range 5 {
			for _, b := range (phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 10}).At(image.Pt(144, 880), frame) {
				b.X += 144 * float64(column)
				crowd = append(crowd, b)
			}
		}
		return crowd
	}, nil)
	if score.Bubbles < 180 || score.RecallPct() < 98 || score.False > 1 {
		t.Errorf("\n%s", score)
	}
}

func TestFitLeavesOutABubbleThatTheEdgeCuts(t *testing.T) {
	camera := phantom.Typical(300, 200)
	camera.Dose = 8
	for i, y := range []float64{-15, 0, 10, 22} {
		frame := asImage(camera, camera.Frame(i, []phantom.Bubble{{X: 150, Y: y, A: 30, B: 30}}))
		if found := detect(t, new(Detector), frame, calibrate(t, camera), defaults(MethodFit)).Bubbles; len(found) > 0 {
			t.Errorf("at y = %v: %d bubbles", y, len(found))
		}
	}
}

func TestFitInventsNothingInCorrelatedNoiseOrGammaSpots(t *testing.T) {
	for _, blur := range []float64{0, 1, 3, 6} {
		camera := phantom.Typical(500, 500)
		camera.BlurPx, camera.GammaSpots = blur, 4000
		if score := film(t, camera, defaults(MethodFit), 20, scattered(), nil); score.False > 0 {
			t.Errorf("blur %v: %d bubbles", blur, score.False)
		}
	}
}

func TestStandardErrorsHoldTwoThirdsOfTheTruth(t *testing.T) {
	for name, blur := range map[string]float64{"white": 0, "correlated": 1, "widely correlated": 2.5} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			camera := phantom.Typical(420, 420)
			camera.Dose, camera.BlurPx = 3, blur
			s := defaults(MethodFit)
			s.AttenuationPerMM = phantom.AttenuationPerMM
			var scene []phantom.Bubble
			for i := range 4 {
				scene = append(scene, phantom.Bubble{X: float64(110 + i%2*200), Y: float64(110 + i/2*200), A: float64(29 + 2*i), B: 26})
			}
			within := map[string]float64{}
			score := film(t, camera, s, 100, scattered(scene...), func(b Bubble, truth phantom.Bubble) {
				for what, pair := range map[string][2]float64{
					"x": {b.XPx - truth.X, b.Fit.XErrorPx}, "y": {b.YPx - truth.Y, b.Fit.YErrorPx},
					"diameter": {2*math.Sqrt(b.AreaPx/math.Pi) - 2*math.Sqrt(truth.A*truth.B), b.Fit.DiameterErrorPx},
					"volume":   {b.VolumeMM3 - truth.VolumeMM3(), b.Fit.VolumeErrorMM3},
				} {
					if math.Abs(pair[0]) <= pair[1] {
						within[what]++
					}
				}
				within["χ²"] += b.Fit.ChiSquared
			})
			if mean := within["χ²"] / float64(score.Found); mean < 0.75 || mean > 1.15 {
				t.Errorf("χ² is %.2f on average", mean)
			}
			for _, what := range []string{"x", "y", "diameter", "volume"} {
				share := 100 * within[what] / float64(score.Found)
				if t.Logf("%s: %.0f%%", what, share); !(share >= 60 && share <= 76) {
					t.Errorf("%s: %.0f%% lie within one standard error", what, share)
				}
			}
		})
	}
}

func TestRiseSpeedTakesTheBlurOutOfTheShape(t *testing.T) {
	camera := phantom.Typical(300, 300)
	camera.Dose = 200
	scene := scattered(phantom.Bubble{X: 150, Y: 150, A: 33, B: 24, VY: -40})
	s := defaults(MethodFit)
	without := film(t, camera, s, 5, scene, nil)
	s.RiseSpeedMMS, s.AttenuationPerMM = 40*phantom.PixelSizeMM*phantom.FrameRateHz, phantom.AttenuationPerMM
	with := film(t, camera, s, 5, scene, func(b Bubble, truth phantom.Bubble) {
		if math.Abs(b.VolumeMM3/truth.VolumeMM3()-1) > 0.03 || math.Abs(b.MajorPx/b.MinorPx-33.0/24) > 0.06 {
			t.Errorf("volume %v of %v, aspect ratio %v", b.VolumeMM3, truth.VolumeMM3(), b.MajorPx/b.MinorPx)
		}
	})
	if !(with.SDeltaPct() < 3 && without.SDeltaPct() > 10) {
		t.Errorf("outline error %.1f%% with the speed, and %.1f%% without", with.SDeltaPct(), without.SDeltaPct())
	}
}

func TestFitTakesAnyContrastOffsetAndScaleInASmallFrame(t *testing.T) {
	size, truth := image.Pt(110, 100), []phantom.Bubble{{X: 57, Y: 48, A: 30, B: 30}}
	for _, c := range []struct{ power, offset, scale float64 }{{0.1, 0, 1}, {1, 0, 1e4}, {1, -1, 1}, {1, -3, 1e-5}, {1, 20, 1}, {6, 0, 1}} {
		random, frame := rand.New(rand.NewPCG(1, 1)), Image{Stride: size.X, Rect: image.Rectangle{Max: size}}
		for _, v := range phantom.Contrast(size, truth) {
			frame.Pix = append(frame.Pix, float32(c.scale*(math.Pow(v, c.power)+c.offset+0.03*c.power*random.NormFloat64())))
		}
		found := detect(t, new(Detector), frame, nil, defaults(MethodFit)).Bubbles
		if len(found) != 1 || math.Abs(math.Sqrt(found[0].AreaPx/math.Pi)-30) > 0.6 {
			t.Errorf("%+v: %d bubbles: %+v", c, len(found), found)
		}
	}
}

func TestAWallIsNoBubble(t *testing.T) {
	camera := phantom.Typical(800, 800)
	scene := []phantom.Bubble{{X: 200, Y: 200, A: 30, B: 28}}
	for i := range 5 {
		transmission := phantom.Contrast(camera.Size, scene)
		for k := range transmission {
			if transmission[k] *= 0.2; k%800 < 50 || k/800 < 40 || k%800 > 730 && k%800 < 765 {
				transmission[k] = 0.6
			}
		}
		frame := asImage(camera, camera.Expose(i, transmission))
		var score phantom.Score
		if score.Add(frame.Rect, scene, outlines(detect(t, new(Detector), frame, calibrate(t, camera), defaults(MethodFit)).Bubbles)); score.Found != 1 || score.False > 0 {
			t.Errorf("frame %d:\n%s", i, score)
		}
	}
}

func TestAFitThatDidNotConvergeIsCountedAndNotReported(t *testing.T) {
	camera, s := phantom.Typical(200, 200), defaults(MethodFit)
	camera.Dose, s.Fit.Iterations = 1000, 1
	frame := asImage(camera, camera.Frame(0, []phantom.Bubble{{X: 100, Y: 100, A: 35, B: 25, Lobes: [2]float64{0.1, 0.05}}}))
	if result := detect(t, new(Detector), frame, nil, s); len(result.Bubbles) > 0 || result.Unconverged != 1 {
		t.Errorf("%d bubbles, %d unconverged", len(result.Bubbles), result.Unconverged)
	}
}
