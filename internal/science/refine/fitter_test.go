package refine

import (
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// checkPoints compares a track's points with what was drawn. The frames are those that must have one.
func (s shot) checkPoints(t *testing.T, points []Point, frames []int64) {
	t.Helper()
	if len(points) != len(frames) {
		t.Fatalf("%d points, want %d", len(points), len(frames))
	}
	for i, p := range points {
		if p.Frame != frames[i] {
			t.Fatalf("point %d is in frame %d, want %d", i, p.Frame, frames[i])
		}
		s.checkBody(t, p)
		s.checkVelocity(t, p, 0.3)
	}
}

// checkBody allows about four standard errors of a single frame.
func (s shot) checkBody(t *testing.T, p Point) {
	t.Helper()
	in := fmt.Sprintf(" in frame %d", p.Frame)
	x, y := s.course(s.seenAt(p.Frame))
	m := p.Outline.Measure()
	near(t, "x"+in, m.X, x, 0.35)
	near(t, "y"+in, m.Y, y, 0.35)
	near(t, "the aspect ratio"+in, m.AspectRatio(), halfWidth/halfHeight, 0.03)
	near(t, "the gas over the true"+in, p.Gas/trueGas, 1, 0.02)
}

func (s shot) checkVelocity(t *testing.T, p Point, tolerance float64) {
	t.Helper()
	if p.Velocity == nil {
		t.Fatalf("frame %d has no velocity", p.Frame)
	}
	vx, vy := s.velocity(s.seenAt(p.Frame))
	near(t, fmt.Sprint("vx in frame ", p.Frame), p.Velocity.X, vx, tolerance)
	near(t, fmt.Sprint("vy in frame ", p.Frame), p.Velocity.Y, vy, tolerance)
}

func TestABubbleIsRecoveredWhicheverWayItMoves(t *testing.T) {
	for name, c := range map[string]course{
		"at rest":  straight(0, 0),
		"upward":   straight(0, -26),
		"sideways": straight(26, 0),
		"diagonal": straight(-18, -18),
		"slanting": straight(10, -24),
		"zigzag":   func(time float64) (x, y float64) { return 400 + 20*math.Sin(time/3), 560 - 24*time },
	} {
		t.Run(name, func(t *testing.T) {
			s := usualShot(c)
			track := s.track(upTo(12)...)
			mustFit(t, s.options(), track)
			if name == "zigzag" { // an end's velocity is a guess at how the curve goes on
				s.checkPoints(t, track.Points[1:11], upTo(11)[1:])
			} else {
				s.checkPoints(t, track.Points, upTo(12))
			}
			near(t, "the track's gas over the true", math.Exp(track.LogGas)/trueGas, 1, 0.01)
			near(t, "the attenuation over the true", math.Exp(track.LogAttenuation)/attenuation, 1, 0.02)
		})
	}
}

func TestARollingShutterIsTakenOutOfShapeAndVelocity(t *testing.T) {
	for _, start := range []string{film.StartMiddle, film.StartTop, film.StartBottom, film.StartEdges} {
		t.Run(start, func(t *testing.T) {
			s := usualShot(straight(12, -28))
			s.delay, s.start = 0.95, start
			track := s.track(upTo(18)...) // across the middle row
			mustFit(t, s.options(), track)
			s.checkPoints(t, track.Points, upTo(18))
		})
	}
}

func TestGapsGetPointsButNoSingleEstimate(t *testing.T) {
	seen := []int64{0, 2, 3, 4, 8, 9, 10, 12}
	s := usualShot(straight(10, -24))
	track := s.track(seen...)
	mustFit(t, s.options(), track)
	s.checkPoints(t, track.Points, upTo(13))
	for _, p := range track.Points {
		if isSeen := slices.Contains(seen, p.Frame); isSeen != (p.Single != nil) {
			t.Errorf("frame %d: seen is %v, and the single estimate is %v", p.Frame, isSeen, p.Single)
		}
	}
}

func TestWithEverySecondFrameVelocitiesAreStillForEachFrameNumber(t *testing.T) {
	s := usualShot(straight(8, -24))
	s.exposure, s.delay, s.start = 0.7, 0.9, film.StartMiddle
	track := s.track(1, 3, 5, 7, 11, 13, 15, 17)
	o := s.options()
	o.Step = 2
	mustFit(t, o, track)
	s.checkPoints(t, track.Points, []int64{1, 3, 5, 7, 9, 11, 13, 15, 17})
}

func TestOnlyTheWantedFramesGetPoints(t *testing.T) {
	s := usualShot(straight(0, -24))
	track := s.track(upTo(8)...)
	o := s.options()
	o.First, o.Last = 3, 5
	mustFit(t, o, track)
	s.checkPoints(t, track.Points, []int64{3, 4, 5})
}

func TestASingleSightingIsBlurredByTheUsualRiseAndHasNoVelocity(t *testing.T) {
	s := usualShot(straight(0, -26))
	track := s.track(4)
	o := s.options()
	o.RisePx = 26
	mustFit(t, o, track)
	if len(track.Points) != 1 || track.Points[0].Velocity != nil {
		t.Fatalf("the points are %+v, want one without velocity", track.Points)
	}
	s.checkBody(t, track.Points[0])
}

func TestTwoSightingsTellTheirOwnVelocity(t *testing.T) {
	s := usualShot(straight(20, -14))
	track := s.track(4, 5)
	o := s.options()
	o.RisePx = 26 // not this bubble's
	mustFit(t, o, track)
	s.checkPoints(t, track.Points, []int64{4, 5})
}

func TestOneWrongSightingDoesNotBendItsTrack(t *testing.T) {
	const wrong, offset = 7, 12
	s := usualShot(straight(0, -24))
	astray := usualShot(func(time float64) (x, y float64) {
		x, y = s.course(time)
		return x + offset, y
	})
	t.Run("among other tracks", func(t *testing.T) {
		track := s.track(upTo(16)...)
		track.Sightings[wrong] = astray.track(wrong).Sightings[0]
		tracks := []*Track{track}
		for seed := range uint64(3) {
			other := s
			other.seed = 1 + seed
			tracks = append(tracks, other.track(upTo(16)...))
		}
		mustFit(t, s.options(), tracks...)
		s.checkPoints(t, track.Points, upTo(16))
	})
	t.Run("after the priors are learned", func(t *testing.T) {
		track := s.track(upTo(16)...)
		track.Sightings[wrong] = astray.track(wrong).Sightings[0]
		fitter := Fitter{Options: s.options()}
		for _, next := range []*Track{s.track(upTo(16)...), track} {
			if err := fitter.Fit([]*Track{next}); err != nil {
				t.Fatal(err)
			}
		}
		s.checkPoints(t, track.Points, upTo(16))
	})
}

func TestAnAbruptChangeOfVelocityIsFollowed(t *testing.T) {
	const kick = 8.5 // between two exposures
	s := usualShot(func(time float64) (x, y float64) { return 400 + 12*max(time-kick, 0), 560 - 24*time })
	track := s.track(upTo(18)...)
	mustFit(t, s.options(), track)
	if len(track.Points) != 18 {
		t.Fatalf("%d points, want 18", len(track.Points))
	}
	for _, p := range track.Points {
		s.checkBody(t, p)
		if math.Abs(float64(p.Frame)-kick) > 2 { // nearer frames have the kick among their five nodes
			s.checkVelocity(t, p, 0.3)
		}
	}
}

func TestSpeedStepMeasuresAStepAtTheMiddleRowAndNothingElse(t *testing.T) {
	const middle, crossing = (frameRows - 1) / 2.0, 10.3
	stepping := func(below, above float64) shot {
		return usualShot(func(time float64) (x, y float64) {
			return 400, middle - below*min(time-crossing, 0) - above*max(time-crossing, 0)
		})
	}
	surging := usualShot(func(time float64) (x, y float64) {
		time -= crossing
		return 400, middle - 24*time - 0.2*time*time + 2*math.Sin(time)
	})
	rolling := stepping(24, 24)
	rolling.delay, rolling.start = 0.9, film.StartMiddle
	for _, c := range []struct {
		name        string
		shot        shot
		delay, want float64
	}{
		{"a steady rise", stepping(24, 24), 0, 0},
		{"a rise that speeds up and surges", surging, 0, 0},
		{"a step up", stepping(23, 25), 0, 2.0 / 24},
		{"a step down", stepping(25.5, 22.5), 0, -3.0 / 24},
		// The shutter adds ± speed over its own speed, which is half the rows for each delay.
		{"an unknown shutter", rolling, 0, 2 * 24 * 0.9 / (frameRows / 2)},
		{"a known shutter", rolling, 0.9, 0},
	} {
		track := c.shot.track(upTo(21)...)
		o := c.shot.options()
		o.Shutter.Delay = c.delay
		mustFit(t, o, track)
		near(t, "the step of "+c.name, track.SpeedStep.Value(), c.want, 0.01)
	}
}

func TestATrackThatStaysBelowTheMiddleRowMeasuresNoSpeedStep(t *testing.T) {
	s := usualShot(straight(0, -12))
	track := s.track(upTo(16)...)
	mustFit(t, s.options(), track)
	if len(track.Points) == 0 || track.SpeedStep != (Measurement{}) {
		t.Errorf("%d points measure the step %+v, want points and no step", len(track.Points), track.SpeedStep)
	}
}

// numbersOf prints all numbers of a result, also those behind pointers.
func numbersOf(r Result) string {
	text := fmt.Sprint(r.LogGas, r.LogGasError, r.LogAttenuation, r.SpeedStep)
	for _, p := range r.Points {
		text += fmt.Sprintln(p.Estimate, p.Single, p.Velocity)
	}
	return text
}

func TestDegeneratePatchesGiveOnlyFiniteNumbers(t *testing.T) {
	fill := func(value float64) func(*fit.Patch) {
		return func(p *fit.Patch) { p.Pixels = slices.Repeat([]float32{float32(value)}, len(p.Pixels)) }
	}
	shrink := func(width, height int) func(*fit.Patch) {
		return func(p *fit.Patch) {
			x, y := int(p.Dome[kernel.CentreX]), int(p.Dome[kernel.CentreY])
			p.Rect, p.Pixels = image.Rect(x, y, x+width, y+height), p.Pixels[:width*height]
		}
	}
	s := usualShot(straight(0, -24))
	var sound []fit.Patch
	for frame := range int64(6) {
		sound = append(sound, s.patch(frame))
	}
	for name, spoil := range map[string]func(*fit.Patch){
		"blind": fill(math.NaN()), "constant": fill(background), "black": fill(0),
		"one pixel": shrink(1, 1), "one row": shrink(9, 1), "3 by 3": shrink(3, 3),
	} {
		for _, c := range []struct{ sightings, spoilt int }{{1, 1}, {2, 2}, {6, 6}, {6, 1}, {6, 3}} {
			t.Run(fmt.Sprintf("%s in %d of %d", name, c.spoilt, c.sightings), func(t *testing.T) {
				track := new(Track)
				for frame, p := range sound[:c.sightings] {
					if frame < c.spoilt {
						spoil(&p)
					}
					track.Sightings = append(track.Sightings, Sighting{int64(frame), new(Pack(p))})
				}
				mustFit(t, s.options(), track)
				if text := numbersOf(track.Result); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
					t.Errorf("the result is not finite: %.200s", text)
				}
			})
		}
	}
}

func TestTheGasOfTwoUnlikeSightingsLiesBetweenThem(t *testing.T) {
	const loss = 0.4 // in the logarithm, which linking still allows
	s := usualShot(straight(0, -24))
	s.noise = 0.2
	faint := s.patch(1)
	for i, v := range faint.Pixels {
		faint.Pixels[i] = float32(background * math.Pow(float64(v)/background, math.Exp(-loss)))
	}
	track := s.track(0)
	track.Sightings = append(track.Sightings, Sighting{1, new(Pack(faint))})
	mustFit(t, s.options(), track)
	near(t, "the logarithm of the gas", track.LogGas, math.Log(trueGas)-loss/2, loss/2+0.02)
}
