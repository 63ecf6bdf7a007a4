package fit

import (
	"fmt"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

const (
	noiseSide  = 512 // of the frames, so that level 3 still has 4,096 pixels
	noiseSigma = 3
)

func whiteNoise() *imaging.Plane { return noisy(emptyFrame(noiseSide, noiseSide), noiseSigma, 1, 1) }

func TestWhiteNoiseMeasuresTheSameAtEveryScale(t *testing.T) {
	n := newScene(whiteNoise(), usualOptions()).noise
	near(t, "a pixel's noise", n.pixel, noiseSigma, 0.05*noiseSigma)
	for level := range 4 {
		near(t, fmt.Sprint("the noise of blocks at level ", level), n.blocks[level], noiseSigma, 0.05*noiseSigma)
		near(t, fmt.Sprint("the noise of band ", level), n.bands[level], noiseSigma, 0.1*noiseSigma)
	}
	// The difference of two pixels has the deviation √2·σ, and its mean size is √(2/π) of that.
	near(t, "the grain", n.grain, 2/math.Sqrt(math.Pi)*noiseSigma, 0.02*noiseSigma)
}

func TestSharedLightRaisesTheNoiseAtABubblesScale(t *testing.T) {
	// Each random value adds 1/spread of itself to spread² pixels. So it moves a
	// wide mean as much as white noise of spread·σ would.
	const spread = 3
	frame := noisy(emptyFrame(noiseSide, noiseSide), noiseSigma, spread, 1)
	n := newScene(frame, usualOptions()).noise
	near(t, "a pixel's noise", n.pixel, noiseSigma, 0.05*noiseSigma)
	near(t, "the noise at a bubble's scale", n.at(radius), spread*noiseSigma, 0.1*spread*noiseSigma)
	// Three equal weights have the variance ⅔. The estimate is only a prior's centre, and
	// comes out low, since waves of its band are damped a little by the blur itself.
	trueBlur := math.Sqrt(2.0 / 3)
	near(t, "the blur", n.blur(), trueBlur, trueBlur/4)
}

func TestASlopeAndHotPixelsDoNotCountAsNoise(t *testing.T) {
	frame := whiteNoise()
	for y := range frame.H {
		for x := range frame.W {
			frame.Row(y)[x] += float32(x+y) / 2
			if (y*frame.W+x)%101 == 0 {
				frame.Row(y)[x] += 30 * noiseSigma
			}
		}
	}
	near(t, "a pixel's noise", newScene(frame, usualOptions()).noise.pixel, noiseSigma, 0.05*noiseSigma)
}

func TestNoiseIsInterpolatedBetweenBandsAndExtrapolatedBeyond(t *testing.T) {
	n := noise{bands: []float64{1, 2, 5}}
	for side, want := range map[float64]float64{0.5: 1, 1.5: 1.5, 3: 3.5, 4: 5, 8: 8, 16: 11} {
		near(t, fmt.Sprint("the noise for blocks of ", side), n.at(side/blockPerRadius), want, exactly)
	}
}
