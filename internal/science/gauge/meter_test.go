package gauge

import (
	"image"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// The drawn vessel, in pixels and in shares of the open beam.
const (
	diameterPx        = 42
	surfacePx, wavePx = 60, 6
	wallPx            = 12
	gas, wall         = 0.8, 0.45
	darkCounts        = 100
)

var (
	whole    = image.Rect(0, 0, 300, 300)
	interior = image.Rect(50, 0, 250, 300)
)

// A rig is a film of a vessel in the open air. Its beam wavers, and its frames have noise and gamma spots.
type rig struct {
	Options
	frames     int
	contrast   float64 // ln(gas/liquid)
	openCounts float64
	spacingPx  int     // between the bubbles, which fill the liquid as a lattice
	falloff    float64 // of the beam, from the top to the bottom
	noFlat     bool
	noDark     bool
	// change alters the transmission of a frame, and drained gives that of the drained vessel. Either may be nil.
	change  func(frame int, at image.Point, transmission float64) float64
	drained func(at image.Point) float64
}

func newRig() rig {
	return rig{
		Options: Options{
			View:       orient.View{Stored: whole},
			Crop:       image.Rect(56, 72, 244, 300),
			Headspace:  image.Rect(70, 6, 230, 36),
			DiameterPx: diameterPx,
		},
		frames:     20,
		contrast:   1.3,
		openCounts: 2000,
		spacingPx:  150,
	}
}

// drain puts the drained vessel, under a beam of some strength, in the place of the headspace.
func (r *rig) drain(beam float64) {
	r.Headspace = image.Rectangle{}
	r.drained = func(at image.Point) float64 { return beam * dry(at) }
}

func dry(at image.Point) float64 {
	switch {
	case at.In(interior):
		return gas
	case at.In(interior.Inset(-wallPx)):
		return wall
	}
	return 1
}

func (r rig) transmission(frame int, at image.Point) float64 {
	if !at.In(interior) || float64(at.Y) < surfacePx+wavePx*math.Sin(float64(at.X)/20+float64(frame)) {
		return dry(at)
	}
	x, y := (at.X+23*frame)%r.spacingPx-diameterPx/2, (at.Y+37*frame)%r.spacingPx-diameterPx/2
	depthShare := 0.25 * math.Sqrt(max(1-4*float64(x*x+y*y)/(diameterPx*diameterPx), 0))
	return gas * math.Exp(-r.contrast*(1-depthShare))
}

// expose returns the mean of some exposures.
func (r rig) expose(random *rand.Rand, exposures float64, transmission func(image.Point) float64) *imaging.Plane {
	const variancePerCount, spotShare, spotCounts = 30, 0.001, 8000
	p := imaging.NewPlane(whole.Dx(), whole.Dy())
	for y := range p.H {
		for x := range p.W {
			counts := r.openCounts * (1 - r.falloff*float64(y)/float64(p.H)) * transmission(image.Pt(x, y))
			counts += math.Sqrt(variancePerCount*counts/exposures) * random.NormFloat64()
			if exposures == 1 && random.Float64() < spotShare {
				counts += spotCounts * random.Float64()
			}
			if !r.noDark {
				counts += darkCounts
			}
			p.Row(y)[x] = float32(min(counts, math.MaxUint16))
		}
	}
	return p
}

func (r rig) read() (Reading, warning.Warning) {
	random := rand.New(rand.NewPCG(1, 2))
	var images Images
	if !r.noDark {
		images.Dark = imaging.NewPlane(whole.Dx(), whole.Dy()).Fill(darkCounts)
	}
	if !r.noFlat {
		images.Flat = r.expose(random, 1000, func(image.Point) float64 { return 1 })
	}
	if r.drained != nil {
		images.Drained = r.expose(random, 20, r.drained)
	}
	m := NewMeter(r.Options, images)
	for frame := range r.frames {
		beam := 1 + 0.08*math.Sin(2*math.Pi*float64(frame)/float64(r.frames))
		m.Add(int64(frame), r.expose(random, 1, func(at image.Point) float64 {
			if r.change != nil {
				return beam * r.change(frame, at, r.transmission(frame, at))
			}
			return beam * r.transmission(frame, at)
		}))
	}
	return m.Read()
}

// dim multiplies a part of every frame.
func dim(part image.Rectangle, factor float64) func(int, image.Point, float64) float64 {
	return func(_ int, at image.Point, transmission float64) float64 {
		if at.In(part) {
			return factor * transmission
		}
		return transmission
	}
}

func TestAReadingIsTheLogarithmOfGasOverLiquidWithoutBubbles(t *testing.T) {
	const halfCovered = 52 // π/4 × (42/52)² = 0.51
	for _, c := range []struct {
		name               string
		prepare            func(*rig)
		minError, maxError float64
	}{
		{"a chain", func(*rig) {}, 0, 0.015},
		{"a plume", func(r *rig) { r.spacingPx, r.openCounts, r.frames = halfCovered, 8000, 32 }, 0, 0.015},
		{"a twentyfold step", func(r *rig) { r.contrast, r.openCounts = 3, 40000 }, 0, 0.015},
		{"a thin cell", func(r *rig) { r.contrast, r.openCounts = 0.15, 40000 }, 0, 0.01},
		{"the whole frame as the crop", func(r *rig) { r.Crop = whole }, 0, 0.015},
		{"no flat", func(r *rig) { r.noFlat, r.falloff = true, 0.15 }, 0.03, 0.06},
		{"no dark", func(r *rig) { r.noDark = true }, 0.03, 0.06},
		{"drained under a stronger beam", func(r *rig) { r.drain(1.1) }, 0, 0.01},
		{"drained under half the exposure", func(r *rig) { r.drain(0.5); r.Crop, r.noFlat = whole, true }, 0, 0.01},
		{"drained, and a plume", func(r *rig) { r.drain(1); r.spacingPx, r.openCounts = halfCovered, 8000 }, 0, 0.01},
		{"drained, with only liquid in view", func(r *rig) {
			r.drain(1)
			r.drained = func(image.Point) float64 { return gas }
			inLiquid := *r
			r.change = func(frame int, at image.Point, _ float64) float64 {
				return inLiquid.transmission(frame, image.Pt(interior.Min.X+at.X%150, at.Y%150+2*surfacePx))
			}
		}, 0.05, 0.055},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig()
			c.prepare(&r)
			got, w := r.read()
			if math.Abs(got.Contrast-r.contrast) > max(0.005*r.contrast, 0.003) || w.Message != "" {
				t.Errorf("contrast %.4f, want %v; warning %q", got.Contrast, r.contrast, w.Message)
			}
			if got.Error <= c.minError || got.Error > c.maxError || (got.Of == Drained) != (r.drained != nil) {
				t.Errorf("%+v, want an error from %v to %v", got, c.minError, c.maxError)
			}
		})
	}
}

