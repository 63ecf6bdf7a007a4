package fit

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// noise is the noise of a frame, scale by scale.
//
// Neighbouring pixels share their light, so a mean over many varies more than
// white noise would. Each figure is the deviation of the white noise that would
// have the same effect. Element n of a list is for level n: the image halved n times.
type noise struct {
	blocks []float64 // by the effect on the mean of a block, which is one pixel of the level
	bands  []float64 // by the effect on waves about six blocks long
	pixel  float64   // a pixel's standard deviation
	// grain is the frame's mean difference between neighbouring pixels. A window's
	// grain over the frame's says how much noisier the window is.
	grain float64
}

// A band is the difference of two Gaussian blurs with these σ, in blocks. They are
// an octave apart, as the levels are, so that the bands leave no gap.
const bandNarrowSigma, bandWideSigma = 1, 2

// blockPerRadius is the side of the blocks, over a dome's radius, in whose band the
// dome less its background is strongest.
const blockPerRadius = 0.65

// at returns the equivalent white noise for a bubble of the given radius.
func (n *noise) at(radius float64) float64 {
	level := 0
	side := blockPerRadius * radius // in blocks of the level
	for side >= 2 {
		side /= 2
		level++
	}
	finer, coarser := n.band(level), n.band(level+1)
	return finer + float64((coarser-finer)*max(side-1, 0))
}

// band returns the noise in one band. Beyond the coarsest level that the frame
// has room for, the trend goes on.
func (n *noise) band(level int) float64 {
	last := len(n.bands) - 1
	trend := n.bands[last] - n.bands[max(last-1, 0)]
	return n.bands[min(level, last)] + float64(trend*float64(max(level-last, 0)))
}

// blurLevel is the band that tells the blur: its waves are much longer than a usual
// blur, and it still has many pixels.
const blurLevel = 2

// blur returns σ of the Gaussian that would correlate white noise as much. The
// scintillator spreads the light of a neutron and that of an edge alike.
func (n *noise) blur() float64 {
	ratio := n.bands[min(blurLevel, len(n.bands)-1)] / n.pixel
	return math.Sqrt(max(float64(ratio*ratio)-1, 0) / (4 * math.Pi))
}

// What the finer bands suggest of the coarser ones. A tighter cap finds more of a
// crowd, and fits more false seeds where the coarse noise is real.
const (
	// Blocks of up to 1/fineBlocks of the typical radius are too fine to see bubbles.
	fineBlocks = 5
	// bandGrowth is how much true noise is expected to grow from one band to the next.
	bandGrowth = 1.1
	// maxBandExcess is the most that a band may have, over what the finer bands suggest.
	maxBandExcess = 2
)

// capCoarseBands limits the bands in which bubbles of the given radius show. In a
// crowded frame the bubbles themselves pass for coarse noise, and would hide each other.
func (n *noise) capCoarseBands(radius float64) {
	suggested := 0.0
	for level, band := range n.bands {
		if level == 0 || blockSide(level) <= radius/fineBlocks {
			suggested = band
		} else {
			suggested *= bandGrowth
		}
		n.bands[level] = min(band, maxBandExcess*suggested)
	}
}

// blockSide returns the side of a level's pixel, in pixels of the frame.
func blockSide(level int) float64 { return float64(int(1) << level) }

// A band is the difference of a narrow and a wide blur of one image.
type band struct{ narrow, wide imaging.RowBlur }

func (b *band) of(p *imaging.Plane) rowSource {
	b.narrow.Reset(p, bandNarrowSigma, 1)
	b.wide.Reset(p, bandWideSigma, 1)
	return func(dst []float32, x, y int) { kernel.AddScaled(dst, b.narrow.Row(y)[x:], b.wide.Row(y)[x:], -1) }
}

// bandGain is what a band leaves of white noise.
var bandGain = func() float64 {
	const reach = 4 * bandWideSigma // holds the wider blur, which is cut at 3.5 σ
	impulse := imaging.NewPlane(2*reach+1, 2*reach+1)
	impulse.Row(reach)[reach] = 1
	response := new(band).of(impulse)
	row := make([]float32, impulse.W)
	squares := 0.0
	for y := range impulse.H {
		response(row, 0, y)
		for _, v := range row {
			squares += float64(float64(v) * float64(v))
		}
	}
	return math.Sqrt(squares)
}()

const (
	// bandBorder is the rim of a band, in blocks, that the image's edge distorts most.
	bandBorder = bandWideSigma
	// minLevelPixels is the least that a level must have within that rim. A deviation from
	// 100 independent values is good to 7%.
	minLevelPixels = 100
	// frameGrainRows is about how many rows give the frame's grain; more would only cost time.
	frameGrainRows = 64
	// minBlockGap is the least distance of the blocks that are compared: neighbours share light.
	minBlockGap = 2

	// The finest band costs the most. It is measured only for bubbles below tinyRadius,
	// which show in it, or in an image below tinySide, which has hardly any other band.
	tinyRadius, tinySide = 8, 32
)

// measureNoise looks at the residual, through filters that a plane does not disturb.
func (s *Scene) measureNoise() {
	n, p := &s.noise, &s.residual
	n.blocks, n.bands = n.blocks[:0], n.bands[:0]
	n.grain = max(s.grain(p.Bounds(), frameGrainRows, s.RelativeNoise), s.noiseFloor)
	needsFinestBand := s.Radius < tinyRadius || min(p.W, p.H) < tinySide

	inBand := s.noiseFloor
	for level := 0; level == 0 || hasRoomForBand(p); level++ {
		n.blocks = append(n.blocks, max(s.noiseFloor, s.blockNoise(p, level)))
		if level > 0 || needsFinestBand {
			// Coarse levels have few pixels, so chance could pass for quiet.
			// A band therefore counts as no quieter than the finer one.
			inBand = max(inBand, s.bandNoise(p, level))
		} else {
			inBand = n.blocks[0]
		}
		n.bands = append(n.bands, inBand)
		p = s.halved[level%2].Halve(p)
	}
	n.pixel = n.blocks[0]
}

