package bubblescan_test

import (
	"fmt"
	"image"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// A layout is one way to store a frame, written out from the TIFF specification.
type layout struct {
	tag int
	// place returns where an upright place is stored, given the upright frame's last column and row.
	place func(x, y, lastX, lastY float64) (float64, float64)
}

var (
	asItStands    = layout{1, func(x, y, _, _ float64) (float64, float64) { return x, y }}
	halfTurned    = layout{3, func(x, y, lastX, lastY float64) (float64, float64) { return lastX - x, lastY - y }}
	bottomRowUp   = layout{4, func(x, y, _, lastY float64) (float64, float64) { return x, lastY - y }}
	transposed    = layout{5, func(x, y, _, _ float64) (float64, float64) { return y, x }}
	topAtTheLeft  = layout{6, func(x, y, lastX, _ float64) (float64, float64) { return y, lastX - x }}
	topAtTheRight = layout{8, func(x, y, _, lastY float64) (float64, float64) { return lastY - y, x }}
)

func (l layout) isSideways() bool { return l.tag >= transposed.tag }

func (l layout) at(x, y float64, upright image.Point) (float64, float64) {
	return l.place(x, y, float64(upright.X-1), float64(upright.Y-1))
}

// file returns upright images as they are stored, with any value of the tag.
func (l layout) file(tag int, upright image.Point, images ...[]float32) []byte {
	size := upright
	if l.isSideways() {
		size.X, size.Y = size.Y, size.X
	}
	var stored [][]float32
	for _, pixels := range images {
		turned := make([]float32, len(pixels))
		for i, v := range pixels {
			x, y := l.at(float64(i%upright.X), float64(i/upright.X), upright)
			turned[int(y)*size.X+int(x)] = v
		}
		stored = append(stored, turned)
	}
	return taggedStack(size, tag, stored...)
}

// crop returns the setting for the stored pixels of an upright rectangle.
func (l layout) crop(r image.Rectangle, upright image.Point) string {
	x0, y0 := l.at(float64(r.Min.X), float64(r.Min.Y), upright)
	x1, y1 := l.at(float64(r.Max.X-1), float64(r.Max.Y-1), upright)
	return fmt.Sprintf("crop={x=%v,y=%v,width=%v,height=%v}",
		min(x0, x1), min(y0, y1), math.Abs(x1-x0)+1, math.Abs(y1-y0)+1)
}

// store writes the lab's images again, lying in one way and with a value of the tag.
func (l *lab) store(how layout, tag int) {
	for i := range drawnFrames {
		l.Write(frameFile(i), how.file(tag, camera.Size, frame(i)))
	}
	l.Write("dark/dark_0.tif", how.file(tag, camera.Size, camera.Dark()))
	l.Write("flat/flat_0.tif", how.file(tag, camera.Size, camera.Flat()))
}

// offCentre is a crop that no turn maps onto itself.
var offCentre = image.Rect(10, 4, 226, 308)

// sameUpright checks that the tracks of out are those of clean in mm, and lie elsewhere in px.
func (l *lab) sameUpright(how layout, upright image.Point) {
	l.Helper()
	want, got := l.trackRows("clean"), l.trackRows("out")
	if len(got) != len(want) || len(want) == 0 {
		l.Fatalf("tag %d: %d rows, want %d", how.tag, len(got), len(want))
	}
	for i, w := range want {
		g := got[i]
		wantX, wantY := how.at(w.XPx, w.YPx, upright)
		outline := g.Outline().Measure()
		pairs := map[string][2]float64{
			"x_mm": {g.XMM, w.XMM}, "y_mm": {g.YMM, w.YMM}, "tilt_deg": {g.TiltDeg, w.TiltDeg},
			"vx_mm_s": {*g.VXMMS, *w.VXMMS}, "vy_mm_s": {*g.VYMMS, *w.VYMMS}, "volume_mm3": {g.VolumeMM3, w.VolumeMM3},
			"x_px": {g.XPx, wantX}, "y_px": {g.YPx, wantY},
			"the outline's x": {outline.X, wantX}, "the outline's y": {outline.Y, wantY},
			"the outline's sense": {sense(g.Shape), sense(w.Shape)},
		}
		if w.XErrorPx != nil && how.isSideways() {
			pairs["x_se_px"] = [2]float64{*g.XErrorPx, *w.YErrorPx}
		}
		for name, pair := range pairs {
			if math.Abs(pair[0]-pair[1]) > 0.01 {
				l.Fatalf("tag %d, row %d: %s is %v, want %v", how.tag, i, name, pair[0], pair[1])
			}
		}
	}
}

// sense is 1 or −1, by the way round in which an outline runs.
func sense(s table.Shape) float64 {
	area := 0.0
	for i := range s.ContourXPx {
		next := (i + 1) % len(s.ContourXPx)
		area += float64(s.ContourXPx[i]*s.ContourYPx[next] - s.ContourXPx[next]*s.ContourYPx[i])
	}
	return math.Copysign(1, area)
}

func TestATaggedFilmGivesTheUprightFilmsMillimetresAndItsOwnPixels(t *testing.T) {
	testlab.Slow(t)
	for _, method := range []string{"fit", "mrif"} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			l := newLab(t, drawnFrames)
			runAs := func(how layout, out string) {
				l.run(out, "method="+method, "logical.max_y_mm=25", how.crop(offCentre, camera.Size))
			}
			runAs(asItStands, "clean")
			l.export(export.MHTX, "clean", table.Bubbles, "upright")
			for _, how := range []layout{bottomRowUp, transposed, topAtTheRight} {
				l.store(how, how.tag)
				runAs(how, "out")
				l.sameUpright(how, camera.Size)
				l.export(export.MHTX, "out", table.Bubbles, "turned")
				const shapes = "/chain/Compressed Data/Shapes.zip"
				if string(l.Read("turned"+shapes)) != string(l.Read("upright"+shapes)) {
					t.Errorf("tag %d: MHT-X gets other masks than of the upright film", how.tag)
				}
			}

			// The masks lie over the frames as they are stored, which now is on their side.
			l.export(export.Masks, "out", table.Bubbles, "masks")
			mask, err := png.DecodeConfig(strings.NewReader(string(l.Read("masks/chain/mask_000000.png"))))
			if err != nil || mask.Width != offCentre.Dy() {
				t.Errorf("a mask is %d pixels wide, want %d: %v", mask.Width, offCentre.Dy(), err)
			}
		})
	}
}

