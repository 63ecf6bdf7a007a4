package discover

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/pipeline"
)

// The liquid is sought in cells: squares of pixels, binned to lower the noise.
const (
	// maxCellPx is a cell's side, which trades noise against the precision of the walls.
	maxCellPx = 8
	// minCellsAcross makes the cells of a small frame smaller, so that a vessel still shows.
	minCellsAcross = 16

	// sampledFrames and sampledCalibration (of darks, and of flats) trade noise against the wait for init.
	sampledFrames      = 17
	sampledCalibration = 8
	// liquidQuantile is taken over time. Bubbles only brighten a cell, so it lies below the median.
	liquidQuantile = 0.4
	// smoothingCells is σ of a Gaussian that lowers the noise further and hardly moves a wall.
	smoothingCells = 0.7

	// evenRatio is the ratio of brightness within which an area counts as even.
	// A wall changes the brightness by more, and uneven light by less.
	evenRatio = 1.3
	// brightestPercentile stands for the brightest area, without its few hot cells.
	brightestPercentile = 98
	// dimShare of the brightest area is the limit below which a cell is no open beam.
	dimShare = 0.6
	// blackShare of the brightest area is the limit below which a cell lies outside the beam.
	blackShare = 0.02

	// minCropDiameters is the least side of a plausible crop, in diameters of a bubble.
	minCropDiameters = 2
)

// A Sample is some corrected frames of a recording, whole and as they are stored, in cells.
type Sample struct {
	recording *recording.Recording
	cellPx    int
	numbers   []int64
	frames    []*imaging.Plane
	still     *imaging.Plane // a low quantile over the frames, which has no bubbles
}

// Crop returns the largest rectangle within the liquid, which is taken to be the largest even area
// that is not open beam. If no such area is large enough for bubbles, the crop is the whole frame.
func (s *Sample) Crop() campaign.Crop {
	r, still, cellPx := s.recording, s.still, s.cellPx
	frameSize := r.Sets.Frames.Size
	level := commonestDimLevel(still)
	liquid := cellsNear(still, level)

	// Closing fills the bubbles' path, where a cell is bright in most frames. It also fills a wall
	// that is close to the frame's edge, so the crop keeps within the liquid's earlier bounds.
	bounds := boundsOf(liquid)
	diameterPx := r.BubbleDiameterMM / r.PixelSizeMM
	radius := int(math.Ceil(diameterPx / 2 / float64(cellPx)))
	liquid.Dilate(radius).Erode(radius).FillHoles()

	cells := largestRectangle(liquid).Intersect(bounds)
	crop := pixelsWithin(cells, cellPx, image.Pt(still.W, still.H), frameSize)
	minSide := max(minCropDiameters*diameterPx, campaign.MinCropSide)
	if level <= 0 || float64(min(crop.Dx(), crop.Dy())) < minSide {
		crop = image.Rectangle{Max: frameSize}
	}
	return campaign.CropOf(crop)
}

// NewSample reads a few frames from all over a film.
func NewSample(ctx context.Context, r *recording.Recording) (*Sample, error) {
	s := &Sample{recording: r, cellPx: maxCellPx}
	for size := r.Sets.Frames.Size; min(size.X, size.Y)/s.cellPx < minCellsAcross && s.cellPx > 1; {
		s.cellPx /= 2
	}
	r = r.AsStored() // a crop is in the stored frame's pixels
	calibration, err := r.Calibration(ctx, sampledCalibration)
	if err != nil {
		return nil, err
	}
	unmasked := r.Preprocess
	unmasked.MaskAreas = false // a mask's margin would hide the edge of the liquid
	var detector pipeline.Detector
	var work imaging.Workspace
	err = r.Sample(ctx, sampledFrames, func(raw frames.Frame) error {
		corrected, err := detector.Correct(raw.Image, calibration, unmasked)
		if err != nil { // as when the beam leaves most of the flat unlit
			corrected, err = detector.Correct(raw.Image, calibration, r.Preprocess)
		}
		if err != nil {
			return err
		}
		pixels := new(imaging.Plane).Load(corrected.Pix, corrected.Stride, corrected.Rect.Size())
		blacken(pixels, detector.Masked())
		cells := new(imaging.Plane)
		work.Bin(cells, pixels, s.cellPx)
		s.numbers, s.frames = append(s.numbers, raw.Number), append(s.frames, cells)
		return nil
	})
	if err != nil {
		return nil, err
	}

	s.still = quantileOverTime(s.frames, liquidQuantile)
	work.Gaussian(s.still, s.still, smoothingCells)
	return s, nil
}

