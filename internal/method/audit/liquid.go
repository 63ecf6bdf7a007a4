package audit

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
	"github.com/bubblescan/bubblescan/pipeline"
)

// liquidFrames are averaged for the liquid. Their noise then adds under 2% to that of a bubble in gallium.
const liquidFrames = 32

// A liquid is what the camera counts in an excerpt without bubbles and without noise.
type liquid struct {
	dark *pipeline.Image // nil if there is none
	// light is the counts above the dark, over the frame's level.
	light patch
	// ceiling is the count at which the camera saturates; infinite if no frame has shown it.
	ceiling float32
	// cover is how far beyond its outline one of the film's own bubbles raises the light.
	cover float64
}

// measureLiquid averages some of an excerpt's frames, without their gamma spots and the film's own bubbles.
func measureLiquid(ctx context.Context, f Film, e Excerpt, t Template) (*liquid, error) {
	s := f.Settings
	crop := s.View.Upright()
	const blurs = 2 // σ beyond which a rim has little light
	l := &liquid{dark: f.Dark, light: newPatch(new(imaging.Plane), crop), ceiling: float32(math.Inf(1))}
	l.cover = float64(t.FastMMS/s.PixelSizeMM/s.FrameRateHz*s.Fit.ExposureShare/2) + float64(blurs*t.BlurPx)

	var saturation flaw.Saturation
	raw := frames.Map(f.Source, func(frame frames.Frame) frames.Frame {
		saturation.Find(new(imaging.View(frame.Pix, frame.Stride, crop.Size())))
		if saturation.Count > 0 {
			l.ceiling = min(l.ceiling, saturation.Ceiling)
		}
		return frame
	})
	lessDark := frames.Correction{Settings: s.Preprocess}
	lessDark.Settings.MaskAreas = false // without the flat, a dim place would pass for unlit
	var err error
	if lessDark.Calibration, err = pipeline.NewCalibration(f.Dark, nil, lessDark.Settings); err != nil {
		return nil, err
	}

	var sample Excerpt
	for i := range min(liquidFrames, len(e)) {
		sample = append(sample, e[i*len(e)/min(liquidFrames, len(e))])
	}
	covered := newPatch(new(imaging.Plane), crop) // the levels of the frames in which a bubble was there
	var levels float32
	corrected := frames.Corrected(raw, lessDark, &f.Detector.Frame)
	_, err = frames.EachUsable(ctx, corrected, sample.Numbers(), func(frame frames.Frame) {
		own := sample.frame(frame.Number)
		light := patch{new(imaging.View(frame.Pix, frame.Stride, crop.Size())), crop}
		for _, run := range l.coveredIn(own, crop) {
			clear(light.row(run.Y, run.X0, run.X1))
			sums := covered.row(run.Y, run.X0, run.X1)
			kernel.Affine(sums, sums, -float32(own.Level), 1)
		}
		l.light.AddScaled(l.light.Plane, light.Plane, 1)
		levels += float32(own.Level)
	})
	for y := range crop.Dy() {
		for x, lacking := range covered.Row(y) {
			l.light.Row(y)[x] /= levels - lacking // 0/0 where all frames lack the liquid
		}
	}
	l.light.Repair(new(imaging.Workspace).FiniteMedian(l.light.Plane))
	return l, err
}

// coveredIn returns the pixels of a part of a frame that the film's own bubbles light. No two runs overlap.
func (l *liquid) coveredIn(frame *Frame, part image.Rectangle) (runs []mask.Run) {
	for _, b := range frame.Bubbles {
		for _, run := range b.outline(l.cover).Pixels() {
			run.X0, run.X1 = max(run.X0, part.Min.X), min(run.X1, part.Max.X)
			if run.X0 < run.X1 && part.Min.Y <= run.Y && run.Y < part.Max.Y {
				runs = append(runs, run)
			}
		}
	}
	slices.SortFunc(runs, func(a, b mask.Run) int { return cmp.Or(a.Y-b.Y, a.X0-b.X0) })
	var joined []mask.Run
	for _, run := range runs {
		if last := len(joined) - 1; last >= 0 && joined[last].Y == run.Y && run.X0 <= joined[last].X1 {
			joined[last].X1 = max(joined[last].X1, run.X1)
		} else {
			joined = append(joined, run)
		}
	}
	return joined
}