func hasRoomForBand(p *imaging.Plane) bool {
	return max(p.W-2*bandBorder, 0)*max(p.H-2*bandBorder, 0) >= minLevelPixels
}

// blockNoise returns an element of noise.blocks, from the second differences in a level's image.
func (s *Scene) blockNoise(p *imaging.Plane, level int) float64 {
	// Over half a radius there is little correlation, and little change of background.
	// At most a quarter of the width leaves half of the columns to sample.
	gap := max(min(int(s.Radius/2)>>level, p.W/4), minBlockGap)
	deviation := s.deviation(func(dst []float32, x, y int) {
		row := p.Row(y)
		kernel.AddScaled(dst, row[x-gap:], row[x:], -2)
		kernel.AddScaled(dst, dst, row[x+gap:], 1)
	}, level, gap)
	const varianceGain = 2*2 + 1 + 1 // the squares of those weights
	return blockSide(level) / math.Sqrt(varianceGain) * deviation
}

// bandNoise returns an element of noise.bands, from a level's image.
func (s *Scene) bandNoise(p *imaging.Plane, level int) float64 {
	return blockSide(level) / bandGain * s.deviation(s.band.of(p), level, bandBorder)
}

// The estimate of how much the pixels of an image scatter.
const (
	// maxSamples bounds the time. They are whole rows, whose values may be alike over ten pixels, and
	// still give a deviation to a few per cent.
	maxSamples = 16_000
	// guessSamples are enough for a first guess, which the later rounds correct.
	guessSamples = 250
	// A third of a unit Gaussian's values are smaller in size than lowThird. The first
	// guess rests on that third, so it survives a frame that is mostly bubbles.
	lowThird = 0.4307
	// Values beyond clipSigmas do not count. A unit Gaussian that is cut there has
	// about the deviation clippedDeviation.
	clipSigmas, clippedDeviation = 3, 0.985
	// clipRounds lets the limit settle; many more would let it creep up on the bubbles.
	clipRounds = 3
)

// A rowSource sets dst to values of the pixels of a row, from column x on.
type rowSource func(dst []float32, x, y int)

// pixelsOf gives the pixels of an image as they are.
func pixelsOf(p *imaging.Plane) rowSource {
	return func(dst []float32, x, y int) { copy(dst, p.Row(y)[x:]) }
}

// stepsOf gives each pixel's difference from the one on its left.
func stepsOf(p *imaging.Plane) rowSource {
	return func(dst []float32, x, y int) { kernel.AddScaled(dst, p.Row(y)[x:], p.Row(y)[x-1:], -1) }
}

// gather returns the values in every step-th row of a rectangle, each over its relative noise, which
// may be nil. The values of blind places are not finite. The result lasts until the next call.
func (s *Scene) gather(source rowSource, r image.Rectangle, step int, relativeNoise *imaging.Plane) []float32 {
	s.sample = s.sample[:0]
	for y := r.Min.Y; y < r.Max.Y && r.Dx() > 0; y += step {
		s.sample = slices.Grow(s.sample, r.Dx())[:len(s.sample)+r.Dx()]
		row := s.sample[len(s.sample)-r.Dx():]
		source(row, r.Min.X, y)
		if relativeNoise != nil {
			kernel.Quotient(row, row, relativeNoise.Row(y)[r.Min.X:])
		}
	}
	return s.sample
}

// deviation estimates the standard deviation of values around zero, within a border of the residual
// that is halved level times. It leaves out walls, and bubbles that are not yet found.
// The deviation is that at a place of the usual noise.
func (s *Scene) deviation(source rowSource, level, border int) float64 {
	width, height := s.residual.W>>level, s.residual.H>>level
	within := image.Rectangle{image.Pt(border, border), image.Pt(width-border, height-border)}
	values := s.gather(source, within, 1+width*height/maxSamples, s.relativeNoiseOn(level))

	s.guessSample = s.guessSample[:0]
	// An odd step meets all columns of a pattern whose period is a power of two.
	for i := 0; i < len(values); i += len(values)/guessSamples | 1 {
		if imaging.Finite(values[i]) {
			s.guessSample = append(s.guessSample, float32(math.Abs(float64(values[i]))))
		}
	}
	if len(s.guessSample) == 0 { // the step has passed over the few places that are not blind
		return imaging.RootMeanSquareWithin(values, clipSigmas*imaging.MeanSize(values))
	}
	sigma := float64(stats.Quantile(s.guessSample, 1.0/3)) / lowThird
	for range clipRounds {
		sigma = imaging.RootMeanSquareWithin(values, clipSigmas*sigma) / clippedDeviation
	}
	return sigma
}

// grain returns the mean difference between the residual's pixels side by side, in at most maxRows rows
// of r. Each difference is over its relative noise, which may be nil.
func (s *Scene) grain(r image.Rectangle, maxRows int, relativeNoise *imaging.Plane) float64 {
	r.Min.X++
	return imaging.MeanSize(s.gather(stepsOf(&s.residual), r, 1+r.Dy()/maxRows, relativeNoise))
}
