package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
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
	// Blocks of up to 1/trustedBlocks of the typical radius are too fine to see bubbles.
	trustedBlocks = 5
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
		if level == 0 || blockSide(level) <= radius/trustedBlocks {
			suggested = band
		} else {
			suggested *= bandGrowth
		}
		n.bands[level] = min(band, maxBandExcess*suggested)
	}
}

// blockSide returns the side of a level's pixel, in pixels of the frame.
func blockSide(level int) float64 { return float64(int(1) << level) }

// bandGain is what the band-pass leaves of white noise.
var bandGain = func() float64 {
	const reach = 4 * bandWideSigma // holds the wider blur, which is cut at 3.5 σ
	impulse := imaging.NewPlane(2*reach+1, 2*reach+1)
	impulse.Row(reach)[reach] = 1
	var band, spare imaging.Plane
	bandPass(new(imaging.Workspace), &band, &spare, impulse, bandNarrowSigma, bandWideSigma)
	squares := 0.0
	for y := range band.H {
		for _, v := range band.Row(y) {
			squares += float64(float64(v) * float64(v))
		}
	}
	return math.Sqrt(squares)
}()

// bandPass sets dst to the difference of two Gaussian blurs of src.
func bandPass(work *imaging.Workspace, dst, spare, src *imaging.Plane, narrow, wide float64) {
	work.Gaussian(dst, src, narrow)
	work.Gaussian(spare, src, wide)
	dst.Subtract(dst, spare)
}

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
	n.grain = max(s.usualGrain(), s.noiseFloor)
	needsFinestBand := s.Radius < tinyRadius || min(p.W, p.H) < tinySide

	band := s.noiseFloor
	for level := 0; level == 0 || hasRoomForBand(p); level++ {
		n.blocks = append(n.blocks, max(s.noiseFloor, s.blockNoise(p, level)))
		if level > 0 || needsFinestBand {
			// Coarse levels have few pixels, so chance could pass for quiet.
			// A band therefore counts as no quieter than the finer one.
			band = max(band, s.bandNoise(p, level))
		} else {
			band = n.blocks[0]
		}
		n.bands = append(n.bands, band)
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
	deviation := s.deviation(p, gap, func(x, y int) float32 {
		return 2*p.At(x, y) - p.At(x-gap, y) - p.At(x+gap, y)
	})
	const varianceGain = 2*2 + 1 + 1 // the squares of those weights
	return blockSide(level) / math.Sqrt(varianceGain) * deviation
}

// bandNoise returns an element of noise.bands, from a level's image.
func (s *Scene) bandNoise(p *imaging.Plane, level int) float64 {
	bandPass(s.work, &s.band, &s.spare, p, bandNarrowSigma, bandWideSigma)
	return blockSide(level) / bandGain * s.deviation(&s.band, bandBorder, s.band.At)
}

// The robust estimate of a standard deviation.
const (
	// maxSamples bounds the time, and gives a deviation to a few per cent.
	maxSamples = 4000
	// maxGuessSamples are enough for a sketch's first guess, which the later rounds correct.
	maxGuessSamples = 400
	// A third of a unit Gaussian's values are smaller in size than lowThird. The first
	// guess rests on that third, so it survives a frame that is mostly bubbles.
	lowThird = 0.4307
	// Values beyond clipSigmas do not count. A unit Gaussian that is cut there has
	// about the deviation clippedDeviation.
	clipSigmas, clippedDeviation = 3, 0.985
	// clipRounds lets the limit settle; many more would let it creep up on the bubbles.
	clipRounds = 3
)

// deviation estimates the standard deviation of values around zero, on a grid of
// p's pixels within a border. It leaves out walls, and bubbles that are not yet found.
// The deviation is that at a place of the usual noise.
func (s *Scene) deviation(p *imaging.Plane, border int, value func(x, y int) float32) float64 {
	s.sample = s.sample[:0]
	step := 1 + int(math.Sqrt(float64(p.W*p.H)/maxSamples))
	bin := s.residual.W / max(p.W, 1) // p is the residual, perhaps halved
	for y := border; y < p.H-border; y += step {
		for x := border; x < p.W-border; x += step {
			if noise := s.relativeNoiseAt(x*bin, min(y*bin, s.residual.H-1)); noise > 0 {
				s.sample = append(s.sample, float32(math.Abs(float64(value(x, y))))/noise)
			}
		}
	}
	if len(s.sample) == 0 {
		return 0
	}
	s.guessSample = s.guessSample[:0]
	guessFrom := s.sample
	if s.Sketch {
		for i := 0; i < len(s.sample); i += 1 + len(s.sample)/maxGuessSamples {
			s.guessSample = append(s.guessSample, s.sample[i])
		}
		guessFrom = s.guessSample
	}
	sigma := float64(imaging.Quantile(guessFrom, 1.0/3)) / lowThird
	for range clipRounds {
		limit := float32(clipSigmas * sigma)
		var squares, count float64
		for _, v := range s.sample {
			if v <= limit {
				squares += float64(float64(v) * float64(v))
				count++
			}
		}
		sigma = math.Sqrt(squares/count) / clippedDeviation
	}
	return sigma
}

// grain returns the mean difference between pixels side by side, in at most maxRows rows of r.
func grain(p *imaging.Plane, r image.Rectangle, maxRows int) float64 {
	sum, count := 0.0, 0
	step := 1 + r.Dy()/maxRows
	for y := r.Min.Y; y < r.Max.Y; y += step {
		row := p.Row(y)[r.Min.X:r.Max.X]
		for x := 1; x < len(row); x++ {
			sum += math.Abs(float64(row[x] - row[x-1]))
		}
		count += len(row) - 1
	}
	return sum / float64(max(count, 1))
}
