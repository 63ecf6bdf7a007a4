package model

import (
	"fmt"
	"image"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

func TestTheOutlineHasTheEllipsesAreaAndAxesInTheLargerImage(t *testing.T) {
	b := spheroid{x: 20, y: 30, a: 9, b: 4, tilt: math.Pi / 6}.dome()
	m := b.Outline(Grid{Origin: image.Pt(100, 50), Bin: 2}).Measure()
	// A polygon with its vertices on the ellipse would have 0.7 less area.
	near(t, "the area", m.Area, math.Pi*18*8, 0.01)
	near(t, "x", m.X, 140.5, 1e-3)
	near(t, "y", m.Y, 110.5, 1e-3)
	near(t, "the major axis", m.Major, 36, 1e-3)
	near(t, "the minor axis", m.Minor, 16, 1e-3)
	near(t, "the tilt", m.TiltDeg, -30, 1e-3) // y points down
}

func TestTheOutlineFollowsEachHarmonicCounterClockwise(t *testing.T) {
	const cosine, sine = 0.1, -0.05
	for h := range Harmonics {
		b := sphere(0, 0, 10).dome()
		b[Lobes+2*h], b[Lobes+2*h+1] = cosine, sine
		outline := b.Outline(Grid{Bin: 1})
		for i := range outline.X {
			// With y down, an angle that falls runs counter-clockwise as displayed.
			angle := -2 * math.Pi * float64(i) / float64(len(outline.X))
			order := float64(3 + h)
			r := 10 * (1 + cosine*math.Cos(order*angle) + sine*math.Sin(order*angle))
			// The polygon is grown by 0.08% to keep the area.
			near(t, "x", float64(outline.X[i]), r*math.Cos(angle), 0.01)
			near(t, "y", float64(outline.Y[i]), r*math.Sin(angle), 0.01)
		}
	}
}

func TestAnOutlineGivesBackItsDome(t *testing.T) {
	grid := Grid{Origin: image.Pt(100, 30), Bin: 2}
	want := spheroid{x: 40.3, y: 25.8, a: 17, b: 11, tilt: 0.3}.dome()
	copy(want[Lobes:], []float64{0.09, -0.04, 0.03, 0.05, 0, -0.02, 0.01, 0})
	outline := want.Outline(grid)
	for _, order := range []string{"counter-clockwise", "clockwise"} {
		for k, got := range FromOutline(outline, grid) {
			near(t, fmt.Sprintf("%s, parameter %d", order, k), got, want[k], 3e-4)
		}
		slices.Reverse(outline.X)
		slices.Reverse(outline.Y)
	}
}

func TestAnOutlineThatNoDomeHasStillGivesAnEllipse(t *testing.T) {
	hook := shape.Outline{X: []float32{0, 30, 30, 26, 26, 4, 4, 0}, Y: []float32{0, 0, 30, 30, 4, 4, 20, 20}}
	d := FromOutline(hook, Grid{Bin: 1})
	if major, minor := d.SemiAxes(); !(minor > 5 && major < 60) {
		t.Errorf("a hook 30 pixels wide has the semi-axes %v and %v", major, minor)
	}
}
