package flaw

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// A Polarity finds out whether the things that move in a film are darker than the liquid, from frames
// that are spread over the film. Gas is brighter, unless the values were inverted or are logarithms.
//
// A place that a bubble passes now and then has a few frames far to one side of its median. Noise, a
// free surface and a sample that turns go to both sides alike. And a bubble is closed on all sides.
type Polarity struct {
	diameterPx float64
	diameter   float64          // in binned pixels
	frames     []*imaging.Plane // binned, and smoothed to bring out bubbles
	work       imaging.Workspace
}

// NewPolarity returns a Polarity for a film whose bubbles have about the given diameter.
func NewPolarity(diameterPx float64) *Polarity { return &Polarity{diameterPx: diameterPx} }

// Add takes a corrected frame.
func (p *Polarity) Add(pix []float32, stride int, size image.Point) {
	const (
		binnedDiameter = 10  // in pixels; enough to see a blob
		sigma          = 0.2 // of the smoothing, in diameters
	)
	bin := fit.Binning(size, p.diameterPx, binnedDiameter)
	p.diameter = p.diameterPx / float64(bin)
	smooth := new(imaging.Plane)
	p.work.Bin(smooth, new(imaging.Plane).Load(pix, stride, size), bin)
	p.work.Gaussian(smooth, smooth, sigma*p.diameter)
	p.frames = append(p.frames, smooth)
}

// IsDark reports whether far more places turn dark now and then than turn bright. It changes the stored
// frames, so call it once, after the last Add.
func (p *Polarity) IsDark() bool {
	const (
		minFrames = 4 // fewer do not show the background
		// A place turns dark if its darkest frame lies so many usual departures below its median, which
		// for noise is 5σ, and so many times as far as its brightest frame lies above.
		minDepartures, minLead = 8, 2.5
		// The dark places cover so many squares of a bubble's diameter, and so many times the bright ones.
		minSquares, minRatio = 1, 3
	)
	if len(p.frames) < minFrames {
		return false
	}
	background := p.subtractBackground()
	usual := (p.work.Quantile(p.frames[0], 0.75) - p.work.Quantile(p.frames[0], 0.25)) / 2
	var dark, bright float64
	p.eachPlace(func(x, y int, values []float32) {
		darkest := p.frames[slices.Index(values, slices.Min(values))]
		middle := stats.InterpolatedMedian(values)
		down, up := middle-slices.Min(values), slices.Max(values)-middle
		switch {
		case down > max(minDepartures*usual, minLead*up):
			dark += float64(stats.OneIf(p.isDarkBlob(darkest, background, x, y, down)))
		case up > max(minDepartures*usual, minLead*down):
			bright++
		}
	})
	return dark > minSquares*p.diameter*p.diameter && dark > minRatio*bright
}

// isDarkBlob reports whether a place lies below nearly all sides by half of a depth, in a frame less the
// background and in the frame as it was. A stripe of the beam and a wave are not closed on all sides, and a
// place that something bright has left is no darker than the liquid.
func (p *Polarity) isDarkBlob(frame, background *imaging.Plane, x, y int, depth float32) bool {
	const minSides = 7 // of the eight; the next bubble of a chain may lie on one
	closedAt := func(diameters float64) bool {
		reach, sides := int(math.Ceil(diameters*p.diameter)), 0
		for _, d := range [...]image.Point{{-1, -1}, {0, -1}, {1, -1}, {-1, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}} {
			sideX, sideY := min(max(x+reach*d.X, 0), frame.W-1), min(max(y+reach*d.Y, 0), frame.H-1)
			rise := frame.At(sideX, sideY) - frame.At(x, y)
			sides += stats.OneIf(min(rise, rise+background.At(sideX, sideY)-background.At(x, y)) > depth/2)
		}
		return sides >= minSides
	}
	return closedAt(1) || closedAt(2) // for bubbles of up to twice the typical size
}

// subtractBackground takes out of each frame the multiple of the median frame, and the offset, that match it
// best. A beam that dips then darkens no place. It returns the median frame.
func (p *Polarity) subtractBackground() (background *imaging.Plane) {
	background = new(imaging.Plane).Like(p.frames[0])
	p.eachPlace(func(x, y int, values []float32) { background.Row(y)[x] = stats.InterpolatedMedian(values) })
	backgroundMean := background.Mean()
	for _, frame := range p.frames {
		var products, squares float64
		for y := range background.H {
			for x, v := range background.Row(y) {
				departure := float64(v) - backgroundMean
				products += float64(departure * float64(frame.At(x, y)))
				squares += float64(departure * departure)
			}
		}
		scale := float32(products / max(squares, math.SmallestNonzeroFloat32))
		frame.AddScaled(frame, background, -scale)
		frame.Affine(frame, p.work.Quantile(frame, 0.5), 1)
	}
	return background
}

// eachPlace passes each place's values in all frames.
func (p *Polarity) eachPlace(use func(x, y int, values []float32)) {
	values := make([]float32, len(p.frames))
	for y := range p.frames[0].H {
		for x := range p.frames[0].W {
			for i, frame := range p.frames {
				values[i] = frame.At(x, y)
			}
			use(x, y, values)
		}
	}
}
