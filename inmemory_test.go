package bubblescan_test

import (
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// A heldFilm is the film of a vessel, in memory. A test spoils its frames, and measures them.
type heldFilm struct {
	testing.TB
	bubblescan.Film
	vessel   phantom.Vessel
	settings bubblescan.Settings
}

// newHeldFilm draws transmissions: frames that are corrected already, with a dark of 0.
func newHeldFilm(tb testing.TB, v phantom.Vessel, frames int) *heldFilm {
	tb.Helper()
	testlab.Slow(tb)
	f := &heldFilm{TB: tb, vessel: v}
	f.settings = bubblescan.Settings{PixelSizeMM: phantom.PixelSizeMM, FrameRateHz: phantom.FrameRateHz}
	dark, flat := v.Dark(), v.Flat()
	for number := range frames {
		pixels := v.Frame(number)
		for i := range pixels {
			pixels[i] = (pixels[i] - dark[i]) / (flat[i] - dark[i])
		}
		f.Frames, f.Numbers = append(f.Frames, imageOf(pixels, v.Size)), append(f.Numbers, int64(number))
	}
	f.Darks = []bubblescan.Image{imageOf(make([]float32, len(dark)), v.Size)}
	return f
}

// changed returns the film with other pixels. change is given a frame's index, and a function that reads the frame.
func (f *heldFilm) changed(change func(frame, x, y int, at func(x, y int) float64) float64) *heldFilm {
	other, size := *f, f.vessel.Size
	other.Frames = nil
	for i, frame := range f.Frames {
		at := func(x, y int) float64 {
			return float64(frame.Pix[min(max(y, 0), size.Y-1)*size.X+min(max(x, 0), size.X-1)])
		}
		pixels := make([]float32, len(frame.Pix))
		for k := range pixels {
			pixels[k] = float32(change(i, k%size.X, k/size.X, at))
		}
		other.Frames = append(other.Frames, imageOf(pixels, size))
	}
	return &other
}

// times returns the film with each pixel multiplied by a factor.
func (f *heldFilm) times(factor func(frame int, x, y float64) float64) *heldFilm {
	return f.changed(func(frame, x, y int, at func(x, y int) float64) float64 {
		return at(x, y) * factor(frame, float64(x), float64(y))
	})
}

// measure takes further settings, each as KEY=VALUE.
func (f *heldFilm) measure(set ...string) *bubblescan.Measurement {
	f.Helper()
	settings := f.settings
	settings.Set = slices.Concat(settings.Set, set)
	m, err := bubblescan.Measure(f.Context(), f.Film, settings)
	if err != nil {
		f.Fatal(err)
	}
	return m
}

func (f *heldFilm) score(m *bubblescan.Measurement) (s phantom.TableScore) {
	s.AddFilm(f.vessel.Truth, len(f.Frames), scoredRows(m.Tracks, phantom.TrackRow))
	return s
}

// messageOf returns that of the warning with a code; empty if there is none.
func messageOf(m *bubblescan.Measurement, code warning.Code) string {
	for _, w := range m.Warnings {
		if *w.Code == string(code) {
			return w.Message
		}
	}
	return ""
}

// ball returns the path through a sphere of radius 1 over its diameter, at an offset from its centre.
func ball(dx, dy float64) float64 { return math.Sqrt(max(1-dx*dx-dy*dy, 0)) }
