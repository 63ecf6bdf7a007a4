package pipeline

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// scattered returns a scene that puts each bubble a little elsewhere, and turns it, in every frame.
func scattered(bubbles ...phantom.Bubble) func(int) []phantom.Bubble {
	return func(frame int) (moved []phantom.Bubble) {
		random := rand.New(rand.NewPCG(9, uint64(frame)))
		dx, dy := 4*random.Float64()-2, 4*random.Float64()-2
		for _, b := range bubbles {
			b.X, b.Y = b.X+dx, b.Y+dy
			b.TiltDeg = b.TiltDeg + 40*random.Float64() - 20
			moved = append(moved, b)
		}
		return moved
	}
}

func TestFitHoldsWhereTheUsualSceneDoesNot(t *testing.T) {
	testlab.Slow(t)
	type bubbles = []phantom.Bubble
	oval := func(x, y, r float64) phantom.Bubble {
		return phantom.Bubble{X: x, Y: y, A: 1.1 * r, B: r / 1.1}
	}
	// The best ellipse is off by 18% of this bubble's area.
	deformed := phantom.Bubble{X: 200, Y: 200, A: 35, B: 28, Lobes: [2]float64{0.14, -0.07}}
	atEdges := bubbles{oval(200, 12, 29), oval(200, 72, 29), oval(395, 300, 29)}
	for _, c := range []struct {
		name                string
		dose, blur, shading float64
		scene               bubbles
		maxSDeltaPct        float64
	}{
		{"half the diameter", 15, 1, 0.03, bubbles{oval(150, 100, 14.6), oval(250, 300, 14.6)}, 20},
		{"twice the diameter", 2, 1, 0.03, bubbles{oval(200, 200, 58)}, 6},
		{"both at once", 15, 1, 0.03, bubbles{oval(150, 150, 58), oval(260, 250, 15)}, 12},
		{"deformed", 40, 1, 0.03, bubbles{deformed}, 4},
		{"blurred", 6, 4, 0.03, bubbles{oval(200, 200, 29)}, 12},
		{"shaded", 4, 1, 0.3, bubbles{oval(120, 110, 29), oval(280, 290, 29)}, 12},
		{"touching", 4, 1, 0.03, bubbles{oval(200, 173, 29), oval(200, 227, 29)}, 13},
		{"overlapping", 20, 1, 0.03, bubbles{oval(178, 200, 29), oval(222, 205, 27)}, 13},
		{"beside one cut by the edge", 4, 1, 0.03, atEdges, 12},
		{"almost without noise", 1e5, 1, 0.03, bubbles{oval(200, 200, 29)}, 1.5},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			camera := phantom.Typical(400, 400)
			camera.Dose = c.dose
			camera.BlurPx = c.blur
			camera.Shading = c.shading
			const frames = 20
			score := scoreFrames(t, camera, defaults(MethodFit), frames, scattered(c.scene...), nil)
			miscounted := score.Found < score.Bubbles*95/100 || score.False > 0
			mismeasured := score.SDeltaPct() > c.maxSDeltaPct || math.Abs(score.DiameterBiasPct()) > 3.5
			if miscounted || mismeasured {
				t.Errorf("\n%s", score)
			}
		})
	}
}

