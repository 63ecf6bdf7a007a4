package trajectory

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A Scatter is the mean and scatter of some values, each from a track of its own. The zero Scatter has none.
type Scatter struct {
	Count   int     // of the values
	mean    float64 // so far
	squares float64 // the sum of the squares about that mean
}

// add adds a value that is not nil, by Welford's method.
func (s *Scatter) add(value *float64) {
	if value == nil {
		return
	}
	s.Count++
	departure := *value - s.mean
	s.mean += departure / float64(s.Count)
	s.squares += float64(departure * (*value - s.mean))
}

// Mean returns nil without a value.
func (s Scatter) Mean() *float64 {
	if s.Count == 0 {
		return nil
	}
	return &s.mean
}

// Deviation returns the sample's standard deviation, or nil with fewer than two values.
func (s Scatter) Deviation() *float64 {
	if s.Count < 2 {
		return nil
	}
	return new(math.Sqrt(s.squares / float64(s.Count-1)))
}

// A Population sums up one sequence's rows of the tables trajectories and frames. Each Scatter is of the
// column of its name, over the tracks that cross and have a value there.
//
// Those tracks are a fair sample of the bubbles. Among all tracks, a bubble counts again after each
// merge, split or break, and the film's end leaves slow scraps at the nozzle.
type Population struct {
	VolumeMM3, DiameterMM                      Scatter // of the bubble
	RiseSpeedMMS, PathLengthMM, CurvaturePerMM Scatter // of its path
	ZigzagHz, ZigzagAmplitudeMM                Scatter // of its sideways swing
	AspectRatio, AspectRatioHz                 Scatter // of its shape
	Eotvos, Reynolds, Weber                    Scatter // without values unless the liquid is given

	*Flow // through the middle height

	tracks               int64   // also those that do not cross
	cubesMM3, squaresMM2 float64 // the sums of the powers of the diameters that cross
}

// NewPopulation returns an empty population. Its tracks bridge up to maxGapFrames frames.
func NewPopulation(frameRateHz float64, maxGapFrames int) *Population {
	return &Population{Flow: NewFlow(frameRateHz, maxGapFrames)}
}

// Add takes a row of the table trajectories.
func (p *Population) Add(t table.Trajectory) {
	p.tracks++
	if t.Crossing == 0 {
		return
	}
	p.VolumeMM3.add(&t.VolumeMM3)
	p.DiameterMM.add(&t.DiameterMM)
	p.RiseSpeedMMS.add(t.RiseSpeedMMS)
	p.PathLengthMM.add(t.PathLengthMM)
	p.CurvaturePerMM.add(t.CurvaturePerMM)
	p.ZigzagHz.add(t.ZigzagHz)
	p.ZigzagAmplitudeMM.add(t.ZigzagAmplitudeMM)
	p.AspectRatio.add(t.AspectRatio)
	p.AspectRatioHz.add(t.AspectRatioHz)
	p.Eotvos.add(t.Eotvos)
	p.Reynolds.add(t.Reynolds)
	p.Weber.add(t.Weber)
	p.AddCrossing(t.Crossing, t.VolumeMM3)
	p.squaresMM2 += float64(t.DiameterMM * t.DiameterMM)
	p.cubesMM3 += float64(t.DiameterMM * t.DiameterMM * t.DiameterMM)
}

// Row returns the population's columns of the table sequences.
func (p *Population) Row() table.Population {
	row := table.Population{
		Tracks:         new(p.tracks),
		CrossingTracks: new(int64(p.VolumeMM3.Count)),
		ZigzagTracks:   new(int64(p.ZigzagHz.Count)),
		SwingTracks:    new(int64(p.AspectRatioHz.Count)),
	}
	observedS := p.observedS()
	row.ObservedS = &observedS
	if observedS > 0 {
		row.Crossings = new(p.crossings)
	}
	row.BubbleRateHz, row.GasFlowMM3S = p.Rates()
	if p.squaresMM2 > 0 {
		row.SauterMM = new(p.cubesMM3 / p.squaresMM2)
	}
	row.MeanVolumeMM3, row.StdVolumeMM3 = p.VolumeMM3.columns()
	row.MeanDiameterMM, row.StdDiameterMM = p.DiameterMM.columns()
	row.MeanRiseSpeedMMS, row.StdRiseSpeedMMS = p.RiseSpeedMMS.columns()
	row.MeanPathLengthMM, row.StdPathLengthMM = p.PathLengthMM.columns()
	row.MeanCurvaturePerMM, row.StdCurvaturePerMM = p.CurvaturePerMM.columns()
	row.MeanZigzagHz, row.StdZigzagHz = p.ZigzagHz.columns()
	row.MeanZigzagAmplitudeMM, row.StdZigzagAmplitudeMM = p.ZigzagAmplitudeMM.columns()
	row.MeanAspectRatio, row.StdAspectRatio = p.AspectRatio.columns()
	row.MeanAspectRatioHz, row.StdAspectRatioHz = p.AspectRatioHz.columns()
	row.MeanEotvos, row.StdEotvos = p.Eotvos.columns()
	row.MeanReynolds, row.StdReynolds = p.Reynolds.columns()
	row.MeanWeber, row.StdWeber = p.Weber.columns()
	return row
}

func (s Scatter) columns() (mean, deviation *float64) { return s.Mean(), s.Deviation() }
