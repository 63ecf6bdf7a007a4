package flaw

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// A saturated pixel shows only that its value was above the ceiling. Using the ceiling as its value
// makes a bubble too faint. Dropping the pixel does so too, since the pixels that remain are those
// which the noise made dark. So each block of pixels is taken for a censored Gaussian, and the
// saturated pixels get the mean of its upper tail. A block that is nearly all saturated is lost.

const (
	// blockSide gives 64 pixels to estimate from, within which a bubble's brightness changes little.
	blockSide = 8
	// maxSaturatedShare leaves a block ten pixels that are not saturated.
	maxSaturatedShare = 0.85
	// If the ceiling is more than spikeSigmas above a block's other pixels, the saturated pixels are no
	// tail of theirs but a gamma spot, which is left to the filter for outliers.
	spikeSigmas = 5
)

// Estimate gives the saturated pixels that Find has found their likely values, and returns the lost blocks.
func (s *Saturation) Estimate(raw *imaging.Plane) (lost []mask.Run) {
	if s.Count == 0 {
		return nil
	}
	s.median = s.work.FiniteMedian(raw)
	columns := (raw.W + blockSide - 1) / blockSide
	rows := (raw.H + blockSide - 1) / blockSide
	s.blocks = append(s.blocks[:0], make([]int, columns*rows)...)
	for _, run := range s.Pixels {
		for x := run.X0; x < run.X1; x++ {
			s.blocks[run.Y/blockSide*columns+x/blockSide]++
		}
	}
	for i, saturated := range s.blocks {
		if saturated == 0 {
			continue
		}
		corner := image.Pt(i%columns, i/columns).Mul(blockSide)
		block := image.Rect(0, 0, blockSide, blockSide).Add(corner).Intersect(raw.Bounds())
		share := float64(saturated) / float64(block.Dx()*block.Dy())
		if share > maxSaturatedShare {
			lost = appendRectangle(lost, block)
		} else {
			s.estimateBlock(raw, block, share)
		}
	}
	return lost
}

// MayBeBubble reports whether an area of lost blocks may be the middle of a bubble. Walls and air reach
// the frame's edge, and a dead tile or a large gamma spot is brighter than gas can make the liquid.
func (s *Saturation) MayBeBubble(area mask.Segment, raw *imaging.Plane) bool {
	const maxBrightening = 8 // of a bubble 40 mm deep, in gallium
	return area.Bounds().In(raw.Bounds().Inset(1)) && s.Ceiling < maxBrightening*s.median
}

// WithRim returns an area of lost blocks with the blocks around it, which are saturated in part.
func WithRim(area mask.Segment) (runs []mask.Run) {
	for _, run := range area {
		if run.Y%blockSide == 0 {
			runs = appendRectangle(runs, image.Rect(run.X0, run.Y, run.X1, run.Y+blockSide).Inset(-blockSide))
		}
	}
	return runs
}

func appendRectangle(runs []mask.Run, r image.Rectangle) []mask.Run {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		runs = append(runs, mask.Run{Y: y, X0: r.Min.X, X1: r.Max.X})
	}
	return runs
}

// estimateBlock raises the saturated pixels of a block, which are a share of all.
func (s *Saturation) estimateBlock(raw *imaging.Plane, block image.Rectangle, share float64) {
	var count, sum, squares float64 // of how far the other pixels lie below the ceiling
	for y := block.Min.Y; y < block.Max.Y; y++ {
		for _, v := range raw.Row(y)[block.Min.X:block.Max.X] {
			if below := float64(s.Ceiling - v); below > 0 {
				count++
				sum += below
				squares += float64(below * below)
			}
		}
	}
	shortfall := sum / count
	variance := squares/count - float64(shortfall*shortfall)
	if !(shortfall*shortfall < spikeSigmas*spikeSigmas*variance) {
		return
	}
	estimate := s.Ceiling + float32(shortfall*excessPerShortfall(share))
	for y := block.Min.Y; y < block.Max.Y; y++ {
		row := raw.Row(y)[block.Min.X:block.Max.X]
		for x, v := range row {
			if v == s.Ceiling {
				row[x] = estimate
			}
		}
	}
}

// excessPerShortfall takes a Gaussian of which a share lies above a ceiling. It returns the mean
// distance from the ceiling of the values above, over that of the values below.
func excessPerShortfall(share float64) float64 {
	// Tukey's lambda distribution with these constants has a Gaussian's quantiles to within 0.02.
	const scale, lambda = 4.91, 0.14
	z := float64(scale * (exact.Pow(1-share, lambda) - exact.Pow(share, lambda)))
	density := exact.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
	return (density/share - z) / (density/(1-share) + z)
}
