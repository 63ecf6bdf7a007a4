package validation

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// The state of a pixel in a window.
type state uint8

const (
	masked     state = iota // is to be filled
	known                   // may be compared with
	background              // may also be copied
)

const (
	// block is the side of the squares that are filled at once, in pixels.
	// Larger blocks are faster, and repeat longer stretches of the same noise.
	block = 8
	// ring is the width of the surroundings that are compared, in pixels. Around a block
	// it holds 132 pixels, a little under the default of Settings.Neighbours.
	ring = 3
	// patch is the side of a block with its ring.
	patch = block + 2*ring
)

// A canvas is a square window and the state of each of its pixels.
type canvas struct {
	side   int
	states []state // in reading order
	pix    []float32
	stride int // of pix
}

// synthesise fills the masked pixels of a square with the background's texture, from the middle
// outwards. Each block takes, of samples random patches, the one whose surroundings best match
// up to neighbours of the block's known pixels. It fails if there is no background to copy.
func synthesise(p *imaging.Plane, states []state, neighbours, samples int) bool {
	c := canvas{side: p.W, states: states}
	c.pix, c.stride = p.Pixels()
	sources := c.sources()
	if len(sources) == 0 {
		return false
	}
	random := rand.NewPCG(1, 1) // the same for every frame, so that a result depends on its frame alone
	for _, corner := range c.blocksOutwards() {
		holes, around := c.claim(corner, neighbours)
		if len(holes) == 0 {
			continue
		}
		target := c.index(corner)
		best := 0
		least := float32(math.Inf(1))
		for range samples {
			source := sources[random.Uint64()%uint64(len(sources))]
			if misfit := c.misfit(source, target, around); misfit < least {
				best = source
				least = misfit
			}
		}
		for _, offset := range holes {
			c.pix[target+offset] = c.pix[best+offset]
		}
	}
	return true
}

// index returns where a pixel is in pix; of an offset, how far it leads there.
func (c *canvas) index(at image.Point) int { return at.Y*c.stride + at.X }

// sources returns the indices of the corners of the blocks that may be copied.
// Every other one is enough, since neighbours are nearly the same patch.
func (c *canvas) sources() (indices []int) {
	inner := image.Rect(ring, ring, c.side-block-ring, c.side-block-ring)
	for y := range c.side {
		for x := range c.side {
			corner := image.Pt(x, y)
			if (x+y)%2 == 0 && corner.In(inner) && c.allBackground(corner) {
				indices = append(indices, c.index(corner))
			}
		}
	}
	return indices
}

// allBackground reports whether a block and its ring show nothing but background.
func (c *canvas) allBackground(corner image.Point) bool {
	for y := corner.Y - ring; y < corner.Y+block+ring; y++ {
		row := c.states[y*c.side+corner.X-ring:][:patch]
		if slices.ContainsFunc(row, func(s state) bool { return s != background }) {
			return false
		}
	}
	return true
}

// blocksOutwards returns the corners of the blocks that tile the canvas, the middle ones first.
func (c *canvas) blocksOutwards() (corners []image.Point) {
	for y := 0; y < c.side; y += block {
		for x := 0; x < c.side; x += block {
			corners = append(corners, image.Pt(x, y))
		}
	}
	// Twice the distance between the block's middle and the canvas's, on the farther axis.
	distance := func(corner image.Point) int {
		dx, dy := 2*corner.X+block-c.side, 2*corner.Y+block-c.side
		return max(dx, -dx, dy, -dy)
	}
	slices.SortStableFunc(corners, func(a, b image.Point) int { return distance(a) - distance(b) })
	return corners
}

// claim returns the masked pixels of a block, which it marks as known, and up to neighbours
// known pixels of the block and its ring. Both are offsets in pix from the corner.
func (c *canvas) claim(corner image.Point, neighbours int) (holes, around []int) {
	bounds := image.Rect(0, 0, c.side, c.side)
	for i := range patch * patch {
		offset := image.Pt(i%patch-ring, i/patch-ring)
		at := corner.Add(offset)
		if !at.In(bounds) {
			continue
		}
		s := &c.states[at.Y*c.side+at.X]
		switch {
		case *s != masked && len(around) < neighbours:
			around = append(around, c.index(offset))
		case *s == masked && offset.In(image.Rect(0, 0, block, block)):
			holes = append(holes, c.index(offset))
			*s = known
		}
	}
	return holes, around
}

// misfit returns the squared difference between two patches, summed over some offsets.
func (c *canvas) misfit(source, target int, offsets []int) (sum float32) {
	pix := c.pix
	for _, offset := range offsets {
		difference := pix[source+offset] - pix[target+offset]
		sum += float32(difference * difference)
	}
	return sum
}
