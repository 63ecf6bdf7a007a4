// Package phantom draws neutron radiographs of known bubbles, for the demo and for tests.
//
// Gas raises the transmission by exp(μ·path). Neutrons arrive at random, the
// scintillator blurs them, and the camera adds an offset, a gain for each
// pixel, noise and gamma spots. The same seed gives the same pictures.
// Pictures are slices of pixels in reading order, and y points down.
//
// A Bubble or a Chain follows the fit's own model, and so shows what the noise alone costs.
// A Vessel follows a beamline's physics, and so shows what the model's errors cost too.
package phantom

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// The geometry and metal of the paper's experiment.
const (
	PixelSizeMM      = 0.12
	FrameRateHz      = 100
	AttenuationPerMM = 0.049 // gallium

	metalTransmission = 0.2
)

// The camera and its beam. The figures are plausible, not measurements.
const (
	darkCounts       = 400
	countsPerNeutron = 90
	// Each pixel's gain is drawn evenly from minGain to minGain + gainRange.
	minGain   = 0.96
	gainRange = 0.08
	// The camera's own noise has the variance readVariance + shotVariance·signal, in counts².
	readVariance = 16
	shotVariance = 2
	// A gamma spot adds up to maxGammaCounts, many times the signal behind the metal.
	maxGammaCounts = 12000
	// The beam falls from beamAtTop times its mean, by beamFall over the frame's height.
	beamAtTop = 1.1
	beamFall  = 0.2
	// The shading's phase advances by a radian over so many pixels: slowly beside a bubble's size.
	shadingScaleX = 130
	shadingScaleY = 170
	// A dark or a flat is the mean of so many exposures that its noise hardly counts.
	calibrationExposures = 2000
)

// A frame's number chooses its stream of random numbers. These streams lie beyond any frame's.
const (
	darkStream = 1 << 40
	flatStream = 1 << 41
	gainStream = 1 << 42
)

// A Camera films through the metal.
type Camera struct {
	Size       image.Point // of a frame, in pixels
	Dose       float64     // neutrons for each pixel and frame, behind the metal
	BlurPx     float64     // σ of the scintillator, which also correlates the noise; 0 for white noise
	Shading    float64     // uneven light that the flat does not show, as a share; 0 for none
	GammaSpots int         // in each frame
	Seed       uint64      // chooses the noise and the pixels' gains; 0 is as good as any

	gain float64 // in counts for each neutron; 0 means countsPerNeutron
}

// Typical returns a camera with the noise of the paper's recordings.
func Typical(width, height int) Camera {
	const pixelsPerGammaSpot = 2000
	return Camera{
		Size:       image.Pt(width, height),
		Dose:       2,
		BlurPx:     1,
		Shading:    0.03,
		GammaSpots: width * height / pixelsPerGammaSpot,
		Seed:       1,
	}
}

// Frame returns the counts of one exposure of bubbles in the metal.
func (c Camera) Frame(number int, bubbles []Bubble) []float32 {
	transmission := Contrast(c.Size, bubbles)
	for y := range c.Size.Y {
		for x := range c.Size.X {
			shade := 1 + c.Shading*math.Sin(float64(x)/shadingScaleX+1)*math.Cos(float64(y)/shadingScaleY)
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
func (c Camera) Dark() []float32 {
	return c.expose(darkStream, calibrationExposures, func(int) float64 { return 0 })
}

// Flat returns the mean of many exposures of the open beam.
func (c Camera) Flat() []float32 {
	return c.expose(flatStream, calibrationExposures, func(int) float64 { return 1 })
}

// expose returns the mean counts of some exposures. The steps draw from
// one stream, so any change in their order changes every picture.
func (c Camera) expose(stream uint64, exposures float64, transmission func(i int) float64) []float32 {
	random := rand.New(rand.NewPCG(c.Seed, stream))
	light := c.scintillate(random, exposures, transmission)
	counts := c.readOut(random, exposures, light)
	if exposures == 1 {
		c.addGammaSpots(random, counts)
	}
	return counts
}

// scintillate returns the blurred neutrons of each pixel, as a mean over the exposures.
func (c Camera) scintillate(random *rand.Rand, exposures float64, transmission func(i int) float64) *imaging.Plane {
	light := imaging.NewPlane(c.Size.X, c.Size.Y)
	for y := range c.Size.Y {
		beam := c.Dose / metalTransmission * (beamAtTop - beamFall*float64(y)/float64(c.Size.Y))
		for x := range c.Size.X {
			neutrons := poisson(random, beam*transmission(y*c.Size.X+x)*exposures)
			light.Row(y)[x] = float32(neutrons / exposures)
		}
	}
	new(imaging.Workspace).Gaussian(light, light, c.BlurPx)
	return light
}

// readOut turns light into counts. The pixels' gains are the same in every picture.
func (c Camera) readOut(random *rand.Rand, exposures float64, light *imaging.Plane) []float32 {
	gains := rand.New(rand.NewPCG(c.Seed, gainStream))
	gain := cmp.Or(c.gain, countsPerNeutron)
	counts := make([]float32, 0, c.Size.X*c.Size.Y)
	for y := range c.Size.Y {
		for _, neutrons := range light.Row(y) {
			signal := float64(neutrons) * gain * (minGain + gainRange*gains.Float64())
			noise := random.NormFloat64() * math.Sqrt((readVariance+shotVariance*signal)/exposures)
			counts = append(counts, float32(math.Round(darkCounts+signal+noise)))
		}
	}
	return counts
}

func (c Camera) addGammaSpots(random *rand.Rand, counts []float32) {
	for range c.GammaSpots {
		at := random.IntN(len(counts))
		counts[at] = min(counts[at]+float32(random.IntN(maxGammaCounts)), math.MaxUint16)
	}
}

// poisson draws a count of the given mean.
func poisson(random *rand.Rand, mean float64) (n float64) {
	// Counting arrivals takes time in proportion to the mean. Above this one, a Gaussian is near enough.
	const maxCountedMean = 50
	if mean > maxCountedMean {
		return math.Round(mean + math.Sqrt(mean)*random.NormFloat64())
	}
	for wait := random.ExpFloat64(); wait < mean; wait += random.ExpFloat64() {
		n++
	}
	return n
}

// WriteFrames writes frame_0.tif and so on into a folder.
func (c Camera) WriteFrames(folder string, frames int, draw func(number int) []float32) error {
	var writes errgroup.Group
	writes.SetLimit(runtime.GOMAXPROCS(0))
	for i := range frames {
		file := filepath.Join(folder, fmt.Sprintf("frame_%d.tif", i))
		writes.Go(func() error { return c.WriteFile(file, draw(i)) })
	}
	return writes.Wait()
}

// WriteCalibration writes the folders dark and flat into a folder.
func (c Camera) WriteCalibration(folder string) error {
	if err := c.WriteFile(filepath.Join(folder, "dark", "dark_0.tif"), c.Dark()); err != nil {
		return err
	}
	return c.WriteFile(filepath.Join(folder, "flat", "flat_0.tif"), c.Flat())
}

// WriteFile writes one image as a TIFF file.
func (c Camera) WriteFile(file string, counts []float32) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return err
	}
	return os.WriteFile(file, imagefile.AppendTIFF(nil, counts, c.Size.X), 0o666)
}
