package film_test

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// The kept frame is no whole number of tiles. It has one detection, and a blind wall at its left.
const keptWidth, keptHeight, sightedX, sightedY, sightedRadius, wallWidth = 150, 106, 100, 70, 10, 12

func keptFrame() (*imaging.Plane, *film.Picture) {
	random := rand.New(rand.NewPCG(1, 1))
	frame := imaging.NewPlane(keptWidth, keptHeight)
	noise := imaging.NewPlane(keptWidth, keptHeight).Fill(1)
	for y := range frame.H {
		clear(noise.Row(y)[:wallWidth])
		for x := range frame.W {
			frame.Row(y)[x] = float32(50 + float64(x+2*y)/20 + random.NormFloat64())
		}
	}
	var scene fit.Scene
	scene.Reset(new(imaging.Workspace), frame, fit.Options{Radius: sightedRadius, RelativeNoise: noise})
	dome := [kernel.Parameters]float32{
		kernel.CentreX: sightedX, kernel.CentreY: sightedY,
		kernel.A11: 1.0 / sightedRadius, kernel.A22: 1.0 / sightedRadius,
	}
	options := optionsFor(image.Pt(keptWidth, keptHeight))
	options.DiameterPx = 3 * sightedRadius // which is fitted unbinned, and learned from blocks of 2 × 2
	var flattener film.Flattener
	flattener.Start(options, 1)
	flattener.Store(frame, nil, &scene, []fit.Detection{{Dome: dome[:]}})
	return frame, flattener.Picture
}

// halfQuantum bounds the rounding: a tile spans up to twelve units, in 255 codes.
const halfQuantum = 0.025

func TestAPictureKeepsEachPixelOfADetection(t *testing.T) {
	frame, picture := keptFrame()
	r := image.Rect(-sightedRadius, -sightedRadius, sightedRadius, sightedRadius).Add(image.Pt(sightedX, sightedY))
	values, seen := make([]float32, r.Dx()*r.Dy()), make([]float32, r.Dx()*r.Dy())
	picture.Read(values, seen, r)
	for i, got := range values {
		x, y := r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx()
		if want := frame.At(x, y); math.Abs(float64(got-want)) > halfQuantum || seen[i] != 1 {
			t.Fatalf("the pixel %d, %d is %v and seen by %v; want %v", x, y, got, seen[i], want)
		}
	}
	if bytes := picture.Bytes(); bytes > keptWidth*keptHeight*2/3 {
		t.Errorf("the picture takes %d bytes, so the rest of it is not coarse", bytes)
	}
}

func TestAPictureKeepsTheMeansOfAllBlocksAndWhichAreBlind(t *testing.T) {
	frame, picture := keptFrame()
	for _, side := range []int{2, 4, 8, 32} {
		var values, weights imaging.Plane
		picture.Bin(&values, &weights, side)
		if values.W != keptWidth/side || values.H != keptHeight/side {
			t.Fatalf("blocks of %d give %d × %d values", side, values.W, values.H)
		}
		for i := range values.W * values.H {
			x, y := i%values.W, i/values.W
			if isBlind := x*side < wallWidth; isBlind != (weights.At(x, y) == 0) {
				t.Fatalf("the block %d, %d of side %d has the weight %v", x, y, side, weights.At(x, y))
			} else if isBlind {
				continue
			}
			want := 0.0
			for k := range side * side {
				want += float64(frame.At(x*side+k%side, y*side+k/side)) / float64(side*side)
			}
			if got := float64(values.At(x, y)); math.Abs(got-want) > halfQuantum {
				t.Fatalf("the block %d, %d of side %d is %v, want %v", x, y, side, got, want)
			}
		}
	}
}
