package search

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// filterRadii are the radii of the bubbles that the filters match, over the typical one. A bubble
// between two of them loses under 5% of its strength.
var filterRadii = [...]float64{0.45, 0.8, 1.4}

// backgroundRadii is how far around a cell its background is taken, in typical radii.
const backgroundRadii = 4

// A filter is matched to bubbles of one size.
type filter struct {
	radius, width float64 // of the bubble, and σ of the Gaussian
	noise         float64 // the deviation of the response, in this film
	response      imaging.Plane
}

// A filterBank applies the matched filters to one frame after another, which gives each cell's evidence.
type filterBank struct {
	Film
	size    image.Point
	filters [len(filterRadii)]filter
	mean    imaging.Plane // the mean contrast over time
	// usualWeight is the median weight of the cells that are seen.
	usualWeight float64

	// Of the latest frame. A cell's cover is the share of its surroundings that is seen.
	contrast, weights, seen, cover imaging.Plane
	background, spare              imaging.Plane
	between                        []float32 // what extremes has left over
	work                           imaging.Workspace
}

// newFilterBank learns a film's mean over time, and its noise. It fails if the film is too short to tell them.
func newFilterBank(film Film) (*filterBank, bool) {
	b := &filterBank{Film: film}
	for i, share := range filterRadii {
		b.filters[i].radius = share * film.Radius
		b.filters[i].width = model.GaussianWidth * b.filters[i].radius
	}
	return b, b.learnMean() && b.learnNoise()
}

func (b *filterBank) cells() int { return b.size.X * b.size.Y }

// read sets a frame's contrast, weights and which of its cells are seen.
func (b *filterBank) read(step int) bool {
	if !b.Read(step, &b.contrast, &b.weights) {
		return false
	}
	b.seen.Like(&b.weights)
	for y := range b.seen.H {
		seen := b.seen.Row(y)
		for x, weight := range b.weights.Row(y) {
			seen[x] = float32(stats.OneIf(weight > 0))
		}
	}
	return true
}

// learnMean takes each cell's mean over the frames. The mean holds what no background has taken out.
func (b *filterBank) learnMean() bool {
	var counts imaging.Plane
	frames := 0
	for step := range b.Steps {
		if !b.read(step) {
			continue
		}
		if frames == 0 {
			b.size = b.contrast.Bounds().Size()
			b.mean.Like(&b.contrast).Fill(0)
			counts.Like(&b.contrast).Fill(0)
		}
		frames++
		b.contrast.Product(&b.contrast, &b.seen)
		b.mean.AddScaled(&b.mean, &b.contrast, 1)
		counts.AddScaled(&counts, &b.seen, 1)
	}
	divide(&b.mean, &counts)
	return frames >= MinFrames && b.cells() > 0
}

// divide turns sums into means. A sum over next to nothing becomes 0.
func divide(sums, counts *imaging.Plane) {
	const leastCount = 1e-3
	for y := range sums.H {
		row := sums.Row(y)
		for x, count := range counts.Row(y) {
			if count > leastCount {
				row[x] /= count
			} else {
				row[x] = 0
			}
		}
	}
}

// respond sets each filter's response to a frame, and the cover.
func (b *filterBank) respond(step int) bool {
	if !b.read(step) {
		return false
	}
	moving := b.contrast.Subtract(&b.contrast, &b.mean)
	moving.Product(moving, &b.seen)
	reach := int(backgroundRadii * b.Radius)
	b.work.Box(&b.background, moving, reach)
	b.work.Box(&b.spare, &b.seen, reach)
	divide(&b.background, &b.spare)
	moving.Subtract(moving, &b.background)
	moving.Product(moving, &b.weights)
	// A filter repeats the outermost cells, which would multiply their noise.
	clearRim(moving)
	clearRim(&b.seen)
	for i := range b.filters {
		b.work.Gaussian(&b.filters[i].response, moving, b.filters[i].width)
	}
	b.work.Gaussian(&b.cover, &b.seen, b.filters[0].width)
	return true
}

func clearRim(p *imaging.Plane) {
	clear(p.Row(0))
	clear(p.Row(p.H - 1))
	for y := range p.H {
		p.Row(y)[0], p.Row(y)[p.W-1] = 0, 0
	}
}

