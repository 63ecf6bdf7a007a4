package gauge

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file finds the liquid's level between its bubbles.

// sigmaPerMedian is a Gaussian's standard deviation over the median size of its deviations.
const sigmaPerMedian = 1.4826

// A clearLiquid is the liquid without its bubbles.
type clearLiquid struct {
	levels []float32 // of each cell; unknown where no frame shows it clear
	counts []int     // the frames that show each cell clear
	noise  float64   // of 3 × 3 cells in one frame, as a share of their level
}

// withoutBubbles averages some cells over the frames in which no bubble is near. All frames have one beam.
//
// A low quantile would depend on the noise, and a clipped mean would keep the bubbles' faint rims. So bubbles are
// found in smoothed frames and left out with a margin, and the level that they are found against is refined in turn.
func (g grid) withoutBubbles(frames [][]float32, cells []int) clearLiquid {
	const (
		rounds = 4
		// Noise passes this limit so rarely that leaving those cells out does not lower the level.
		bubbleSigmas = 3
	)
	var liquid [][]float32
	for _, whole := range frames {
		part := slices.Repeat([]float32{unknown}, len(whole))
		for _, i := range cells {
			part[i] = whole[i]
		}
		liquid = append(liquid, part)
	}
	smoothed := g.smooth(liquid)
	usual := overFrames(smoothed, lowerQuartile)
	var c clearLiquid
	for range rounds {
		c.noise = noiseBelow(smoothed, usual, cells)
		limit := float32(1 + float64(bubbleSigmas*c.noise))
		sums, smoothedSums := make([]float32, len(usual)), make([]float32, len(usual))
		c.counts = make([]int, len(usual))
		nearBubble := make([]bool, len(usual))
		for f := range liquid {
			clear(nearBubble)
			for _, i := range cells {
				if smoothed[f][i] > limit*usual[i] {
					for near := range g.cellsOf(g.around(i, 1)) {
						nearBubble[near] = true
					}
				}
			}
			for _, i := range cells {
				if !nearBubble[i] && imaging.Finite(liquid[f][i]) {
					sums[i] += liquid[f][i]
					smoothedSums[i] += smoothed[f][i]
					c.counts[i]++
				}
			}
		}
		for i, count := range c.counts {
			sums[i] /= float32(count)
			if count > 0 {
				usual[i] = smoothedSums[i] / float32(count)
			}
		}
		c.levels = sums
	}
	return c
}

// noiseBelow returns the relative noise of some cells from their values below the usual ones, which no bubble makes.
func noiseBelow(frames [][]float32, usual []float32, cells []int) float64 {
	const leastNoise = 0.001 // a beam's profile wavers by more
	var deficits []float32
	for _, frame := range frames {
		for _, i := range cells {
			if frame[i] < usual[i] && usual[i] > 0 {
				deficits = append(deficits, 1-frame[i]/usual[i])
			}
		}
	}
	return max(sigmaPerMedian*float64(stats.MedianOr(deficits, 0)), leastNoise)
}
