package audit

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// inject returns the raw frames of a scene's excerpt with its bubbles drawn in. The source's own pixels stay as they are.
func inject(raw frames.Source, s *scene, l *liquid) frames.Source {
	in := &injector{painter: painter{scene: s}, liquid: l, noDark: make([]float32, s.crop.Dx())}
	in.transmission = newPatch(new(imaging.Plane), s.crop)
	in.transmission.Fill(1)
	return frames.Map(raw, in.draw)
}

// An injector draws into one frame after another. It reuses its buffers between calls.
type injector struct {
	painter
	liquid *liquid
	noDark []float32 // a row of zeros

	transmission patch // of the drawn gas, over the liquid's; 1 everywhere between two frames
	counts       imaging.Plane
	expected     imaging.Plane
}

func (in *injector) draw(frame frames.Frame) frames.Frame {
	own := in.excerpt.frame(frame.Number)
	var parts []image.Rectangle
	for _, b := range in.bubbles {
		light, isInView := in.paint(b, own)
		if !isInView {
			continue
		}
		part := light.bounds.Intersect(in.crop)
		parts = append(parts, part)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			transmission := in.transmission.row(y, part.Min.X, part.Max.X)
			for x, share := range light.row(y, part.Min.X, part.Max.X) {
				transmission[x] *= 1 + share // paths through gas add
			}
		}
	}
	counts := patch{in.counts.Load(frame.Pix, frame.Stride, in.crop.Size()), in.crop}
	covered := in.liquid.coveredIn(own, in.crop)
	for _, part := range parts {
		in.brighten(counts, part, float32(own.Level), covered)
	}
	frame.Pix, frame.Stride = counts.Pixels()
	return frame
}

// brighten applies the transmission T to a part of a frame, and then resets it to 1 there.
//
// T times the neutrons bring √T times the noise. So the light that a pixel should have on average is multiplied by T,
// and the pixel's departure from that by √T. The drawn bubble then has the film's own noise, with its grain, its
// afterglow and its spots. Where one of the film's own bubbles lies, the average is not known, and the departure
// grows by T.
func (in *injector) brighten(counts patch, part image.Rectangle, level float32, covered []mask.Run) {
	expected := newPatch(&in.expected, part)
	for y := part.Min.Y; y < part.Max.Y; y++ {
		kernel.Affine(expected.Row(y-part.Min.Y), in.liquid.light.row(y, part.Min.X, part.Max.X), 0, level)
	}
	for _, run := range covered {
		if unknown := image.Rect(run.X0, run.Y, run.X1, run.Y+1).Intersect(part); !unknown.Empty() {
			imaging.Fill(expected.row(run.Y, unknown.Min.X, unknown.Max.X), float32(math.NaN()))
		}
	}
	for y := part.Min.Y; y < part.Max.Y; y++ {
		row, dark := counts.row(y, part.Min.X, part.Max.X), in.noDark
		if in.liquid.dark != nil {
			dark = in.liquid.dark.Crop(image.Rect(part.Min.X, y, part.Max.X, y+1)).Pix
		}
		transmission := in.transmission.row(y, part.Min.X, part.Max.X)
		for x, mean := range expected.Row(y - part.Min.Y) {
			t, light := transmission[x], row[x]-dark[x]
			if !imaging.Finite(mean) {
				mean = light
			}
			root := float32(math.Sqrt(float64(t)))
			added := float32((t-1)*mean) + float32((root-1)*(light-mean))
			if imaging.Finite(added) && row[x] < in.liquid.ceiling {
				row[x] = min(row[x]+added, in.liquid.ceiling)
			}
			transmission[x] = 1
		}
	}
}