func TestShadingThatTheFlatLacksEntersTheError(t *testing.T) {
	r := newRig()
	r.change = func(_ int, at image.Point, transmission float64) float64 {
		return transmission * (1 + 0.0003*float64(at.Y))
	}
	got, _ := r.read()
	if off := math.Abs(got.Contrast - r.contrast); off < 0.015 || off > 1.5*got.Error {
		t.Errorf("%+v is off by %.4f", got, off)
	}
}

// A slab scatters onto the screen from all its parts, so its surface has half the scatter of its middle. The screen
// is 15 to 60 mm from the slab's middle, if the bubbles are 7 mm wide.
func TestAReadingHoldsAmidTheLiquidIfScatterFadesTowardsTheSurface(t *testing.T) {
	const scatterShare = 0.25
	for _, screenDistancePx := range []float64{90, 180, 360} {
		r := newRig()
		direct := gas * math.Exp(-r.contrast)
		scatterAt := func(y int) float64 {
			depth := float64(y - surfacePx)
			return direct * scatterShare / (1 - scatterShare) * (1 + depth/math.Hypot(depth, screenDistancePx)) / 2
		}
		r.change = func(_ int, at image.Point, transmission float64) float64 { return transmission + scatterAt(at.Y) }
		got, _ := r.read()
		inMiddle := scatterAt((r.Crop.Min.Y + r.Crop.Max.Y) / 2)
		want := math.Log((gas + inMiddle) / (direct + inMiddle))
		if math.Abs(got.Contrast-want) > min(got.Error, 0.02) {
			t.Errorf("at %v px: %+v, want a contrast of %.4f", screenDistancePx, got, want)
		}
	}
}

