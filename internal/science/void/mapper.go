package void

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// Options say how a film's frames are mapped. Lengths are in pixels of the image that is fitted.
type Options struct {
	Grid
	Bin    int     // raw pixels along each side of such a pixel
	Radius float64 // of a usual bubble
	// Contrast is that of a usual bubble.
	Contrast float64
	// Halo is the share of the light that the screen spreads, over HaloSigma. That blur also brings out bubbles.
	Halo, HaloSigma float64
}

// A Frame is one flattened frame, in blocks.
type Frame struct {
	// Brightening is the transmission over about the liquid's, less 1.
	Brightening *imaging.Plane
	// Weights are one over the noise of each block's pixels, and 0 where the block is blind.
	Weights *imaging.Plane
	// Noise is the white noise that would disturb a bubble as much as the real one, over a pixel's noise.
	Noise float64
	// Bubbles are the known ones. They only add to the places in which the pixels are summed.
	Bubbles []Bubble
}

// A Bubble is where a frame is known to have gas.
type Bubble struct {
	Dome  model.Dome
	Smear float64 // how far the bubble's motion spreads it to each side
	// IsOuter says that no track is to hold this gas, since an edge cuts the bubble, or it sits on the nozzle.
	IsOuter bool
}

// A Mapper adds up one frame after another. Call Start first, and EndRange wherever the background changes.
type Mapper struct {
	options Options
	sums    Sums
	blocks  []blockSums // of the present range, in reading order
	size    image.Point // in blocks

	places        []place // of the latest frame
	smooth, peaks imaging.Plane
	work          imaging.Workspace
}

// blockSums are those of one block over the frames that share a background.
type blockSums struct {
	clear, liquid float64 // counts the frames without gas, and adds up their brightening
	all, inner    gasSums
	seen          float64
	variance      float64 // of the brightening, added up over the seen frames
}

// gasSums are sums over the frames in which a block has gas.
type gasSums struct{ count, contrast, squares float64 }

func (s *gasSums) add(contrast, variance float64) {
	s.count++
	s.contrast += contrast
	s.squares += float64(contrast*contrast) - variance
}

// Start forgets all frames.
func (m *Mapper) Start(o Options) { m.options, m.sums, m.blocks = o, Sums{}, nil }

// Add adds a frame.
func (m *Mapper) Add(f Frame) {
	o := m.options
	if m.blocks == nil {
		m.size = f.Brightening.Bounds().Size()
		m.blocks = make([]blockSums, m.size.X*m.size.Y)
	}
	m.sums.Frames++
	m.markKnown(f)
	m.work.Gaussian(&m.smooth, f.Brightening, o.HaloSigma/float64(o.Block))
	level, variance := m.fitLiquid(f)
	if m.markOdd(f, level) {
		level, variance = m.fitLiquid(f)
	}
	halo, sharpening, white := float32(o.Halo), 1/(1-o.Halo), f.Noise/float64(o.Block)
	for y := range m.size.Y {
		weights, smooth := f.Weights.Row(y), m.smooth.Row(y)
		for x, value := range f.Brightening.Row(y) {
			if weights[x] == 0 {
				continue
			}
			block, at := &m.blocks[y*m.size.X+x], m.places[y*m.size.X+x]
			sharp := float64(float64(value-float32(halo*smooth[x])) * sharpening) // without the halo
			liquid := level.at(x, y)
			brightening := (sharp - liquid) / (1 + liquid)
			overWeights := 1 / float64(weights[x]*weights[x])
			block.seen++
			block.variance += float64(white * white * overWeights)
			if !at.hasGas {
				block.clear++
				block.liquid += brightening
				continue
			}
			contrast, ownVariance := logTransmission(brightening, variance*overWeights*sharpening*sharpening)
			block.all.add(contrast, ownVariance)
			if !at.isOuter {
				block.inner.add(contrast, ownVariance)
			}
		}
	}
}

// EndRange adds the frames since its last call to the sums, and returns those.
func (m *Mapper) EndRange() Sums {
	if m.blocks == nil {
		return m.sums
	}
	o, s := m.options, &m.sums
	columns, rows := m.size.X/o.Cell, m.size.Y/o.Cell
	if s.Cells == nil {
		s.Cells, s.Inner = make([]Cell, columns*rows), make([]Cell, 1)
		s.Columns, s.BlockPx, s.CellPx = int64(columns), int64(o.Block*o.Bin), int64(o.Cell*o.Block*o.Bin)
	}
	liquid, frames := m.liquidOfBlocks()
	for y := range rows * o.Cell {
		for x := range columns * o.Cell {
			block := &m.blocks[y*m.size.X+x]
			own, told := exact.Log(max(1+float64(liquid.At(x, y)), leastTransmission)), float64(frames.At(x, y))
			s.Cells[y/o.Cell*columns+x/o.Cell].add(block.cell(block.all, own, told))
			if block.inner.count > 0 {
				s.Inner[0].add(block.cell(block.inner, own, told))
			}
		}
	}
	m.blocks = nil
	return m.sums
}

// liquidOfBlocks returns each block's brightening without gas, and about how many frames tell it. A block that is
// seldom clear takes the brightening of those around it.
func (m *Mapper) liquidOfBlocks() (liquid, frames *imaging.Plane) {
	const aroundWeight = 0.05 // of the blocks within two radii, against the block itself
	liquid, frames = imaging.NewPlane(m.size.X, m.size.Y), imaging.NewPlane(m.size.X, m.size.Y)
	for i, block := range m.blocks {
		x, y := i%m.size.X, i/m.size.X
		liquid.Row(y)[x], frames.Row(y)[x] = float32(block.liquid), float32(block.clear)
	}
	for _, p := range []*imaging.Plane{liquid, frames} {
		m.work.Gaussian(&m.smooth, p, 2*m.options.Radius/float64(m.options.Block))
		p.AddScaled(p, &m.smooth, aroundWeight)
	}
	const learnedFrames = 0.05 // the background's worth, which decides only where no frame is clear
	frames.Affine(frames, -learnedFrames, 1)
	for y := range m.size.Y {
		kernel.Quotient(liquid.Row(y), liquid.Row(y), frames.Row(y))
	}
	return liquid, frames
}

// cell returns some of a block's gas against its liquid, whose contrast so many frames have told.
func (b *blockSums) cell(gas gasSums, liquid, frames float64) Cell {
	if b.seen == 0 {
		return Cell{}
	}
	// A block without gas may have held some that is as faint as one frame's noise.
	noisyFrames := max(gas.count, 1) + gas.count*gas.count/max(frames, 1)
	return Cell{
		Seen:     b.seen,
		Contrast: gas.contrast - float64(gas.count*liquid),
		Squares:  gas.squares - float64(2*liquid*gas.contrast) + float64(gas.count*liquid*liquid),
		Variance: float64(b.variance / b.seen * noisyFrames),
	}
}