// learnNoise measures each filter's noise in a sample of the frames, so the noise may be correlated
// in any way. It fails if hardly any cell is seen.
func (b *filterBank) learnNoise() bool {
	const (
		sampledFrames, cellsPerFrame = 24, 600 // give the noise to about 2%
		minCover                     = 0.95
		minCells                     = 100
		leastContrast                = 1e-4 // a drawn film may have no noise at all
	)
	var sizes [len(filterRadii)][]float32
	var weights []float32
	stride := 1 + int(math.Sqrt(float64(b.cells())/cellsPerFrame))
	for step := 0; step < b.Steps; step += 1 + b.Steps/sampledFrames {
		for step < b.Steps && !b.respond(step) {
			step++
		}
		for y := 0; y < b.size.Y && step < b.Steps; y += stride {
			for x := 0; x < b.size.X; x += stride {
				if b.cover.At(x, y) < minCover {
					continue
				}
				weights = append(weights, b.weights.At(x, y))
				for i := range sizes {
					response := b.filters[i].response.At(x, y)
					sizes[i] = append(sizes[i], max(response, -response))
				}
			}
		}
	}
	if len(weights) < minCells {
		return false
	}
	b.usualWeight = float64(stats.Median(weights))
	for i := range sizes {
		measured := float64(stats.Median(sizes[i])) / stats.QuartileSigmas
		b.filters[i].noise = max(measured, leastContrast*b.usualWeight)
	}
	return true
}

const (
	// expectedSigmas is the strength in one frame for which the evidence is weighed: about that of the
	// faintest bubbles that can be followed.
	expectedSigmas = 2.5
	// sizeCost is the price of choosing the best filter in each cell. The filters see much the same
	// noise, so it is less than the logarithm of their number.
	sizeCost = 0.4
	// maxEvidence bounds what one frame gives, so that a few flashes of gamma rays make no path.
	maxEvidence = 8
)

// An evidence has values for each cell of a frame, in reading order.
type evidence struct {
	gains     []float32
	promising []int32                     // the cells whose gain is positive
	sigmas    [len(filterRadii)][]float32 // each filter's response over its noise; only for bright spots
}

// setEvidence sets a frame's evidence for a bright spot in each cell, and for a dark one.
func (b *filterBank) setEvidence(step int, bright, dark *evidence) {
	if bright.gains == nil {
		bright.gains, dark.gains = make([]float32, b.cells()), make([]float32, b.cells())
		for i := range bright.sigmas {
			bright.sigmas[i] = make([]float32, b.cells())
		}
	}
	bright.promising, dark.promising = bright.promising[:0], dark.promising[:0]
	if !b.respond(step) {
		clear(bright.gains)
		clear(dark.gains)
		for _, sigmas := range bright.sigmas {
			clear(sigmas)
		}
		return
	}
	for y := range b.size.Y {
		for i := range b.filters {
			f := &b.filters[i]
			kernel.Affine(b.rowOf(bright.sigmas[i], y), f.response.Row(y), 0, float32(1/f.noise))
		}
	}
	b.extremes(dark.gains, bright.gains, bright.sigmas)
	b.toGains(bright, expectedSigmas)
	b.toGains(dark, -expectedSigmas)
}

// rowOf returns a row of values that are in reading order.
func (b *filterBank) rowOf(cells []float32, y int) []float32 { return cells[y*b.size.X:][:b.size.X] }

// extremes sets each cell's least and greatest response among the filters.
func (b *filterBank) extremes(least, greatest []float32, sigmas [len(filterRadii)][]float32) {
	copy(least, sigmas[0])
	copy(greatest, sigmas[0])
	for _, next := range sigmas[1:] {
		b.between = append(b.between[:0], next...)
		kernel.Order(b.between, greatest)
		kernel.Order(least, b.between)
	}
}

// toGains turns the responses that an evidence holds in place of its gains into those gains, for a spot
// of a strength that is negative if it is dark.
func (b *filterBank) toGains(e *evidence, strength float32) {
	const cost = expectedSigmas*expectedSigmas/2 + sizeCost
	kernel.Affine(e.gains, e.gains, 0, strength)
	for y := range b.size.Y {
		gains := b.rowOf(e.gains, y)
		kernel.AddScaled(gains, gains, b.cover.Row(y), -cost)
	}
	for cell := 0; ; cell++ {
		cell += kernel.FirstAbove(e.gains[cell:], 0)
		if cell == len(e.gains) {
			return
		}
		e.gains[cell] = min(e.gains[cell], maxEvidence)
		e.promising = append(e.promising, int32(cell))
	}
}
