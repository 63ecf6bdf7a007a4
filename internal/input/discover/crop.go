package discover

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Crop returns the largest rectangle within the liquid, which is taken to
// be the largest even area that is not open beam. The recording must be uncropped.
func Crop(ctx context.Context, r *recording.Recording) (campaign.Crop, error) {
	bin := 8
	for min(r.Frames.Size.X, r.Frames.Size.Y)/bin < 16 && bin > 1 {
		bin /= 2
	}
	still, err := withoutBubbles(ctx, r, bin)
	if err != nil {
		return campaign.Crop{}, err
	}
	const tolerance = 1.3 // a wall changes the brightness by more, and uneven light by less
	level := commonestDimLevel(still, tolerance)
	for y := range still.H {
		for x, v := range still.Row(y) {
			still.Row(y)[x] = min(v-level/tolerance, level*tolerance-v)
		}
	}
	// Closing fills the path of the bubbles, where they are always.
	diameter := r.BubbleDiameterMM / r.PixelSizeMM
	radius := int(math.Ceil(diameter / 2 / float64(bin)))
	cells := largestRectangle(new(mask.Mask).Above(still, 0).Dilate(radius).Erode(radius).FillHoles())

	crop, whole := image.Rectangle{cells.Min.Mul(bin), cells.Max.Mul(bin)}.Inset(bin), image.Rectangle{Max: r.Frames.Size}
	for _, side := range []struct {
		atEdge bool
		value  *int
		edge   int
	}{
		{cells.Min.X == 0, &crop.Min.X, 0}, {cells.Max.X == still.W, &crop.Max.X, whole.Max.X},
		{cells.Min.Y == 0, &crop.Min.Y, 0}, {cells.Max.Y == still.H, &crop.Max.Y, whole.Max.Y},
	} {
		if side.atEdge {
			*side.value = side.edge
		}
	}
	if level <= 0 || float64(min(crop.Dx(), crop.Dy())) < max(2*diameter, 16) {
		crop = whole
	}
	return campaign.Crop{X: crop.Min.X, Y: crop.Min.Y, Width: crop.Dx(), Height: crop.Dy()}, nil
}

// withoutBubbles returns, for each block of pixels, a low quantile over some corrected frames.
func withoutBubbles(ctx context.Context, r *recording.Recording, bin int) (*imaging.Plane, error) {
	calibration, err := r.Calibration(ctx, 8)
	if err != nil {
		return nil, err
	}
	var detector pipeline.Detector
	var work imaging.Workspace
	var frames []*imaging.Plane
	err = r.Sample(ctx, r.Frames, 17, func(m pipeline.Image) error {
		m, err := detector.Correct(m, calibration, r.Preprocess)
		if err == nil {
			frames = append(frames, new(imaging.Plane))
			work.Bin(frames[len(frames)-1], new(imaging.Plane).Load(m.Pix, m.Stride, m.Rect.Size()), bin)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	still, values := new(imaging.Plane).Like(frames[0]), make([]float32, len(frames))
	for y := range still.H {
		for x := range still.W {
			for i, frame := range frames {
				values[i] = frame.At(x, y)
			}
			still.Row(y)[x] = imaging.Quantile(values, 0.4)
		}
	}
	work.Gaussian(still, still, 0.7)
	return still, nil
}

// commonestDimLevel returns the middle of the fullest band of brightness, other than the open beam's.
func commonestDimLevel(p *imaging.Plane, tolerance float32) float32 {
	var values []float32
	for y := range p.H {
		values = append(values, p.Row(y)...)
	}
	slices.Sort(values)
	brightest := values[len(values)*98/100]
	if dim, _ := slices.BinarySearch(values, 0.6*brightest); dim > len(values)/10 {
		values = values[:dim]
	}
	level, most := values[len(values)/2], 0
	for i, v := range values {
		// What lies outside the beam is black, and is no liquid either.
		if end, _ := slices.BinarySearch(values, v*tolerance); end-i > most && v > 0.02*brightest {
			level, most = values[(i+end)/2], end-i
		}
	}
	return level
}

func largestRectangle(m *mask.Mask) (best image.Rectangle) {
	heights := make([]int, m.W)
	for y := range m.H {
		for x := range m.W {
			if heights[x]++; !m.At(x, y) {
				heights[x] = 0
			}
			for left, height := x, heights[x]; left >= 0 && heights[left] > 0; left-- {
				if height = min(height, heights[left]); (x+1-left)*height > best.Dx()*best.Dy() {
					best = image.Rect(left, y+1-height, x+1, y+1)
				}
			}
		}
	}
	return best
}
