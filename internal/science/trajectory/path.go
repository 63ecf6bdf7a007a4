package trajectory

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A point is what is kept of a row of the table tracks.
type point struct {
	timeS        float64
	xMM, yMM     float64
	vxMMS, vyMMS float64 // 0 on a track of one row
	aspectRatio  float64

	depthOverWidth *float64 // nil unless it is measured

	xErrorMM, aspectRatioError float64 // the standard errors
}

// The method mrif gives no standard errors. These stand in for them: they are the errors of its
// smoothed tracks on drawn films at the paper's dose.
const (
	assumedPlaceError       = 0.025 // as a share of the diameter
	assumedAspectRatioError = 0.05  // as a share of that ratio
)

func newPoint(row table.Track, o Options) point {
	periods := table.Periods(row.Moment, o.FrameRateHz) + o.Shutter.CentreLag(row.XPx, row.YPx)
	p := point{
		timeS:            periods / o.FrameRateHz,
		xMM:              row.XMM,
		yMM:              row.YMM,
		aspectRatio:      row.AspectRatio,
		xErrorMM:         assumedPlaceError * row.DiameterMM,
		aspectRatioError: assumedAspectRatioError * row.AspectRatio,
	}
	if o.MeasuresDepth {
		p.depthOverWidth = row.DepthOverWidth()
	}
	if row.VYMMS != nil {
		p.vxMMS, p.vyMMS = *row.VXMMS, *row.VYMMS
	}
	if row.XErrorMM != nil && row.DiameterErrorMM != nil {
		p.xErrorMM = *row.XErrorMM
		// The ratio of two axes is twice as uncertain as their geometric mean, the diameter.
		p.aspectRatioError = 2 * row.AspectRatio * *row.DiameterErrorMM / row.DiameterMM
	}
	return p
}

func (p point) speedMMS() float64 { return exact.Hypot(p.vxMMS, p.vyMMS) }

// maxPoints bounds the memory and time for a bubble that sticks in the picture. A rising bubble has
// fewer points even at 2,000 frames a second.
const maxPoints = 4096

// A path is a track whose rows are still coming.
type path struct {
	measured
	points   []point // the first maxPoints that are not interpolated
	lengthMM float64
	lastSeen int // counts the frames with rows, up to the track's latest
}

func newPath(first table.Track) *path {
	row := table.Trajectory{
		Track:          first.Track,
		FirstFrame:     first.Frame,
		VolumeMM3:      first.VolumeMM3,
		VolumeErrorMM3: first.VolumeErrorMM3,
		DiameterMM:     solid.SphereDiameter(first.VolumeMM3),
	}
	p := &path{measured: measured{row: row, passS: math.Inf(-1), bottomMM: first.YMM - float64(first.DiameterMM/2)}}
	for i := range p.risesS {
		p.risesS[i] = math.NaN()
	}
	return p
}

func (p *path) add(row table.Track, o Options) {
	now := newPoint(row, o)
	if row.Frame == p.row.FirstFrame {
		p.first, p.last = now, now
	}
	p.lengthMM += exact.Hypot(now.xMM-p.last.xMM, now.yMM-p.last.yMM)
	p.goOnTo(now, o.MiddleMM)
	p.noteRise(now, o)
	p.last = now
	p.row.LastFrame = row.Frame
	if row.IsInterpolated() {
		return
	}
	p.row.Frames++
	if len(p.points) < maxPoints {
		p.points = append(p.points, now)
	}
}

