// Package void maps the mean gas from the pixels, with no model of a bubble. docs/method.md gives the method.
//
// Each frame is divided into the places that hold gas, and the rest. The rest gives the liquid's level, frame by
// frame and place by place, far better than a background from a few frames does. The contrast against that level is
// added up where there is gas. The beam's response is known only once the film has ended, so the sums hold the
// contrast and its square, which Cell.Path then turns into a path.
//
// A frame is taken in blocks, so large that their noise is nearly Gaussian, and smaller than any bubble.
package void

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A Cell is sums over the blocks of some place, in some frames. The json tags name its stored columns.
type Cell struct {
	Seen     float64 `json:"seen"`     // counts the blocks that were not blind
	Contrast float64 `json:"contrast"` // of the blocks with gas
	Squares  float64 `json:"squares"`  // of their contrast, less the noise's share
	Variance float64 `json:"variance"` // of Contrast
}

func (c *Cell) add(other Cell) {
	c.Seen += other.Seen
	c.Contrast += other.Contrast
	c.Squares += other.Squares
	c.Variance += other.Variance
}

// Path returns the sum of the blocks' paths through gas, and its standard error. pathOf gives the path for a contrast.
//
// The response is taken at the contrast at which most of the cell's gas was seen. That is exact for a parabola.
func (c Cell) Path(pathOf func(contrast float64) float64) (sum, standardError float64) {
	// The limits keep the noise of a nearly empty cell from choosing a far point of the curve.
	const leastContrast, greatestContrast, clearSigmas = 0.01, 5, 3
	noise := math.Sqrt(c.Variance)
	usual := c.Squares / max(c.Contrast, clearSigmas*noise, math.SmallestNonzeroFloat32)
	usual = min(max(usual, leastContrast), greatestContrast)
	perContrast := pathOf(usual) / usual
	return c.Contrast * perContrast, noise * perContrast
}

// Sums are the cells of a crop. The zero value has no frames. The json tags name the stored columns.
type Sums struct {
	// Cells are in reading order, from the crop's upper left corner. A rest that fills no cell is left out.
	Cells   []Cell `json:"cells"`
	Columns int64  `json:"columns"`
	// BlockPx and CellPx are the sides of a block and of a cell, in raw pixels.
	BlockPx int64 `json:"block_px"`
	CellPx  int64 `json:"cell_px"`
	// Frames counts the frames.
	Frames int64 `json:"frames"`
	// Inner has one element, for the blocks in which every bubble should have a track.
	Inner []Cell `json:"inner"`
}

// Add adds the sums of other frames of the film.
func (s *Sums) Add(other Sums) {
	if s.Frames == 0 {
		*s = other
		s.Cells, s.Inner, s.Frames = make([]Cell, len(other.Cells)), make([]Cell, len(other.Inner)), 0
	}
	s.Frames += other.Frames
	for i, cell := range other.Cells {
		s.Cells[i].add(cell)
	}
	for i, cell := range other.Inner {
		s.Inner[i].add(cell)
	}
}

// A Grid says how a crop is divided. Lengths are in pixels of the image that is fitted.
type Grid struct {
	Block int // the side of a block: a power of two
	Cell  int // the side of a cell, in blocks
}

// NewGrid returns the grid of an image with some sides, for bubbles of a radius and cells of about a side.
func NewGrid(width, height int, radius, cellSide float64) Grid {
	const (
		blocksPerRadius = 2.5 // at least; larger blocks would mix gas and liquid, whose response is not linear
		maxBlock        = 32  // the side of a picture's tiles
		// Where the given side is far from the rig's scale, the map still shows something, and stays small.
		minCells, maxCells = 8, 256
	)
	cellSide = max(min(cellSide, float64(min(width, height))/minCells), float64(max(width, height))/maxCells)
	g := Grid{Block: 1}
	for g.Block < maxBlock && float64(2*g.Block) <= min(radius/blocksPerRadius, cellSide/2) {
		g.Block *= 2
	}
	g.Cell = max(int(math.Round(cellSide/float64(g.Block))), 1)
	return g
}

// leastTransmission is a share of the liquid's. Only noise or a dark object gives less.
const leastTransmission = 0.05

// logTransmission returns the contrast of a block that is brighter than the liquid by a share. Noise lowers the mean
// of a logarithm by half its variance, which falls as the block gets brighter.
func logTransmission(brightening, variance float64) (contrast, ownVariance float64) {
	transmission := max(1+brightening, leastTransmission)
	ownVariance = variance / max(transmission, 1)
	return exact.Log(transmission) + float64(ownVariance/2), ownVariance
}
