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
	masked     state = iota
	known            // may be compared with
	background       // may also be copied
)

// synthesise fills the masked pixels of a square with the background's texture, from the middle outwards.
// Of so many random patches, each block takes the one whose surroundings best match
// up to so many of its own known neighbours. It fails if there is no background to copy.
func synthesise(p *imaging.Plane, states []state, neighbours, samples int) bool {
	const block, ring = 8, 3
	side := p.W
	whole := func(corner image.Point) bool {
		for y := -ring; y < block+ring; y++ {
			if slices.ContainsFunc(states[(corner.Y+y)*side+corner.X-ring:][:block+2*ring], func(s state) bool { return s != background }) {
				return false
			}
		}
		return true
	}
	var sources, blocks []image.Point
	for i := range states {
		at := image.Pt(i%side, i/side)
		if at.X%block == 0 && at.Y%block == 0 {
			blocks = append(blocks, at)
		}
		if (at.X+at.Y)%2 == 0 && at.In(image.Rect(ring, ring, side-block-ring, side-block-ring)) && whole(at) {
			sources = append(sources, at)
		}
	}
	if len(sources) == 0 {
		return false
	}
	distance := func(at image.Point) int {
		return max(2*at.X+block-side, side-2*at.X-block, 2*at.Y+block-side, side-2*at.Y-block)
	}
	slices.SortStableFunc(blocks, func(a, b image.Point) int { return distance(a) - distance(b) })

	pix, stride := p.Pixels()
	random := rand.NewPCG(1, 1)
	for _, corner := range blocks {
		var holes, around []int // offsets from the corner
		for i := range (block + 2*ring) * (block + 2*ring) {
			offset := image.Pt(i%(block+2*ring)-ring, i/(block+2*ring)-ring)
			switch at := corner.Add(offset); {
			case !at.In(p.Bounds()):
			case states[at.Y*side+at.X] != masked && len(around) < neighbours:
				around = append(around, offset.Y*stride+offset.X)
			case states[at.Y*side+at.X] == masked && offset.In(image.Rect(0, 0, block, block)):
				holes, states[at.Y*side+at.X] = append(holes, offset.Y*stride+offset.X), known
			}
		}
		target, best, least := corner.Y*stride+corner.X, 0, float32(math.Inf(1))
		for i := 0; i < samples && len(holes) > 0; i++ {
			at := sources[random.Uint64()%uint64(len(sources))]
			source, misfit := at.Y*stride+at.X, float32(0)
			for _, offset := range around {
				difference := pix[source+offset] - pix[target+offset]
				misfit += float32(difference * difference)
			}
			if misfit < least {
				best, least = source, misfit
			}
		}
		for _, offset := range holes {
			pix[target+offset] = pix[best+offset]
		}
	}
	return true
}
