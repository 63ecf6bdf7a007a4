package discover

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A look is what a few of a group's images show, in cells: squares of pixels, binned to lower the noise.
type look struct {
	moves bool      // something comes and goes in most images
	still []float32 // each cell's median over time; nil if brightness cannot be judged
	level float32   // the median of still
	step  float32   // the least change that the pixels can show: 1 for counts, 0 for floats
}

const (
	// lookedImages outvote a few that do not belong with the rest, and keep the wait for init short.
	lookedImages = 8
	// lookCellPx is a cell's side: wider than a gamma spot, and narrower than a bubble.
	lookCellPx = 16
	// minLookCells across a frame make the cells of a small frame smaller.
	minLookCells = 12
)

// looked returns the group's look, and reads the images the first time.
func (g *Group) looked(ctx context.Context) *look {
	if g.look == nil {
		g.look = lookAt(ctx, g.set)
	}
	return g.look
}

// lookAt passes over images that cannot be read, since a run reports them.
func lookAt(ctx context.Context, set *source.Set) *look {
	l := &look{step: 1}
	cellPx := max(1, min(lookCellPx, min(set.Size.X, set.Size.Y)/minLookCells))
	mayBeInverted := false
	sampled, _ := set.Sample(ctx, lookedImages, func(page *imagefile.Page) bool {
		mayBeInverted = mayBeInverted || page.MinIsWhite
		return true
	})
	var images []*imaging.Plane
	var quantum float32
	whole := sampled.Source(frames.Whole(set.Size), 0, nil, new(source.Memory))
	_ = whole.Each(ctx, source.NumbersOf(sampled.Frames), func(frame frames.Frame) error {
		if frame.Fault != nil {
			return nil
		}
		if slices.ContainsFunc(frame.Pix, func(v float32) bool { return v != float32(int64(v)) }) {
			l.step = 0
		}
		quantum = max(quantum, quantumOf(frame.Pix))
		images = append(images, cellsOf(frame.Pix, set.Size, cellPx))
		return nil
	})
	alike := withUsualBrightness(images)
	if 2*len(alike) <= len(images) {
		return l // the name stands, and a run judges a set whose images disagree
	}
	l.moves = 2*changedImages(alike, max(quantum, l.step)) > len(images)
	// Only darks and flats can tell whether the tag min-is-white is true, so here it cannot be known.
	if !mayBeInverted {
		l.still = medianOverTime(alike)
		l.level = quantile(l.still, 0.5)
	}
	return l
}

// quantumOf returns the usual gap between the values that an image's ordinary pixels take. It is more than
// one count where a camera or a program has scaled the counts, and a cell can then jump by as much.
func quantumOf(pixels []float32) float32 {
	const (
		samples = 4000
		// Hot pixels and gamma spots, whose values lie far apart, are rarer than this share.
		tailShare = 0.02
	)
	var values []float32
	for i := 0; i < len(pixels); i += 1 + len(pixels)/samples {
		if imaging.Finite(pixels[i]) {
			values = append(values, pixels[i])
		}
	}
	slices.Sort(values)
	tail := int(tailShare * float64(len(values)))
	values = slices.Compact(values[tail : len(values)-tail])
	const minValues = 3 // two values are a drawn picture
	if len(values) < minValues {
		return 0
	}
	gaps := make([]float32, len(values)-1)
	for i := range gaps {
		gaps[i] = values[i+1] - values[i]
	}
	return imaging.Quantile(gaps, 0.5)
}

// withUsualBrightness returns the images that are about as bright as the median one.
func withUsualBrightness(images []*imaging.Plane) (alike []*imaging.Plane) {
	const maxWaver = 0.25 // of a beam; a closed shutter or an object in the way changes more
	var means []float32
	for _, cells := range images {
		means = append(means, mean(cells.Values()))
	}
	for i, cells := range images {
		if usual := quantile(means, 0.5); abs(means[i]-usual) <= maxWaver*abs(usual) {
			alike = append(alike, cells)
		}
	}
	return alike
}

// cellsOf bins an image.
func cellsOf(pixels []float32, size image.Point, cellPx int) *imaging.Plane {
	cells := imaging.NewPlane(size.X/cellPx, size.Y/cellPx)
	var values []float32
	for y := range cells.H {
		for x := range cells.W {
			values = values[:0]
			for row := range cellPx {
				start := (y*cellPx+row)*size.X + x*cellPx
				values = append(values, pixels[start:start+cellPx]...)
			}
			cells.Row(y)[x] = clippedMean(values)
		}
	}
	return cells
}

// clippedMean clips the values to their quartiles, so that gamma spots do not count, and returns their mean.
func clippedMean(values []float32) float32 {
	values = slices.DeleteFunc(values, func(v float32) bool { return !imaging.Finite(v) })
	if len(values) == 0 {
		return 0
	}
	low, high := imaging.Quantile(values, 0.25), imaging.Quantile(values, 0.75)
	for i, v := range values {
		values[i] = min(max(v, low), high)
	}
	return mean(values)
}

// mean is 0 for no values.
func mean(values []float32) float32 {
	var sum float64
	for _, v := range values {
		sum += float64(v)
	}
	return float32(sum / math.Max(1, float64(len(values))))
}

// quantile leaves the values in their order.
func quantile(values []float32, q float64) float32 { return imaging.Quantile(slices.Clone(values), q) }

// medianOverTime returns the median of each cell, in reading order.
func medianOverTime(images []*imaging.Plane) (medians []float32) {
	overTime := make([]float32, len(images))
	for y := range images[0].H {
		for x := range images[0].W {
			for i, cells := range images {
				overTime[i] = cells.At(x, y)
			}
			medians = append(medians, imaging.Quantile(overTime, 0.5))
		}
	}
	return medians
}

const (
	// dimQuantile and brightQuantile stand for an image's dim and bright areas, without its corners.
	dimQuantile, brightQuantile = 0.1, 0.9
	// minUnevenSteps keeps a dark of a few counts from seeming uneven by their ratio.
	minUnevenSteps = 20
	// maxShadow is the most that an object lets through, relative to the clearest area.
	// Flats of different days or exposures differ by less.
	maxShadow = 0.7
)

// isUneven reports whether the bright and the dim areas differ by more than those of a dark do.
func (l *look) isUneven() bool {
	dim, bright := quantile(l.still, dimQuantile), quantile(l.still, brightQuantile)
	return dim > 0 && bright > maxDarkContrast*dim && bright-dim > minUnevenSteps*l.step
}

// hasShadowAgainst reports whether some areas are much dimmer than others, relative to a brighter flat.
func (l *look) hasShadowAgainst(flat *look) bool {
	lit := quantile(flat.still, brightQuantile) / 2 // outside the beam, both have the camera's offset
	var ratios []float32
	for i, open := range flat.still {
		if open > max(lit, 0) {
			ratios = append(ratios, l.still[i]/open)
		}
	}
	if len(ratios) == 0 || mean(l.still) >= mean(flat.still) {
		return false
	}
	return quantile(ratios, dimQuantile) < maxShadow*quantile(ratios, brightQuantile)
}
