// Package phantom draws neutron radiographs of known bubbles, for the demo and for tests.
//
// Gas raises the transmission by exp(μ·path). Neutrons arrive at random, the
// scintillator blurs them, and the camera adds an offset, a gain for each
// pixel, noise and gamma spots. The same seed gives the same pictures.
package phantom

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// The geometry and metal of the paper's experiment.
const (
	PixelSizeMM      = 0.12
	FrameRateHz      = 100
	AttenuationPerMM = 0.049 // gallium

	metalTransmission = 0.2
	darkCounts        = 400
	countsPerNeutron  = 90
)

// A Camera films through the metal.
type Camera struct {
	Size       image.Point
	Dose       float64 // neutrons for each pixel and frame, behind the metal
	BlurPx     float64 // of the scintillator, which also correlates the noise
	Shading    float64 // uneven light that the flat does not show, as a share
	GammaSpots int     // in each frame
	Seed       uint64
}

// Typical returns a camera with the noise of the paper's recordings.
func Typical(width, height int) Camera {
	return Camera{Size: image.Pt(width, height), Dose: 2, BlurPx: 1, Shading: 0.03, GammaSpots: width * height / 2000, Seed: 1}
}

// Frame returns the counts of one exposure of bubbles in the metal.
func (c Camera) Frame(number int, bubbles []Bubble) []float32 {
	transmission := Contrast(c.Size, bubbles)
	for y := range c.Size.Y {
		for x := range c.Size.X {
			shade := 1 + c.Shading*math.Sin(float64(x)/130+1)*math.Cos(float64(y)/170)
			transmission[y*c.Size.X+x] *= metalTransmission * shade
		}
	}
	return c.Expose(number, transmission)
}

// Expose returns the counts of one exposure through any transmission.
func (c Camera) Expose(number int, transmission []float64) []float32 {
	return c.expose(uint64(number), 1, func(i int) float64 { return transmission[i] })
}

// Dark returns the mean of many exposures without beam.
func (c Camera) Dark() []float32 { return c.expose(1<<40, 2000, func(int) float64 { return 0 }) }

// Flat returns the mean of many exposures of the open beam.
func (c Camera) Flat() []float32 { return c.expose(1<<41, 2000, func(int) float64 { return 1 }) }

func (c Camera) expose(stream uint64, exposures float64, transmission func(i int) float64) []float32 {
	random, sensor := rand.New(rand.NewPCG(c.Seed, stream)), rand.New(rand.NewPCG(c.Seed, 1<<42))
	light := imaging.NewPlane(c.Size.X, c.Size.Y)
	for y := range c.Size.Y {
		beam := c.Dose / metalTransmission * (1.1 - 0.2*float64(y)/float64(c.Size.Y))
		for x := range c.Size.X {
			light.Row(y)[x] = float32(Poisson(random, beam*transmission(y*c.Size.X+x)*exposures) / exposures)
		}
	}
	new(imaging.Workspace).Gaussian(light, light, c.BlurPx)
	counts := make([]float32, 0, c.Size.X*c.Size.Y)
	for y := range c.Size.Y {
		for _, neutrons := range light.Row(y) {
			signal := float64(neutrons) * countsPerNeutron * (0.96 + 0.08*sensor.Float64())
			noise := random.NormFloat64() * math.Sqrt((16+2*signal)/exposures)
			counts = append(counts, float32(math.Round(darkCounts+signal+noise)))
		}
	}
	for i := 0; i < c.GammaSpots && exposures == 1; i++ {
		at := random.IntN(len(counts))
		counts[at] = min(counts[at]+float32(random.IntN(12000)), math.MaxUint16)
	}
	return counts
}

// Poisson draws a count of the given mean.
func Poisson(random *rand.Rand, mean float64) (n float64) {
	if mean > 50 {
		return math.Round(mean + math.Sqrt(mean)*random.NormFloat64())
	}
	for wait := random.ExpFloat64(); wait < mean; wait += random.ExpFloat64() {
		n++
	}
	return n
}