func TestWhatThePixelsRefuseGivesAWarningAndNoReading(t *testing.T) {
	headspace := func(x0, y0, x1, y1 int) func(*rig) {
		return func(r *rig) { r.Headspace = image.Rect(x0, y0, x1, y1) }
	}
	drained := func(transmission func(r rig, at image.Point) float64) func(*rig) {
		return func(r *rig) {
			r.drain(1)
			r.drained = func(at image.Point) float64 { return transmission(*r, at) }
		}
	}
	inFrame7 := func(part image.Rectangle) func(*rig) {
		return func(r *rig) {
			r.change = func(frame int, at image.Point, transmission float64) float64 {
				if frame == 7 && at.In(part) && transmission == gas {
					return gas * math.Exp(-r.contrast)
				}
				return transmission
			}
		}
	}
	splash, fitting := image.Rect(100, 24, 130, 60), image.Rect(150, 0, 165, 20)
	for _, c := range []struct {
		name    string
		prepare func(*rig)
		phrase  string
		place   image.Rectangle // holds the warning's place; empty if it need have none
	}{
		{"all liquid", headspace(70, 90, 230, 120), "no brighter", image.Rectangle{}},
		{"half liquid", headspace(70, 40, 230, 90), "darker", image.Rect(70, 50, 230, 90)},
		{"a splash", inFrame7(splash), "in frame 7", splash.Inset(-3)},
		{"a flood", inFrame7(interior), "in frame 7", interior},
		{"a wall", headspace(40, 6, 230, 36), "wall", image.Rect(38, 0, 50, 36)},
		{"a fitting", func(r *rig) { r.change = dim(fitting, 0.7) }, "fitting", fitting},
		{"unlit", func(r *rig) { r.change = dim(fitting, 0) }, "unlit", fitting},
		{"beside the crop", headspace(2, 6, 32, 36), "beside the crop", image.Rectangle{}},
		{"air", func(r *rig) { r.Crop, r.Headspace = whole, image.Rect(2, 6, 32, 36) },
			"no brighter", image.Rectangle{}},
		{"a lid", func(r *rig) {
			r.Headspace = image.Rect(70, 0, 230, 12)
			r.change = dim(image.Rect(0, 0, 300, 20), 0.6)
		}, "lid", image.Rectangle{}},
		{"a shallow crop", func(r *rig) { r.Crop.Max.Y = 96 }, "too little liquid", image.Rectangle{}},
		{"saturated", func(r *rig) { r.openCounts = 80000 }, "saturated", newRig().Headspace},
		{"not drained", drained(func(r rig, at image.Point) float64 { return 1.1 * r.transmission(0, at) }),
			"drained vessel", image.Rectangle{}},
		{"half drained", drained(func(r rig, at image.Point) float64 {
			return r.transmission(0, image.Pt(at.X, max(at.Y-140, 0)))
		}), "still holds liquid", image.Rect(50, 200, 250, 300)},
		{"drained and saturated", func(r *rig) { r.drain(50) }, "saturated", interior},
		{"the open beam", drained(func(rig, image.Point) float64 { return 1 }), "open beam", image.Rectangle{}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig()
			r.frames = 8
			c.prepare(&r)
			got, w := r.read()
			if got != (Reading{}) || w.Code != warning.UnusableGauge || !strings.Contains(w.Message, c.phrase) {
				t.Fatalf("%+v and %q, want a warning with %q", got, w, c.phrase)
			}
			if (w.Key == "vessel.empty") != (r.drained != nil) || !strings.Contains(w.Message, w.Key) {
				t.Errorf("the key is %s: %s", w.Key, w)
			}
			if !c.place.Empty() && (w.XPx == nil || !image.Pt(int(*w.XPx), int(*w.YPx)).In(c.place)) {
				t.Errorf("the place is not in %v: %s", c.place, w)
			}
		})
	}
}

func TestWithoutFramesThereIsNeitherReadingNorWarning(t *testing.T) {
	if got, w := NewMeter(newRig().Options, Images{}).Read(); got != (Reading{}) || w.Message != "" {
		t.Errorf("%+v and %q", got, w)
	}
}