// blacken keeps the masked areas of a corrected frame, which are grey, from passing for liquid.
func blacken(pixels *imaging.Plane, masked pipeline.Image) {
	for y := range masked.Rect.Dy() {
		for x, isMasked := range masked.Pix[y*masked.Stride:][:pixels.W] {
			if isMasked > 0 {
				pixels.Row(y)[x] = 0
			}
		}
	}
}

// commonestDimLevel returns the middle of the fullest band of brightness, other
// than the open beam's. A band spans evenRatio.
func commonestDimLevel(p *imaging.Plane) float32 {
	values := p.Values()
	slices.Sort(values)
	brightest := values[len(values)*brightestPercentile/100]

	// Unless a tenth of the cells are dim, the brightest area is the liquid itself.
	if dimCells, _ := slices.BinarySearch(values, dimShare*brightest); dimCells > len(values)/10 {
		values = values[:dimCells]
	}
	level := values[len(values)/2]
	mostCells := 0
	for start, lowest := range values {
		end, _ := slices.BinarySearch(values, lowest*evenRatio)
		if end-start > mostCells && lowest > blackShare*brightest {
			mostCells = end - start
			level = values[(start+end)/2]
		}
	}
	return level
}

// cellsNear returns the cells whose brightness is within evenRatio of a level, either way.
func cellsNear(p *imaging.Plane, level float32) *mask.Mask {
	margin := new(imaging.Plane).Like(p) // to the nearer limit; negative beyond it
	for y := range p.H {
		for x, v := range p.Row(y) {
			margin.Row(y)[x] = min(v-level/evenRatio, level*evenRatio-v)
		}
	}
	return new(mask.Mask).Above(margin, 0)
}

// boundsOf returns the smallest rectangle that holds all of a mask.
func boundsOf(m *mask.Mask) (bounds image.Rectangle) {
	for _, segment := range m.Segments() {
		bounds = bounds.Union(segment.Bounds())
	}
	return bounds
}

// largestRectangle returns the rectangle of the greatest area that lies wholly in the mask.
func largestRectangle(m *mask.Mask) (best image.Rectangle) {
	heights := make([]int, m.W) // of the unbroken column that ends in row y
	for y := range m.H {
		for x := range m.W {
			if !m.At(x, y) {
				heights[x] = 0
				continue
			}
			heights[x]++

			// Try each rectangle whose lower right corner is here.
			height := heights[x]
			for left := x; left >= 0 && heights[left] > 0; left-- {
				height = min(height, heights[left])
				if (x+1-left)*height > best.Dx()*best.Dy() {
					best = image.Rect(left, y+1-height, x+1, y+1)
				}
			}
		}
	}
	return best
}

// pixelsWithin turns a rectangle of cells into pixels. A side keeps one cell away
// from a wall, and a side at the edge of the grid of cells goes to the frame's edge.
func pixelsWithin(cells image.Rectangle, cellPx int, gridSize, frameSize image.Point) image.Rectangle {
	pixels := image.Rectangle{Min: cells.Min.Mul(cellPx), Max: cells.Max.Mul(cellPx)}.Inset(cellPx)
	if cells.Min.X == 0 {
		pixels.Min.X = 0
	}
	if cells.Min.Y == 0 {
		pixels.Min.Y = 0
	}
	if cells.Max.X == gridSize.X {
		pixels.Max.X = frameSize.X
	}
	if cells.Max.Y == gridSize.Y {
		pixels.Max.Y = frameSize.Y
	}
	return pixels
}
