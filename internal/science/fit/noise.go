package fit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// noise is the noise of a frame, scale by scale.
//
// Neighbouring pixels share their light, so a mean over many varies more than
// white noise would. Each figure is the white noise for each pixel that would
// have the same effect, and element n is for the image halved n times.
type noise struct {
	blocks []float64 // on the mean of a block
	bands  []float64 // on waves about six blocks long
	// grain is the frame's mean difference between neighbours. A window's own says how much noisier it is.
	grain float64
	pixel float64 // a pixel's standard deviation
}

// at returns the equivalent white noise for a bubble of the given radius. Beyond
// the coarsest level that the frame has room for, the trend goes on.
func (n *noise) at(radius float64) float64 {
	last := len(n.bands) - 1
	band := func(level int) float64 {
		beyond := n.bands[last] - n.bands[max(last-1, 0)]
		return n.bands[min(level, last)] + float64(beyond*float64(max(level-last, 0)))
	}
	level, length := 0, 0.65*radius // the band in which a dome less its background is strongest
	for ; length >= 2; length /= 2 {
		level++
	}
	return band(level) + float64((band(level+1)-band(level))*max(length-1, 0))
}

// blur returns σ of the Gaussian that would correlate white noise as much. The
// scintillator spreads the light of a neutron and that of an edge alike.
func (n *noise) blur() float64 {
	ratio := n.bands[min(2, len(n.bands)-1)] / n.pixel
	return math.Sqrt(max(float64(ratio*ratio)-1, 0) / (4 * math.Pi))
}

// bandGain is what the band-pass leaves of white noise.
var bandGain = func() float64 {
	impulse := imaging.NewPlane(17, 17)
	impulse.Row(8)[8] = 1
	band, squares := bandPass(new(imaging.Workspace), new(imaging.Plane), new(imaging.Plane), impulse, 1, 2), 0.0
	for y := range band.H {
		for _, v := range band.Row(y) {
			squares += float64(float64(v) * float64(v))
		}
	}
	return math.Sqrt(squares)
}()

// bandPass returns dst as the difference of two Gaussian blurs of src.
func bandPass(work *imaging.Workspace, dst, spare, src *imaging.Plane, narrow, wide float64) *imaging.Plane {
	work.Gaussian(dst, src, narrow)
	work.Gaussian(spare, src, wide)
	return dst.Subtract(dst, spare)
}

// measureNoise looks at the residual, through filters that a plane does not disturb.
func (s *Scene) measureNoise() {
	const border, minPixels = 2, 100
	n := &s.noise
	n.blocks, n.bands = n.blocks[:0], n.bands[:0]
	n.grain = max(grain(&s.residual, s.residual.Bounds(), 1+s.residual.H/64), s.floor)
	least := s.floor
	for level, p := 0, &s.residual; level == 0 || max(p.W-2*border, 0)*max(p.H-2*border, 0) >= minPixels; level++ {
		// Between blocks this far apart there is little correlation, and little change of background.
		side, far := float64(int(1)<<level), max(min(int(s.Radius/2)>>level, p.W/4), 2)
		n.blocks = append(n.blocks, max(s.floor, side/math.Sqrt(6)*s.spread(p, far, func(x, y int) float32 {
			return 2*p.At(x, y) - p.At(x-far, y) - p.At(x+far, y)
		})))
		// Coarse levels have few pixels, so chance could pass for quiet. The noise is not let fall with scale.
		// The finest band is the most costly, and finer than any bubble unless these are tiny.
		if level > 0 || s.Radius < 8 || min(p.W, p.H) < 32 {
			band := bandPass(s.work, &s.pyramid[2], &s.pyramid[3], p, 1, 2)
			least = max(least, side/bandGain*s.spread(band, border, band.At))
		} else {
			least = n.blocks[0]
		}
		n.bands, p = append(n.bands, least), s.pyramid[level%2].Halve(p)
	}
	n.pixel = n.blocks[0]
}

// spread estimates the standard deviation of values around zero, at up to some
// thousand pixels within a border. Those beyond three times that do not count,
// which leaves out walls, and bubbles that are not yet found.
func (s *Scene) spread(p *imaging.Plane, border int, value func(x, y int) float32) float64 {
	s.sample = s.sample[:0]
	step := 1 + int(math.Sqrt(float64(p.W*p.H)/4000))
	for y := border; y < p.H-border; y += step {
		for x := border; x < p.W-border; x += step {
			s.sample = append(s.sample, float32(math.Abs(float64(value(x, y)))))
		}
	}
	if len(s.sample) == 0 {
		return 0
	}
	const lowThird, clipped = 0.4307, 0.985 // of a Gaussian's size; and of its deviation, within three of them
	sigma := float64(imaging.Quantile(s.sample, 1.0/3)) / lowThird
	for range 3 {
		limit, squares, count := float32(3*sigma), 0.0, 0.0
		for _, v := range s.sample {
			if v <= limit {
				squares, count = squares+float64(float64(v)*float64(v)), count+1
			}
		}
		sigma = math.Sqrt(squares/count) / clipped
	}
	return sigma
}

// grain returns the mean difference between pixels side by side, in every so many rows.
func grain(p *imaging.Plane, r image.Rectangle, every int) float64 {
	sum, count := 0.0, 0
	for y := r.Min.Y; y < r.Max.Y; y += every {
		row := p.Row(y)[r.Min.X:r.Max.X]
		for x := 1; x < len(row); x++ {
			sum += math.Abs(float64(row[x] - row[x-1]))
		}
		count += len(row) - 1
	}
	return sum / float64(max(count, 1))
}
