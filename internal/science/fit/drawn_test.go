package fit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// This file draws the tests' frames. It shares nothing with kernel.Dome: it follows
// rays through spheroids, and averages them over each pixel and over the exposure.

const (
	background  = 100  // the frames' value without gas
	attenuation = 0.02 // of the metal, for each pixel of path
	radius      = 12   // of a typical bubble
)

// A spheroid has the semi-axes a, b and, along the beam, a. The first is turned
// by tilt radians from x towards y.
type spheroid struct{ x, y, a, b, tilt float64 }

func sphere(x, y, r float64) spheroid { return spheroid{x: x, y: y, a: r, b: r} }

// chord returns the length of the ray through (x, y) within the spheroid.
func (s spheroid) chord(x, y float64) float64 {
	dx, dy := x-s.x, y-s.y
	if dx*dx+dy*dy >= s.a*s.a {
		return 0
	}
	sin, cos := math.Sincos(s.tilt)
	u, v := (dx*cos+dy*sin)/s.a, (dy*cos-dx*sin)/s.b
	return 2 * s.a * math.Sqrt(max(1-u*u-v*v, 0))
}

// radiograph draws spheroids that rise by so many pixels during the exposure, without noise.
func radiograph(width, height int, rise float64, bubbles ...spheroid) *imaging.Plane {
	const raysPerSide = 3
	moments := 1 + int(2*rise)
	// spread returns the middle of the ith of n equal parts of (−½, ½).
	spread := func(i, n int) float64 { return (float64(i)+0.5)/float64(n) - 0.5 }
	transmission := func(x, y float64) float64 {
		path := 0.0
		for _, b := range bubbles {
			path += b.chord(x, y)
		}
		return math.Exp(attenuation * path)
	}
	frame := imaging.NewPlane(width, height)
	for y := range height {
		for x := range width {
			sum := 0.0
			for ray := range raysPerSide * raysPerSide {
				rayX := float64(x) + spread(ray%raysPerSide, raysPerSide)
				rayY := float64(y) + spread(ray/raysPerSide, raysPerSide)
				for moment := range moments {
					sum += transmission(rayX, rayY+rise*spread(moment, moments))
				}
			}
			frame.Row(y)[x] = float32(background * sum / float64(raysPerSide*raysPerSide*moments))
		}
	}
	return frame
}

// noisy returns a copy of a frame with Gaussian noise of the deviation sigma. Each random
// value is shared by a square of pixels with the side spread, so 1 gives white noise.
func noisy(frame *imaging.Plane, sigma float64, spread int, seed uint64) *imaging.Plane {
	random := rand.New(rand.NewPCG(seed, 1))
	stride := frame.W + spread
	white := make([]float64, stride*(frame.H+spread))
	for i := range white {
		white[i] = sigma * random.NormFloat64()
	}
	result := new(imaging.Plane).Copy(frame)
	for y := range frame.H {
		for x := range frame.W {
			sum := 0.0
			for i := range spread * spread {
				sum += white[(y+i/spread)*stride+x+i%spread]
			}
			result.Row(y)[x] += float32(sum / float64(spread))
		}
	}
	return result
}

func emptyFrame(width, height int) *imaging.Plane {
	return imaging.NewPlane(width, height).Fill(background)
}

func usualOptions() Options {
	return Options{
		Radius:       radius,
		Blur:         math.Sqrt(1.0 / 12), // the pixel's own width
		TrueZero:     true,
		Margin:       0.8,
		Harmonics:    4,
		Roughness:    0.035,
		Significance: 6,
		Iterations:   50,
	}
}

func newScene(frame *imaging.Plane, o Options) *Scene {
	s := new(Scene)
	s.Reset(new(imaging.Workspace), frame, o)
	return s
}

// findAll searches a frame without seeds, and returns the significant bubbles.
func findAll(frame *imaging.Plane, o Options) (bubbles []*Bubble) {
	const maxRounds = 4
	s := newScene(frame, o)
	for round := 0; round < maxRounds && s.Search(); round++ {
		s.Refine()
	}
	for _, b := range s.Bubbles {
		if b.Significance >= o.Significance {
			bubbles = append(bubbles, b)
		}
	}
	return bubbles
}

// findOne is findAll for a frame that must give one converged bubble.
func findOne(t *testing.T, frame *imaging.Plane, o Options) *Bubble {
	t.Helper()
	bubbles := findAll(frame, o)
	if len(bubbles) != 1 {
		t.Fatalf("found %d bubbles, want 1", len(bubbles))
	}
	if !bubbles[0].Converged {
		t.Fatal("the fit did not converge")
	}
	return bubbles[0]
}

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}
