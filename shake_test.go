package bubblescan_test

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// shaken returns a film whose pictures are moved by whole pixels, so that no interpolation is shared with the fit.
func shaken(f *heldFilm, shift func(frame int) image.Point) *heldFilm {
	return f.changed(func(frame, x, y int, at func(x, y int) float64) float64 {
		return at(x-shift(frame).X, y-shift(frame).Y)
	})
}

// tremor shakes by so many pixels to each side, and creeps by so many in a frame.
func tremor(amplitudePx, creepPx float64) func(frame int) image.Point {
	return func(frame int) image.Point {
		along := func(hz float64) int {
			time := float64(frame)
			return int(math.Round(amplitudePx*math.Sin(2*math.Pi*hz*time/phantom.FrameRateHz) + creepPx*time))
		}
		return image.Pt(along(19), -along(27))
	}
}

func vesselWithFixtures() phantom.Vessel {
	v := phantom.TypicalVessel(320, vesselHeight)
	v.Dose, v.Fixtures = 8, true
	for i, y := range []float64{110, 190, 270, 350, 430} { // beside the bubbles' way, on both sides
		side := float64(1 - 2*(i%2))
		v.Blemishes = append(v.Blemishes, phantom.Blemish{X: 160 + 95*side, Y: y, DiameterMM: 6, Contrast: 0.25 * side})
	}
	return v
}

// scatterOf returns the root mean square of some offsets about their mean.
func scatterOf(offsets []complex128) float64 {
	var mean complex128
	for _, offset := range offsets {
		mean += offset / complex(float64(len(offsets)), 0)
	}
	squares := 0.0
	for _, offset := range offsets {
		squares += math.Pow(math.Hypot(real(offset-mean), imag(offset-mean)), 2)
	}
	return math.Sqrt(squares / float64(len(offsets)))
}

// nearestRow returns the row of a frame that lies nearest to a place in pixels, and its distance.
func nearestRow(rows []bubblescan.Track, frame int64, x, y float64) (nearest bubblescan.Track, distance float64) {
	distance = math.Inf(1)
	for _, row := range rows {
		if d := math.Hypot(row.XPx-x, row.YPx-y); row.Frame == frame && d < distance {
			nearest, distance = row, d
		}
	}
	return nearest, distance
}

func TestAPictureThatShakesOrCreepsIsSteadied(t *testing.T) {
	t.Parallel()
	f := newHeldFilm(t, vesselWithFixtures(), 120) // two ranges of the background
	still := f.measure()
	for _, row := range still.Frames {
		if *row.ShiftXPx != 0 || *row.ShiftYPx != 0 {
			t.Fatalf("frame %d of a still film is shifted by %v, %v px", row.Frame, *row.ShiftXPx, *row.ShiftYPx)
		}
	}
	for name, shift := range map[string]func(int) image.Point{
		"2 px": tremor(2, 0), "6 px": tremor(6, 0), "a creep": tremor(0, 0.08),
	} {
		m := shaken(f, shift).measure()
		var shiftErrors, pxErrors, mmErrors, velocityErrors []complex128
		for i, row := range m.Frames {
			drawn := complex(float64(shift(i).X), float64(shift(i).Y))
			shiftErrors = append(shiftErrors, complex(*row.ShiftXPx, *row.ShiftYPx)-drawn)
		}
		for _, pair := range f.score(still).Pairs {
			centroid, moved := pair.Row.Outline.Measure(), shift(pair.Row.Frame)
			want, _ := nearestRow(still.Tracks, int64(pair.Row.Frame), centroid.X, centroid.Y)
			got, distance := nearestRow(m.Tracks, want.Frame, want.XPx+float64(moved.X), want.YPx+float64(moved.Y))
			if distance > 10 {
				t.Fatalf("%s: frame %d lacks a bubble", name, want.Frame)
			}
			pxErrors = append(pxErrors, complex(got.XPx-want.XPx-float64(moved.X), got.YPx-want.YPx-float64(moved.Y)))
			mmErrors = append(mmErrors, complex(got.XMM-want.XMM, got.YMM-want.YMM))
			velocityErrors = append(velocityErrors, complex(*got.VXMMS-*want.VXMMS, *got.VYMMS-*want.VYMMS))
		}
		// A tremor of 2 px that stayed in the rows would scatter them by 2 px, and their velocities by 35 mm/s.
		for what, c := range map[string]struct{ got, limit float64 }{
			"the shifts, in px":          {scatterOf(shiftErrors), 0.7},
			"the stored places, in px":   {scatterOf(pxErrors), 0.7},
			"the vessel's places, in px": {scatterOf(mmErrors) / phantom.PixelSizeMM, 0.7},
			"the velocities, in mm/s":    {scatterOf(velocityErrors), 8},
		} {
			if !(c.got < c.limit) {
				t.Errorf("%s: %s are off by %.2f, want under %v", name, what, c.got, c.limit)
			}
		}
		if message := messageOf(m, warning.ShakingPicture) + messageOf(m, warning.UnsteadyBackground); message != "" {
			t.Errorf("%s: %s", name, message)
		}
	}
}

func TestAShiftIsGivenInTheStoredFramesPixels(t *testing.T) {
	t.Parallel()
	f := shaken(newHeldFilm(t, vesselWithFixtures(), 40), tremor(3, 0))
	upright := f.measure()
	size := f.vessel.Size
	turned := f.changed(func(_, x, y int, at func(x, y int) float64) float64 { return at(size.X-1-x, size.Y-1-y) })
	for i, row := range turned.measure("up=bottom").Frames {
		want := upright.Frames[i]
		if *want.ShiftXPx == 0 || math.Hypot(*row.ShiftXPx+*want.ShiftXPx, *row.ShiftYPx+*want.ShiftYPx) > 1e-6 {
			t.Fatalf("frame %d is shifted by %v px upright, and by %v turned over", i, *want.ShiftXPx, *row.ShiftXPx)
		}
	}
}

func TestASurfaceThatRisesAndFallsIsNoShake(t *testing.T) {
	t.Parallel()
	v := phantom.TypicalVessel(vesselWidth, vesselHeight)
	v.Dose = 8
	m := newHeldFilm(t, v, 120).times(func(frame int, _, y float64) float64 {
		surface := 60 + 2*math.Sin(float64(frame)/2) - 0.05*float64(frame)
		return 1 + 1.5*(1-math.Tanh((y-surface)/2))
	}).measure()
	for _, row := range m.Frames {
		if *row.ShiftYPx != 0 {
			t.Fatalf("frame %d is shifted by %v px", row.Frame, *row.ShiftYPx)
		}
	}
}

func TestAShakeThatNothingStillTellsIsWarnedOf(t *testing.T) {
	t.Parallel()
	v := phantom.TypicalVessel(vesselWidth, 880)
	v.Dose, v.Shading = 4, 0
	f := newHeldFilm(t, v, 120)
	if message := messageOf(f.measure(), warning.ShakingPicture); message != "" {
		t.Errorf("of a still film: %s", message)
	}
	contains(t, messageOf(shaken(f, tremor(2, 0)).measure(), warning.ShakingPicture), "tremble together", "crop")
}