// measure returns the track without its points.
func (p *path) measure(o Options) *measured {
	t := p.measured
	t.from = t.first
	t.row.Eotvos = o.Liquid.eotvos(t.row.DiameterMM)
	if len(p.points) == 0 {
		return &t
	}
	t.row.AspectRatio = new(stats.Mean(p.column(aspectRatio)))
	if t.row.FirstFrame == t.row.LastFrame {
		t.row.DepthOverWidth = p.depthOverWidth()
		return &t
	}

	riseMMS := stats.Median(p.column(func(p point) float64 { return p.vyMMS }))
	t.row.RiseSpeedMMS = &riseMMS
	t.row.Reynolds = o.Liquid.reynolds(t.row.DiameterMM, riseMMS)
	t.row.Weber = o.Liquid.weber(t.row.DiameterMM, riseMMS)
	t.row.PathLengthMM = new(p.lengthMM)

	p.dropRest()
	var rise Rise
	for _, point := range p.points {
		rise.Add(point.timeS, point.yMM, point.vyMMS)
	}
	if terminalMMS, _, levelsOff := rise.Terminal(t.row.DiameterMM); levelsOff {
		t.row.TerminalSpeedMMS = &terminalMMS
		t.row.TerminalReynolds = o.Liquid.reynolds(t.row.DiameterMM, terminalMMS)
		t.row.TerminalWeber = o.Liquid.weber(t.row.DiameterMM, terminalMMS)
	}
	t.row.DepthOverWidth = p.depthOverWidth()
	t.row.CurvaturePerMM = p.curvaturePerMM()
	if zigzag, found := p.sideways().findSwing(); found {
		t.row.ZigzagHz = &zigzag.hz
		t.row.ZigzagAmplitudeMM = &zigzag.amplitude
	}
	if wobble, found := p.shape().findSwing(); found {
		t.row.AspectRatioHz = &wobble.hz
	}
	return &t
}

// dropRest drops the first points for as long as the bubble rests, as it does while it grows at a
// nozzle. The direction of such a bubble is noise, and its swings have not begun.
func (p *path) dropRest() {
	const restingShare = 0.2 // of the usual speed; a free bubble passes it within a frame or two
	restingMMS := restingShare * stats.Median(p.column(point.speedMMS))
	p.points = p.points[slices.IndexFunc(p.points, func(p point) bool { return p.speedMMS() >= restingMMS }):]
}

// depthOverWidth returns the mean over the points that have one, or nil if none has.
func (p *path) depthOverWidth() *float64 {
	var ratios stats.Running
	for _, point := range p.points {
		ratios.Add(point.depthOverWidth)
	}
	return ratios.Mean()
}

// curvaturePerMM returns the angle through which the velocity turns, to either side, over the length
// of the way. It returns nil for a path that is shorter than the bubble, since noise then decides.
func (p *path) curvaturePerMM() *float64 {
	var turned, wayMM float64
	for i, to := range p.points[1:] {
		from := p.points[i]
		cross := float64(from.vxMMS*to.vyMMS) - float64(from.vyMMS*to.vxMMS)
		dot := float64(from.vxMMS*to.vxMMS) + float64(from.vyMMS*to.vyMMS)
		turned += math.Abs(exact.Atan2(cross, dot))
		wayMM += exact.Hypot(to.xMM-from.xMM, to.yMM-from.yMM)
	}
	if wayMM <= p.row.DiameterMM {
		return nil
	}
	return new(turned / wayMM)
}

// sideways returns the bubble's x. A straight line takes up its drift.
func (p *path) sideways() signal {
	return signal{
		timesS:     p.column(timeS),
		values:     p.column(func(p point) float64 { return p.xMM }),
		trendTerms: 2,
		noise:      stats.Median(p.column(func(p point) float64 { return p.xErrorMM })),
	}
}

// shape returns the bubble's aspect ratio. A parabola takes up its flattening after the nozzle.
func (p *path) shape() signal {
	return signal{
		timesS:     p.column(timeS),
		values:     p.column(aspectRatio),
		trendTerms: 3,
		noise:      stats.Median(p.column(func(p point) float64 { return p.aspectRatioError })),
	}
}

func timeS(p point) float64       { return p.timeS }
func aspectRatio(p point) float64 { return p.aspectRatio }

func (p *path) column(of func(point) float64) []float64 { return stats.ValuesOf(p.points, of) }
