package film_test

import (
	"fmt"
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

func showNothing(string, *imaging.Plane) {}

// The glowing film has a square of gas that rises over an uneven background. It is too small to be binned.
const glowingSide, glow, gas = 24, 0.2, 1.5

func uneven(_ int, x, y float64) float64 { return 2 + math.Sin(x/3) + y/10 }

func square(number int, x, y float64) float64 {
	if top := float64(20 - 4*number); 8 <= x && x < 12 && top <= y && y < top+4 {
		return gas
	}
	return 1
}

// glowing keeps a share of all the light of the frame before, that frame's own afterglow included.
func glowing(number int, x, y float64) float64 {
	if number < 0 {
		return uneven(number, x, y)
	}
	return (1-glow)*uneven(number, x, y)*square(number, x, y) + glow*glowing(number-1, x, y)
}

func planeOf(number int, pixel func(int, float64, float64) float64) *imaging.Plane {
	size := image.Pt(glowingSide, glowingSide)
	return new(imaging.Plane).Load(drawn(size, pixel)(number), size.X, size)
}

func startGlowingFlattener() (*film.Flattener, *film.Background) {
	flattener := new(film.Flattener)
	flattener.Start(optionsFor(image.Pt(glowingSide, glowingSide)), 1)
	return flattener, &film.Background{
		Findings: film.Findings{Afterglow: glow, Floor: 0.01},
		Image:    planeOf(0, uneven),
		Noise:    imaging.NewPlane(glowingSide/2, glowingSide/2).Fill(1),
	}
}

func flatten(flattener *film.Flattener, known *film.Background, number int) *imaging.Plane {
	frame := planeOf(number, glowing)
	flattener.Next(int64(number), known)
	flattener.Flatten(frame, new(fit.Options), showNothing)
	return frame
}

func TestAFlattenerTakesOutAKnownAfterglowAndBackground(t *testing.T) {
	flattener, known := startGlowingFlattener()
	pix, stride := planeOf(0, glowing).Pixels()
	flattener.Remember(0, pix, stride)
	for number := 1; number < 4; number++ {
		frame := flatten(flattener, known, number)
		isRight := func(miss float32) bool { return math.Abs(float64(miss)) < 1e-5 }
		right := shareOf(frame.Subtract(frame, planeOf(number, square)), isRight)
		near(t, fmt.Sprint("the share of right pixels in frame ", number), right, 1, 0)
	}
}

func TestAFrameAfterAGapKeepsItsContrastAndGetsNoShadowOfAnOlderFrame(t *testing.T) {
	flattener, known := startGlowingFlattener()
	flatten(flattener, known, 0)
	frame := flatten(flattener, known, 3)
	near(t, "the bubble", float64(frame.At(9, 9)), gas, 1e-5)
	// The ghost of three frames before stays.
	near(t, "the place of the bubble in frame 0", float64(frame.At(9, 21)), 1+(gas-1)*glow*glow*glow, 1e-5)
}

func TestAFlattenerLevelsABlindPlace(t *testing.T) {
	flattener, known := startGlowingFlattener()
	known.Noise.Row(4)[4] = 0 // the bubble's upper left quarter
	frame := flatten(flattener, known, 3)
	near(t, "the blind quarter of the bubble", float64(frame.At(9, 9)), 1, 1e-5)
	near(t, "the next quarter", float64(frame.At(10, 9)), gas, 1e-5)
}
