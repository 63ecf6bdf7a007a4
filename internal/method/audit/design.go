package audit

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// The amount of an audit. It does not grow with the film.
const (
	// leastExcerpts are spread over the film, and hold the default sizes.
	leastExcerpts = 6
	// bubblesPerExcerpt keeps about six drawn bubbles in the paper's crop, most of them small.
	bubblesPerExcerpt = 20
	// leastPerSize tells a share of 90% to about 7 points. Where few sizes leave room, each has up to mostPerSize.
	leastPerSize, mostPerSize = 20, 40

	defaultSizes = leastExcerpts * bubblesPerExcerpt / leastPerSize
	// mostSizes bounds an audit's cost at four times the default's.
	mostSizes = 4 * defaultSizes
)

// DiametersKey is the campaign's key of Settings.DiametersMM.
const DiametersKey = "audit.diameters_mm"

// Settings are the campaign's keys for an audit.
type Settings struct {
	// DiametersMM are the sizes to draw, as spheres of equal volume; nil to choose them from the film.
	DiametersMM []float64 `json:"diameters_mm,omitempty"`
}

// Check refuses sizes that cannot be drawn in pixels of a size.
func (s Settings) Check(pixelSizeMM float64) error {
	// A smaller bubble has no outline, and no camera's frame holds a larger one.
	const leastPx, mostPx = 1, 4096
	if len(s.DiametersMM) > mostSizes {
		return setting.Errorf(DiametersKey, "has %d sizes, and may have %d", len(s.DiametersMM), mostSizes)
	}
	for i, diameterMM := range s.DiametersMM {
		if px := diameterMM / pixelSizeMM; !(leastPx <= px && px <= mostPx) {
			return setting.Errorf(DiametersKey, "has %v, which is %.3g pixels; a diameter must come to between "+
				"%d and %d pixels", diameterMM, px, leastPx, mostPx)
		}
		if slices.Index(s.DiametersMM, diameterMM) < i {
			return setting.Errorf(DiametersKey, "has %v twice", diameterMM)
		}
	}
	return nil
}

// Excerpts returns how many excerpts the audit takes, of a film of so many frames under a method.
func (s Settings) Excerpts(frameCount int, method string) int {
	sizes := cmp.Or(len(s.DiametersMM), defaultSizes)
	count := max(divideUp(sizes*leastPerSize, bubblesPerExcerpt), leastExcerpts)
	if keepsSizesApart(method) {
		const leastForSize = 2 // one in each half of the film
		count = sizes * max(divideUp(leastExcerpts, sizes), leastForSize)
	}
	// A short film gives more excerpts, so that its drawn bubbles are no denser.
	const mostRepeats = 4 // a film of under 24 frames is too short for a bubble to cross
	return count * min(max(excerptFrames(method)/max(frameCount, 1), 1), mostRepeats)
}

// keepsSizesApart reports whether each excerpt has drawn bubbles of only one size. The method mrif rescales each frame
// by its brightest bubble, so a large drawn one would hide smaller ones that the film's own do not.
func keepsSizesApart(method string) bool { return method == pipeline.MethodMRIF }

// excerptFrames returns the length of an excerpt. The paper's bubbles cross the crop in 32 frames.
func excerptFrames(method string) int {
	const ofMRIF, ofFit = 72, 96 // mrif has twice as many excerpts, and fit learns anew in each
	if method == pipeline.MethodMRIF {
		return ofMRIF
	}
	return ofFit
}

func divideUp(n, by int) int { return (n + by - 1) / by }

// A Design says what an audit draws, and into which frames.
type Design struct {
	Template    Template
	DiametersMM []float64 // of the spheres of equal volume, rising
	// Excerpts are each empty if no frame can be drawn into. Those of a short film overlap.
	Excerpts []Excerpt
	// FilmDiametersMM is a fair sample of the film's own bubbles, by their rows; empty if it has too few.
	FilmDiametersMM []float64
}

