package discover

import (
	"context"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
)

// Headspace returns a band above the liquid of a crop, and above its waves. The result is zero unless the
// sample shows such a band, and the gauge of a run would accept it.
func (s *Sample) Headspace(ctx context.Context, crop campaign.Crop) (campaign.Crop, error) {
	numbers, lit := s.withBeam()
	lowest := quantileOverTime(lit, 0)
	new(imaging.Workspace).Gaussian(lowest, lowest, smoothingCells)

	view := s.cellView()
	liquid := view.UprightRect(s.cellsOf(crop))
	band := bandAbove(liquid, upright(s.still, view), upright(lowest, view), s.diameterCells())
	if band.Empty() {
		return campaign.Crop{}, nil
	}
	stored := view.StoredRect(band)
	headspace := campaign.CropOf(image.Rectangle{Min: stored.Min.Mul(s.cellPx), Max: stored.Max.Mul(s.cellPx)})
	if min(headspace.Width, headspace.Height) < gauge.MinHeadspaceSide {
		return campaign.Crop{}, nil
	}

	trial := *s.recording
	trial.Crop, trial.Vessel = crop, campaign.Vessel{Headspace: headspace}
	reading, err := trial.Gauge(ctx, numbers, sampledCalibration)
	if reading == (gauge.Reading{}) || trial.CheckHeadspace(trial.Sets.Frames.Size) != nil {
		return campaign.Crop{}, err
	}
	return headspace, nil
}

// cellView returns the view that turns the sample's cells upright.
func (s *Sample) cellView() orient.View {
	return orient.View{Turn: s.recording.Orientation, Stored: s.still.Bounds()}
}

func upright(cells *imaging.Plane, view orient.View) *imaging.Plane {
	size := view.Upright().Size()
	return new(imaging.Plane).Load(view.Pixels(nil, cells.Values()), size.X, size)
}

// diameterCells returns a typical bubble's, which is at least 2.
func (s *Sample) diameterCells() int {
	return max(int(s.recording.Steps().Geometry().DiameterPx)/s.cellPx, 2)
}

// cellsOf returns the stored cells of a crop.
func (s *Sample) cellsOf(crop campaign.Crop) image.Rectangle {
	return image.Rectangle{Min: crop.Rect().Min.Div(s.cellPx), Max: crop.Rect().Max.Div(s.cellPx)}
}

// withBeam returns the sample's frames in which the beam was on, and their numbers.
func (s *Sample) withBeam() (numbers []int64, frames []*imaging.Plane) {
	const minBeam = 0.8 // of the usual one; a weaker beam would pass for a wave
	var beams []float64
	for _, frame := range s.frames {
		beams = append(beams, frame.Mean())
	}
	usual := stats.Median(slices.Clone(beams))
	for i, beam := range beams {
		if !(beam < min(minBeam*usual, usual)) {
			numbers, frames = append(numbers, s.numbers[i]), append(frames, s.frames[i])
		}
	}
	return numbers, frames
}

// bandAbove returns the even rows just above the waves, at most a bubble's diameter of them; empty if there are
// none. It takes upright cells: each one's usual level, and its lowest in any frame.
func bandAbove(crop image.Rectangle, still, lowest *imaging.Plane, diameter int) image.Rectangle {
	const (
		minRatio  = 1.1  // of the headspace to the liquid; shading does less
		dryShare  = 0.6  // of the step from liquid to gas, which the noise leaves to a cell that no wave reaches
		maxChange = 1.04 // from row to row; the surface's halo and a lid make more
	)
	// The margin keeps off the walls, which a crop may hold, and off their halo.
	margin := min(diameter, crop.Dx()/4)
	left, right := crop.Min.X+margin, crop.Max.X-margin
	levels := make([]float32, crop.Max.Y)
	for y := range levels {
		levels[y] = stats.MedianOr(slices.Clone(still.Row(y)[left:right]), 0)
	}
	middle := (crop.Min.Y + crop.Max.Y) / 2
	liquid := stats.MedianOr(slices.Clone(levels[middle:]), 0)
	isEven := func(y int) bool { return max(levels[y], levels[y+1]) < maxChange*min(levels[y], levels[y+1]) }
	isDry := func(y int) bool {
		return levels[y] > minRatio*liquid && isEven(y) &&
			slices.Min(lowest.Row(y)[left:right]) > liquid+dryShare*(levels[y]-liquid)
	}
	bottom := middle
	for bottom > 0 && !isDry(bottom-1) {
		bottom--
	}
	top := bottom
	for top > 0 && isDry(top-1) {
		top--
	}
	if top > 0 { // a lid has a halo too
		top += min(diameter/2, (bottom-top)/3)
	}
	bottom -= min(diameter/2, (bottom-top+1)/3) // for waves that the sample has missed

	// Above a closed vessel lies open air, where the walls that flank the liquid have ended.
	hasWalls := func(y int) bool {
		const cropGap = 3 // cells that a proposed crop leaves to a wall
		row, reach := still.Row(y), diameter+cropGap
		sides := slices.Concat(row[max(crop.Min.X-reach, 0):left], row[right:min(crop.Max.X+reach, len(row))])
		differs := func(v float32) bool { return max(v, levels[y]) > minRatio*min(v, levels[y]) }
		return slices.ContainsFunc(sides, differs)
	}
	if bottom <= top || hasWalls(middle) && !hasWalls(bottom-1) {
		return image.Rectangle{}
	}
	return image.Rect(left, max(top, bottom-diameter), right, bottom)
}
