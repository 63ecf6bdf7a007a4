package discover

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

const (
	// minMotionImages are needed, so that one odd image is outvoted.
	minMotionImages = 3
	// classCells of similar brightness share an estimate of their noise, which is good to about 15%.
	classCells = 60
	// changeSigmas is the least change of a cell, in units of its noise. Chance hardly gives two such cells.
	changeSigmas = 5
	// minChange is the least change of a cell, as a share of its brightness. A beam's profile wavers by less.
	minChange = 0.03
	// minChangedCells tell a bubble from the track of a single particle.
	minChangedCells = 2
)

// changedImages counts the images that have a patch that the others lack. Faint bubbles show only
// in large cells, so the cells are doubled for as long as enough of them remain.
func changedImages(images []*imaging.Plane, step float32) int {
	if len(images) < minMotionImages {
		return 0
	}
	changed := map[int]bool{}
	var work imaging.Workspace
	for images[0].W*images[0].H >= classCells {
		coarser := make([]*imaging.Plane, len(images))
		for i, cells := range images {
			others := slices.Delete(slices.Clone(images), i, i+1)
			usual := quantileOverTime(others, 0.5)
			if changedCells(cells.Values(), usual.Values(), step) >= minChangedCells {
				changed[i] = true
			}
			coarser[i] = new(imaging.Plane)
			work.Bin(coarser[i], cells, 2)
		}
		images = coarser
	}
	return len(changed)
}

// A cell is one place of an image, compared with the other images.
type cell struct {
	usual  float32 // its brightness in the other images
	change float32 // by how much it is brighter than the beam's strength explains
}

// changedCells counts the cells that differ from their usual values by far more than the noise.
func changedCells(own, usual []float32, step float32) (count int) {
	cells := changesOf(own, usual)
	// Noise grows with brightness, so each class of brightness has its own. The classes go from
	// bright to dim, and none counts as quieter than the one before: a class at the rim of the
	// beam has a few lit cells among many unlit ones.
	slices.SortFunc(cells, func(a, b cell) int { return cmp.Compare(b.usual, a.usual) })
	classes := len(cells) / classCells
	var brighterNoise float32
	for k := range classes {
		class := cells[k*len(cells)/classes : (k+1)*len(cells)/classes]
		changes := make([]float32, len(class))
		for i, c := range class {
			changes[i] = c.change
		}
		centre, mad := stats.MedianAndMAD(changes)
		noise := stats.MADToSigma * mad
		for _, c := range class {
			least := max(changeSigmas*max(noise, brighterNoise), minChange*abs(c.usual), step)
			if abs(c.change-centre) > least {
				count++
			}
		}
		brighterNoise = noise
	}
	return count
}

// changesOf fits own = offset + gain·usual by least squares, and returns what is left of each cell.
func changesOf(own, usual []float32) []cell {
	ownMean, usualMean := float32(stats.Mean(own)), float32(stats.Mean(usual))
	var covariance, variance float64
	for i := range own {
		covariance += float64(own[i]-ownMean) * float64(usual[i]-usualMean)
		variance += float64(usual[i]-usualMean) * float64(usual[i]-usualMean)
	}
	var gain float32
	if variance > 0 {
		gain = float32(covariance / variance)
	}
	cells := make([]cell, len(own))
	for i := range own {
		cells[i] = cell{usual: usual[i], change: own[i] - ownMean - gain*(usual[i]-usualMean)}
	}
	return cells
}

func abs(v float32) float32 { return float32(math.Abs(float64(v))) }