// An Excerpt is frames with beam that follow each other.
type Excerpt []*Frame

// A Frame is what the film's own measurement has found in one frame.
type Frame struct {
	Number  int64
	Level   float64    // as in the table frames
	Shift   film.Shift // of the vessel in the picture
	Bubbles []FilmBubble
}

// A FilmBubble is a row of the film's own table tracks, as an ellipse.
type FilmBubble struct {
	Track   int64
	Place           // of the centre
	A, B    float64 // the semi-axes, the longer first
	TiltDeg float64
}

// outline returns the ellipse, with semi-axes that are longer by a margin.
func (b FilmBubble) outline(marginPx float64) shape.Outline {
	const vertices = 32 // the polygon then lacks 0.6% of the area
	return shape.Ellipse(b.X, b.Y, b.A+marginPx, b.B+marginPx, b.TiltDeg, vertices)
}

// Numbers returns those of the frames.
func (e Excerpt) Numbers() []int64 {
	numbers := make([]int64, len(e))
	for i, frame := range e {
		numbers[i] = frame.Number
	}
	return numbers
}

// sizesIn returns the index in DiametersMM of each bubble that is drawn into an excerpt under a method, the largest
// first. The bubbles of each size are dealt out in turn to the excerpts that may have that size.
func (d Design) sizesIn(excerpt int, method string) (sizes []int) {
	count, excerpts := len(d.DiametersMM), len(d.Excerpts)
	perSize := min(max(leastExcerpts*bubblesPerExcerpt/count, leastPerSize), mostPerSize)
	if keepsSizesApart(method) {
		size, turn := excerpt%count, excerpt/count
		turns := divideUp(excerpts-size, count)
		return slices.Repeat([]int{size}, divideUp(max(perSize-turn, 0), turns))
	}
	for bubble := excerpt; bubble < perSize*count; bubble += excerpts {
		sizes = append(sizes, bubble/perSize)
	}
	slices.Reverse(sizes)
	return sizes
}

// chooseDiameters returns sizes in equal ratios, from below the limit of detection to above the film's large
// bubbles, as far as those fit into the crop. One of the sizes is the film's usual one.
func chooseDiameters(limit, usual, large, largestFitting float64) []float64 {
	// Drawn films give no bubble of 0.8 times the limit, and all of 1.2 times.
	const below, wellAbove = 0.72, 1.6
	const beyondLarge = 1.15 // large bubbles cost most of an audit's time
	highest := min(max(beyondLarge*large, beyondLarge*beyondLarge*usual, wellAbove*limit), largestFitting)
	const leastSpan = 2 // keeps the rounded sizes apart
	lowest := min(below*min(limit, usual), highest/leastSpan)
	diameters := make([]float64, defaultSizes)
	for i := range diameters {
		diameters[i] = lowest * exact.Exp(exact.Log(highest/lowest)*float64(i)/(defaultSizes-1))
	}
	if inner := diameters[1 : defaultSizes-1]; lowest < usual && usual < highest {
		inner[nearestSize(inner, usual)] = usual
	}
	for i, diameter := range diameters {
		const digits = 2
		diameters[i], _ = strconv.ParseFloat(strconv.FormatFloat(diameter, 'g', digits, 64), 64) // cannot fail
	}
	return slices.Compact(diameters)
}

// nearestSize returns the index of the size that has the least ratio to a diameter.
func nearestSize(sizes []float64, diameter float64) (nearest int) {
	least := math.Inf(1)
	for i, size := range sizes {
		if ratio := max(size/diameter, diameter/size); ratio < least {
			nearest, least = i, ratio
		}
	}
	return nearest
}

// frame returns the excerpt's frame with one of its Numbers.
func (e Excerpt) frame(number int64) *Frame {
	return e[slices.IndexFunc(e, func(f *Frame) bool { return f.Number == number })]
}
