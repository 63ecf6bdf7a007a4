package film_test

import (
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

const (
	// What the phantom lets through.
	liquid, wall = 0.2, 0.55

	diameterMM, speedMMS = 6, 300
	diameterPx           = diameterMM / phantom.PixelSizeMM
	risePx               = speedMMS / phantom.PixelSizeMM / phantom.FrameRateHz

	filmFrames = 64
)

// chainVessel has equal spheres that rise straight up the middle at a steady rate, and no other effect.
func chainVessel() phantom.Vessel {
	return phantom.Vessel{
		Camera:     phantom.Camera{Size: image.Pt(224, 352), Dose: 2, BlurPx: 1, Seed: 1},
		RateHz:     11,
		DiameterMM: phantom.Range{Min: diameterMM, Max: diameterMM},
		SpeedMMS:   phantom.Range{Min: speedMMS, Max: speedMMS},
	}
}

// A source gives a film's corrected frames by their numbers.
type source func(number int) []float32

// transmissions corrects a vessel's frames by its dark and flat.
func transmissions(v phantom.Vessel) source {
	dark, flat := v.Dark(), v.Flat()
	return func(number int) []float32 {
		frame := v.Frame(number)
		for i := range frame {
			frame[i] = (frame[i] - dark[i]) / (flat[i] - dark[i])
		}
		return frame
	}
}

func optionsFor(size image.Point) film.Options {
	return film.Options{
		Crop:       image.Rectangle{Max: size},
		DiameterPx: diameterPx,
		Background: film.BackgroundAuto,
		HasDark:    true,
		MinBeam:    0.2,
	}
}

// learn offers a Learner as many frames as it asks for.
func learn(o film.Options, frames source) *film.Background {
	var learner film.Learner
	learner.Start(o, filmFrames)
	for _, number := range film.SampleOrder(frameNumbers(0, 1, filmFrames)) {
		if learner.Missing() > 0 {
			learner.Add(int64(number), frames(number), o.Crop.Dx())
		}
	}
	return learner.Learn()
}

func learnVessel(t *testing.T, v phantom.Vessel) *film.Background {
	t.Helper()
	known := learn(optionsFor(v.Size), transmissions(v))
	if known.Image == nil {
		t.Fatal("no background was learned")
	}
	return known
}

// partOf returns what a binned image of a vessel's whole frame shows of a rectangle of raw pixels.
func partOf(p *imaging.Plane, v phantom.Vessel, r image.Rectangle) *imaging.Plane {
	bin := v.Size.X / p.W
	return new(imaging.Plane).Crop(p, image.Rectangle{Min: r.Min.Div(bin), Max: r.Max.Div(bin)})
}

// shareOf returns the share of an image's pixels of which something is true.
func shareOf(p *imaging.Plane, is func(v float32) bool) float64 {
	count := 0
	for y := range p.H {
		for _, v := range p.Row(y) {
			if is(v) {
				count++
			}
		}
	}
	return float64(count) / float64(p.W*p.H)
}

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}