func TestFitFindsEveryBubbleOfACrowd(t *testing.T) {
	testlab.Slow(t)
	camera := phantom.Typical(720, 880)
	dense := phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 10}
	s := defaults(MethodFit)
	s.RiseSpeedMMS = dense.SpeedMMS
	score := scoreFrames(t, camera, s, 4, func(frame int) (crowd []phantom.Bubble) {
		for column := range 5 {
			for _, b := range dense.At(image.Pt(144, 880), frame) {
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
		found := detect(t, new(Detector), frame, calibrate(t, camera), defaults(MethodFit)).Bubbles
		if len(found) > 0 {
			t.Errorf("at y = %v: %d bubbles", y, len(found))
		}
	}
}

func TestFitInventsNothingInCorrelatedNoiseOrGammaSpots(t *testing.T) {
	testlab.Slow(t)
	for _, blur := range []float64{0, 1, 3, 6} {
		camera := phantom.Typical(500, 500)
		camera.BlurPx = blur
		camera.GammaSpots = 4000
		if score := scoreFrames(t, camera, defaults(MethodFit), 20, scattered(), nil); score.False > 0 {
			t.Errorf("blur %v: %d bubbles", blur, score.False)
		}
	}
}

func TestStandardErrorsHoldTwoThirdsOfTheTruth(t *testing.T) {
	testlab.Slow(t)
	for name, blur := range map[string]float64{"white": 0, "correlated": 1, "widely correlated": 2.5} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			camera := phantom.Typical(420, 420)
			camera.Dose = 3
			camera.BlurPx = blur
			s := defaults(MethodFit)
			s.AttenuationPerMM = phantom.AttenuationPerMM
			var scene []phantom.Bubble
			for i := range 4 {
				x, y := float64(110+i%2*200), float64(110+i/2*200)
				scene = append(scene, phantom.Bubble{X: x, Y: y, A: float64(29 + 2*i), B: 26})
			}
			within := map[string]float64{}
			count := func(what string, deviation, standardError float64) {
				if math.Abs(deviation) <= standardError {
					within[what]++
				}
			}
			chiSquared := 0.0
			score := scoreFrames(t, camera, s, 100, scattered(scene...), func(b Bubble, truth phantom.Bubble) {
				diameter, trueDiameter := 2*math.Sqrt(b.AreaPx/math.Pi), 2*math.Sqrt(truth.A*truth.B)
				count("x", b.XPx-truth.X, b.Fit.XErrorPx)
				count("y", b.YPx-truth.Y, b.Fit.YErrorPx)
				count("diameter", diameter-trueDiameter, b.Fit.DiameterErrorPx)
				count("volume", b.VolumeMM3-truth.VolumeMM3(), b.Fit.VolumeErrorMM3)
				chiSquared += b.Fit.ChiSquared
			})
			if mean := chiSquared / float64(score.Found); mean < 0.75 || mean > 1.15 {
				t.Errorf("χ² is %.2f on average", mean)
			}
			for _, what := range []string{"x", "y", "diameter", "volume"} {
				share := 100 * within[what] / float64(score.Found)
				t.Logf("%s: %.0f%%", what, share)
				if !(share >= 60 && share <= 76) {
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
	without := scoreFrames(t, camera, s, 5, scene, nil)
	s.RiseSpeedMMS = 40 * phantom.PixelSizeMM * phantom.FrameRateHz
	s.AttenuationPerMM = phantom.AttenuationPerMM
	with := scoreFrames(t, camera, s, 5, scene, func(b Bubble, truth phantom.Bubble) {
		if math.Abs(b.VolumeMM3/truth.VolumeMM3()-1) > 0.03 || math.Abs(b.MajorPx/b.MinorPx-33.0/24) > 0.06 {
			t.Errorf("volume %v of %v, aspect ratio %v", b.VolumeMM3, truth.VolumeMM3(), b.MajorPx/b.MinorPx)
		}
	})
	if !(with.SDeltaPct() < 3 && without.SDeltaPct() > 10) {
		t.Errorf("outline error %.1f%% with the speed, and %.1f%% without", with.SDeltaPct(), without.SDeltaPct())
	}
}

func TestFitTakesAnyContrastOffsetAndScaleInASmallFrame(t *testing.T) {
	size := image.Pt(110, 100)
	truth := []phantom.Bubble{{X: 57, Y: 48, A: 30, B: 30}}
	cases := []struct{ power, offset, scale float64 }{
		{0.1, 0, 1}, {1, 0, 1e4}, {1, -1, 1}, {1, -3, 1e-5}, {1, 20, 1}, {6, 0, 1},
	}
	for _, c := range cases {
		random := rand.New(rand.NewPCG(1, 1))
		frame := Image{Stride: size.X, Rect: image.Rectangle{Max: size}}
		for _, v := range phantom.Contrast(size, truth) {
			noise := 0.03 * c.power * random.NormFloat64()
			frame.Pix = append(frame.Pix, float32(c.scale*(math.Pow(v, c.power)+c.offset+noise)))
		}
		found := detect(t, new(Detector), frame, nil, defaults(MethodFit)).Bubbles
		if len(found) != 1 || math.Abs(math.Sqrt(found[0].AreaPx/math.Pi)-30) > 0.6 {
			t.Errorf("%+v: %d bubbles: %+v", c, len(found), found)
		}
	}
}

func TestAWallIsNoBubble(t *testing.T) {
	testlab.Slow(t)
	camera := phantom.Typical(800, 800)
	scene := []phantom.Bubble{{X: 200, Y: 200, A: 30, B: 28}}
	calibration := calibrate(t, camera)
	for i := range 10 {
		transmission := phantom.Contrast(camera.Size, scene)
		for k := range transmission {
			x, y := k%camera.Size.X, k/camera.Size.X
			transmission[k] *= 0.2
			if inWall := x < 50 || y < 40 || (x > 730 && x < 765); inWall {
				transmission[k] = 0.6
			}
		}
		frame := asImage(camera, camera.Expose(i, transmission))
		found := detect(t, new(Detector), frame, calibration, defaults(MethodFit)).Bubbles
		var score phantom.Score
		score.Add(frame.Rect, scene, outlines(found))
		if score.Found != 1 || score.False > 0 {
			t.Errorf("frame %d:\n%s", i, score)
		}
	}
}

func TestAFitThatDidNotConvergeIsCountedAndNotReported(t *testing.T) {
	camera := phantom.Typical(200, 200)
	camera.Dose = 1000
	s := defaults(MethodFit)
	s.Fit.Iterations = 1
	truth := []phantom.Bubble{{X: 100, Y: 100, A: 35, B: 25, Lobes: [2]float64{0.1, 0.05}}}
	result := detect(t, new(Detector), asImage(camera, camera.Frame(0, truth)), nil, s)
	if len(result.Bubbles) > 0 || result.Unconverged != 1 {
		t.Errorf("%d bubbles, %d unconverged", len(result.Bubbles), result.Unconverged)
	}
}
