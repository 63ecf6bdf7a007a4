package report

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/envelope"
	"github.com/bubblescan/bubblescan/internal/science/spectrum"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

const (
	// maxPathFrames bounds the memory of a bubble that stays in view, and the time of its periodogram.
	// A longer track is cut into several paths. At 100 frames a second, that is after ten seconds.
	maxPathFrames = 1024

	// maxDrawnPaths bounds the lines on a map, so that they can be told apart.
	maxDrawnPaths = 30
	// pathSteps is how many of a drawn path's points fit into the crop's height. Closer points are
	// dropped, as from a fast camera.
	pathSteps = 100

	// envelopeLevels puts about ten heights into a period of the zigzag, in the paper's crop.
	envelopeLevels = 24
)

// A path is the measured rows of one track.
type path struct {
	track       int64
	first, last int64 // exposures, of any row

	rows       []table.Track     // without their outlines
	velocities []spectrum.Sample // sideways
	shapes     []spectrum.Sample // aspect ratios
}

// A drawnPath is what a map needs of a path.
type drawnPath struct {
	track  int64
	places []envelope.Point
}

// paths sums up whole paths from the rows of tracks, which come frame by frame. It holds only the paths
// of the bubbles that are in view, or were lately.
type paths struct {
	frameRateHz float64
	frameStep   int64   // between the exposures of frames; more than 1 if only every nth frame was kept
	stepMM      float64 // the least distance between the points of a drawn path
	exposure    int64   // of the latest row
	open        trajectory.OpenTracks[path]

	count              int // of the paths that make a line
	drawn              reservoir.Sample[drawnPath]
	envelope           *envelope.Envelope
	velocities, shapes spectrum.Mean
	means              trackMeans
}

func newPaths(s results.Sequence, frameStep int64) paths {
	return paths{
		frameRateHz: s.FrameRateHz,
		frameStep:   frameStep,
		stepMM:      s.HeightMM() / pathSteps,
		envelope:    envelope.New(s.Corner().YMM, s.HeightMM(), envelopeLevels),
		means:       newTrackMeans(s.Sequence, s.Learned.MeasuresDepth()),
	}
}

func (p *paths) add(t table.Track) {
	exposure := table.Exposure(t.Moment, p.frameRateHz)
	if exposure != p.exposure {
		p.finish(func(o *path) bool {
			hasLeft := exposure < o.last || p.framesBetween(o.last, exposure) > trajectory.PatienceFrames
			return hasLeft || p.framesBetween(o.first, exposure) >= maxPathFrames
		})
		p.exposure = exposure
	}
	o := p.open.Of(t.Track, func() *path { return &path{track: t.Track, first: exposure} })
	o.last = exposure
	if t.IsInterpolated() {
		return
	}
	t.ContourXPx, t.ContourYPx = nil, nil
	o.rows = append(o.rows, t)
	frame := p.framesBetween(o.first, exposure)
	if len(o.shapes) > 0 && o.shapes[len(o.shapes)-1].Frame == frame { // as the numbers of a clock may be
		return
	}
	o.shapes = append(o.shapes, spectrum.Sample{Frame: frame, Value: t.AspectRatio})
	if t.VXMMS != nil {
		o.velocities = append(o.velocities, spectrum.Sample{Frame: frame, Value: *t.VXMMS})
	}
}

// framesBetween returns the nearest whole number of usual steps from one exposure to a later one.
func (p *paths) framesBetween(from, to int64) int64 { return (to - from + p.frameStep/2) / p.frameStep }

func (p *paths) finish(hasEnded func(*path) bool) { p.open.Close(hasEnded, p.sumUp) }

// finishAll is to be called after the last row.
func (p *paths) finishAll() { p.finish(func(*path) bool { return true }) }

func (p *paths) sumUp(o *path) {
	if len(o.rows) < 2 {
		return
	}
	places := make([]envelope.Point, len(o.rows))
	for i, row := range o.rows {
		places[i] = envelope.Point{X: row.XMM, Y: row.YMM}
	}
	p.means.addTrack(o.rows)
	p.count++
	p.drawn.Add(drawnPath{track: o.track, places: thin(places, p.stepMM)}, maxDrawnPaths)
	p.envelope.Add(places)
	p.velocities.Add(o.velocities)
	p.shapes.Add(o.shapes)
}

// thin drops each point that is within a step of the last one kept, but keeps both ends.
func thin(places []envelope.Point, stepMM float64) []envelope.Point {
	kept := []envelope.Point{places[0]}
	for _, place := range places[1 : len(places)-1] {
		last := kept[len(kept)-1]
		if math.Hypot(place.X-last.X, place.Y-last.Y) >= stepMM {
			kept = append(kept, place)
		}
	}
	return append(kept, places[len(places)-1])
}

// sample returns as many of the drawn paths as have at most maxPoints together, and at least one if
// there is any.
func (p *paths) sample(maxPoints int) []drawnPath {
	for n := len(p.drawn.Values); ; n-- {
		some := subsample(p.drawn.Values, n)
		points := 0
		for _, d := range some {
			points += len(d.places)
		}
		if points <= maxPoints || n == 1 {
			return some
		}
	}
}
