package audit

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
)

// inject returns the raw frames of a scene's excerpt with its bubbles drawn in. The source's own pixels stay as
// they are.
func inject(raw frames.Source, s *scene, l *liquid) frames.Source {
	in := &injector{painter: painter{scene: s}, liquid: l}
	width := s.crop.Dx()
	in.light, in.mean, in.root = make([]float32, width), make([]float32, width), make([]float32, width)
	in.transmission = newPatch(new(imaging.Plane), s.crop)
	in.transmission.Fill(1)
	return frames.Map(raw, in.draw)
}

// An injector draws into one frame after another. It reuses its buffers between calls.
type injector struct {
	painter
	liquid *liquid

	transmission      patch // of the drawn gas, over the liquid's; 1 everywhere between two frames
	counts            imaging.Plane
	light, mean, root []float32 // of one row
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
		light.Affine(light.Plane, -1, 1)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			transmission := in.transmission.row(y, part.Min.X, part.Max.X)
			kernel.Product(transmission, transmission, light.row(y, part.Min.X, part.Max.X)) // paths through gas add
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
	for y := part.Min.Y; y < part.Max.Y; y++ {
		row, transmission := counts.row(y, part.Min.X, part.Max.X), in.transmission.row(y, part.Min.X, part.Max.X)
		light, mean, root := in.light[:len(row)], in.mean[:len(row)], in.root[:len(row)]
		copy(light, row)
		if dark := in.liquid.dark; dark != nil {
			kernel.AddScaled(light, row, dark.Crop(image.Rect(part.Min.X, y, part.Max.X, y+1)).Pix[:len(row)], -1)
		}
		kernel.Affine(mean, in.liquid.light.row(y, part.Min.X, part.Max.X), 0, level)
		for ; len(covered) > 0 && covered[0].Y <= y; covered = covered[1:] {
			from, to := max(covered[0].X0-part.Min.X, 0), min(covered[0].X1-part.Min.X, len(row))
			if covered[0].Y == y && from < to {
				copy(mean[from:to], light[from:to])
			}
		}
		kernel.Root(root, transmission)
		ceiling := in.liquid.ceiling
		for x, count := range row {
			raised := count + float32((transmission[x]-1)*mean[x]) + float32((root[x]-1)*(light[x]-mean[x]))
			if raised > ceiling || count >= ceiling {
				raised = max(count, ceiling)
			}
			row[x] = raised
		}
		imaging.Fill(transmission, 1)
	}
}