func TestBubblesThatDoNotRiseNameTheValueOfUp(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	for _, c := range []struct {
		how      layout
		tag      int
		says, up string
	}{
		{halfTurned, 1, "sink", "bottom"},
		{topAtTheLeft, 1, "go sideways", "left"},
		{topAtTheRight, 1, "go sideways", "right"},
		{asItStands, bottomRowUp.tag, "sink", "top"}, // the tag is wrong
		{topAtTheRight, topAtTheLeft.tag, "sink", "right"},
	} {
		l.store(c.how, c.tag)
		advice := fmt.Sprintf("set up = %q", c.up)
		l.run("out", "method=mrif").warns(warning.WrongDirection, "the bubbles "+c.says, advice)
		said := l.run("out").warns(warning.WrongDirection, "the bubbles "+c.says, advice).said
		if strings.Contains(said, "rise_speed_mm_s = -") {
			t.Errorf("a negative rise speed is advised:\n%s", said)
		}
		l.run("out", "up="+c.up).isGood()
		l.sameUpright(c.how, camera.Size)
	}
}

func TestDarksAndFlatsAreTurnedByTheirPixelsWhereTheirTagsDiffer(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	for _, c := range []struct{ frames, calibration layout }{
		{bottomRowUp, asItStands},  // each as its tag says
		{bottomRowUp, bottomRowUp}, // another program has dropped the tag
		{topAtTheLeft, asItStands},
		{topAtTheLeft, topAtTheLeft},
	} {
		l.store(c.frames, c.frames.tag)
		l.Write("dark/dark_0.tif", c.calibration.file(1, camera.Size, camera.Dark()))
		l.Write("flat/flat_0.tif", c.calibration.file(1, camera.Size, camera.Flat()))
		l.run("out").isGood()
		l.sameUpright(c.frames, camera.Size)
	}
}

func TestAFrameWithAnotherTagFailsUnlessUpIsGiven(t *testing.T) {
	l := cleanLab(t)
	l.Write(frameFile(5), asItStands.file(bottomRowUp.tag, camera.Size, frame(5)))
	l.runWithFailures().fails("frame_5.tif", "orientation 4", "set up")
	l.run("out", "up=top")
	l.sameBubbles()
}

// The shutter runs along the stored rows, so on a camera's side it runs across the bubbles' way.
func TestARollingShutterFollowsTheStoredRows(t *testing.T) {
	t.Parallel()
	const frames = 24
	vessel := phantom.TypicalVessel(200, 400)
	vessel.Dose, vessel.ShutterDelayMS, vessel.ShutterStart = 8, 10, "top"
	s := newDrawnFilm(t, vessel, frames)
	const shutter = "shutter_delay_ms=10"
	s.run("clean", shutter, "shutter_start=top")
	s.run("without")
	storeAll := func(how layout) {
		for i := range frames {
			s.Write(frameFile(i), how.file(how.tag, vessel.Size, vessel.Frame(i)))
		}
		s.Write("dark/dark_0.tif", how.file(how.tag, vessel.Size, vessel.Dark()))
		s.Write("flat/flat_0.tif", how.file(how.tag, vessel.Size, vessel.Flat()))
	}
	storeAll(bottomRowUp)
	s.run("out", shutter, "shutter_start=bottom")
	s.sameUpright(bottomRowUp, vessel.Size)

	storeAll(topAtTheLeft)
	s.run("out", shutter, "shutter_start=top")
	rise := func(out string) float64 { return s.meanOfTracks(out, func(t table.Track) float64 { return *t.VYMMS }) }
	along, across, without := rise("clean"), rise("out"), rise("without")
	if math.Abs(across/without-1) > 0.01 || math.Abs(along/without-1) < 0.04 {
		t.Errorf("the rise is %v along the shutter, %v across it, and %v without it", along, across, without)
	}
}
