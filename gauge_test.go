package bubblescan_test

import (
	"encoding/json"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file takes the headspace and the drained vessel through whole runs.

const gaugedFrames = 12

// gaugedVessel has neither scatter nor shading, so its contrast is the attenuation times the depth.
var gaugedVessel = func() phantom.Vessel {
	v := phantom.TypicalVessel(256, 360)
	v.Dose, v.Scatter, v.Shading = 10, 0, 0
	v.DiameterMM, v.SpeedMMS = phantom.Range{Min: 4.5, Max: 5.5}, phantom.Range{Min: 200, Max: 240}
	v.Fixtures, v.DepthMM, v.HeadspacePx = true, 30, 32
	return v
}()

const gaugedFilm = `pixel_size_mm = 0.12
bubble_diameter_mm = 5
frames = "gauged/frames"
dark = "gauged/dark"
flat = "gauged/flat"
vessel.depth_mm = 30
`

func headspaceAt(r image.Rectangle) string { return "vessel.headspace=" + campaign.CropOf(r).Literal() }

// drawGauged writes the film of gaugedVessel, and the drained vessel under a beam that is a tenth stronger.
// The view takes each image to how it is stored.
func drawGauged(l *lab, view orient.View) {
	v := gaugedVessel
	camera := phantom.Camera{Size: view.Upright().Size()}
	write := func(name string, pixels []float32) {
		l.Must(camera.WriteFile(l.Path("gauged/"+name+".tif"), view.Pixels(nil, pixels)))
	}
	dark := v.Dark()
	write("dark/dark", dark)
	write("flat/flat", v.Flat())
	for i := range gaugedFrames {
		write(fmt.Sprint("frames/frame_", i), v.Frame(i))
	}
	for i := range 4 {
		pixels := v.Drained(i)
		for n, counts := range pixels {
			pixels[n] = dark[n] + 1.1*(counts-dark[n])
		}
		write(fmt.Sprint("drained/drained_", i), pixels)
	}
}

var gaugedFrame = image.Rectangle{Max: gaugedVessel.Size}

func drawGaugedUpright(l *lab) { drawGauged(l, orient.View{Stored: gaugedFrame}) }

func newGaugedLab(t *testing.T, view orient.View) *lab {
	testlab.Slow(t)
	l := labIn(t, t.TempDir())
	l.Write("campaign.toml", []byte(gaugedFilm+everyScenario))
	drawGauged(l, view)
	return l
}

// wantReading checks the one output of the stage gauge in a results folder.
func (l *lab) wantReading(out, of string) {
	l.Helper()
	files, _ := filepath.Glob(l.Path(out + "/work/gauge/*.json"))
	if len(files) != 1 {
		l.Fatalf("the stage gauge has the outputs %v", files)
	}
	var got gauge.Reading
	l.Must(json.Unmarshal(l.Read(out+"/work/gauge/"+filepath.Base(files[0])), &got))
	want := phantom.AttenuationPerMM * gaugedVessel.DepthMM
	if got.Of != of || math.Abs(got.Contrast/want-1) > 0.005 || got.Error > 0.015 {
		l.Errorf("%+v, want %s and %v", got, of, want)
	}
}

func TestARunReadsTheDrainedVesselUnderAStrongerBeam(t *testing.T) {
	l := newGaugedLab(t, orient.View{Stored: gaugedFrame})
	l.run("out")
	l.run("out", "vessel.empty=gauged/drained", "vessel.depth_mm=30.1", "vessel.tabulated_attenuation_per_mm=0.049")
	for _, kind := range []plan.Kind{plan.Learn, plan.Detect} {
		if files, _ := filepath.Glob(l.Path("out/work/" + string(kind) + "/*.arrows")); len(files) != 1 {
			t.Errorf("after a change of the keys vessel, the stage %s has the outputs %v", kind, files)
		}
	}
	l.wantReading("out", gauge.Drained)
	if l.reader("out").Sequences[0].Inputs["vessel.empty"] == "" {
		t.Error("the manifest has no fingerprint of the drained vessel")
	}

	l.run("full", "vessel.empty=gauged/frames").warns(warning.UnusableGauge, "vessel.empty")
	_, err := l.try(call{out: "absent", set: []string{"vessel.empty=nowhere"}})
	wantErrorWith(t, err, "vessel.empty", "nowhere")
	l.run("unused", "vessel.empty=nowhere", "method=mrif", "frames=gauged/frames/frame_0.tif")
}

func TestTheDrainedVesselIsDecodedLikeTheFramesUnlessItIsPlain(t *testing.T) {
	testlab.Slow(t)
	l := labIn(t, t.TempDir())
	l.Write("campaign.toml", []byte(gaugedFilm+everyScenario))
	v := gaugedVessel
	v.Dose = 4 // plain counts are told by lying far below the middle of the camera's range
	l.Must(v.WriteCalibration(l.Path("gauged")))
	l.Must(v.WriteFrames(l.Path("plain"), 4, v.Drained))
	invert := func(counts float32) float32 { return math.MaxUint16 - counts }
	for i := range 4 {
		l.Must(v.WriteFile(l.Path(fmt.Sprintf("inverted/frame_%d.tif", i)), mapped(v.Frame(i), invert)))
		l.Must(v.WriteFile(l.Path(fmt.Sprintf("drained/drained_%d.tif", i)), mapped(v.Drained(i), invert)))
	}
	for out, empty := range map[string]string{"alike": "drained", "unlike": "plain"} {
		l.run(out, "frames=inverted", "pixel_values=inverted", "vessel.empty="+empty)
		l.wantReading(out, gauge.Drained)
	}
}

func TestATurnedCameraReadsTheHeadspace(t *testing.T) {
	// An upright image that is read with its right side up has its top on the left.
	turned := orient.View{Turn: orient.Turn{Up: orient.Right}, Stored: gaugedFrame}
	l := newGaugedLab(t, turned)
	headspace := headspaceAt(turned.UprightRect(gaugedVessel.Headspace()))
	l.run("out", "up=left", headspace)
	l.wantReading("out", gauge.Headspace)
	l.run("drained", "up=left", "vessel.empty=gauged/drained")
	l.wantReading("drained", gauge.Drained)

	_, err := l.try(call{out: "wrong", set: []string{"up=right", headspace}})
	wantErrorWith(t, err, "vessel.headspace", "above the liquid")
}

func TestARefusedHeadspaceWarnsAndLeavesTheTracksAsWithoutIt(t *testing.T) {
	l := newGaugedLab(t, orient.View{Stored: gaugedFrame})
	l.run("without")
	l.run("out", headspaceAt(gaugedVessel.Headspace().Add(image.Pt(0, 120)))).
		warns(warning.UnusableGauge, "vessel.headspace")
	if string(l.Read("out/tracks.parquet")) != string(l.Read("without/tracks.parquet")) {
		t.Error("the tracks differ")
	}
}

func TestMeasureGaugesTheHeadspace(t *testing.T) {
	testlab.Slow(t)
	v := gaugedVessel
	asImage := func(pixels []float32) bubblescan.Image {
		return bubblescan.Image{Pix: pixels, Stride: v.Size.X, Rect: gaugedFrame}
	}
	film := bubblescan.Film{Darks: []bubblescan.Image{asImage(v.Dark())}, Flats: []bubblescan.Image{asImage(v.Flat())}}
	for i := range 4 {
		film.Frames = append(film.Frames, asImage(v.Frame(i)))
	}
	for headspace, isRefused := range map[image.Rectangle]bool{v.Headspace(): false, image.Rect(0, 0, 200, 32): true} {
		settings := bubblescan.Settings{PixelSizeMM: phantom.PixelSizeMM, FrameRateHz: phantom.FrameRateHz}
		settings.Set = []string{"vessel.depth_mm=30", headspaceAt(headspace)}
		m, err := bubblescan.Measure(t.Context(), film, settings)
		if err != nil {
			t.Fatal(err)
		}
		said, _ := json.Marshal(m.Warnings)
		if strings.Contains(string(said), string(warning.UnusableGauge)) != isRefused {
			t.Errorf("the headspace %v gives %s", headspace, said)
		}
	}
}
