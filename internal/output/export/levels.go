package export

import (
	"context"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file turns an overlay's frames into grey pictures.

// blursPerDiameter sets σ of the smoothing. Less smoothing leaves a bubble of the paper's dose hard to
// see, and more takes away its shape.
const blursPerDiameter = 12

// A smoother smooths one frame at a time.
type smoother struct {
	*overlay
	work  imaging.Workspace
	plane imaging.Plane
}

// smooth returns a smoothed frame and its median. The frame lasts until the next call.
func (s *smoother) smooth(ctx context.Context, number int64) (*imaging.Plane, float32, error) {
	if err := s.film.Learn(ctx, number); err != nil {
		return nil, 0, lackOfPixels(ctx, err)
	}
	frame, err := s.film.Flattened(ctx, number)
	if err != nil {
		return nil, 0, lackOfPixels(ctx, err)
	}
	s.plane.Load(frame.Pix, frame.Stride, frame.Rect.Size())
	s.work.Gaussian(&s.plane, &s.plane, s.FilmOptions().DiameterPx/blursPerDiameter)
	return &s.plane, s.work.FiniteMedian(&s.plane), nil
}

// hasPixels reports whether the frame shows the liquid.
func (f frame) hasPixels() bool {
	return f.status == table.StatusOK || f.status == table.StatusRepeated
}

// greyLevels are the values that are shown as black and as white, less the median of their frame. All frames
// of a film have the same, so neither the beam's flicker nor a bubble's coming changes the contrast.
type greyLevels struct{ black, white float32 }

// chooseLevels makes the liquid a dark grey, and a usual bubble nearly white.
func (o *overlay) chooseLevels(ctx context.Context, sample []trackedFrame) (greyLevels, error) {
	const (
		minWhiteSpreads = 6    // keeps the noise dull in a film of faint bubbles, or of none
		headroom        = 1.25 // over the usual bubble, for the larger ones
		liquidGrey      = 0.3  // from 0 for black to 1 for white
	)
	s := smoother{overlay: o}
	var spreads, heights []float32
	for _, f := range sample {
		if !f.hasPixels() {
			continue
		}
		frame, median, err := s.smooth(ctx, f.number)
		if err != nil {
			return greyLevels{}, err
		}
		// Walls may lie on one side of the liquid's level, and air or bubbles on the other.
		below, above := median-s.work.Quantile(frame, 0.25), s.work.Quantile(frame, 0.75)-median
		spreads = append(spreads, stats.MADToSigma*min(below, above))
		for _, row := range f.rows {
			centre := image.Pt(int(math.Round(row.XPx)), int(math.Round(row.YPx))).Sub(o.layout.crop.Min)
			if centre.In(frame.Bounds()) {
				heights = append(heights, frame.At(centre.X, centre.Y)-median)
			}
		}
	}
	white := max(minWhiteSpreads*stats.MedianOr(spreads, 0), headroom*stats.MedianOr(heights, 0))
	return greyLevels{black: -white * liquidGrey / (1 - liquidGrey), white: white}, nil
}
