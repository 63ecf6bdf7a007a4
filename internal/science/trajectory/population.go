package trajectory

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A Population sums up one sequence's rows of the tables trajectories and frames. Each stats.Running is of the
// column of its name, over the tracks that cross and have a value there.
//
// Those tracks are a fair sample of the bubbles. Among all tracks, a bubble counts again after each
// merge, split or break, and the film's end leaves slow scraps at the nozzle.
type Population struct {
	VolumeMM3, DiameterMM                        stats.Running // of the bubble
	RiseSpeedMMS, PathLengthMM, CurvaturePerMM   stats.Running // of its path
	ZigzagHz, ZigzagAmplitudeMM                  stats.Running // of its sideways swing
	AspectRatio, AspectRatioHz, DepthOverWidth   stats.Running // of its shape
	Eotvos, Reynolds, Weber                      stats.Running // without values unless the liquid is given
	TerminalMMS, TerminalReynolds, TerminalWeber stats.Running // where its rise has levelled off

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
	p.VolumeMM3.Add(&t.VolumeMM3)
	p.DiameterMM.Add(&t.DiameterMM)
	p.RiseSpeedMMS.Add(t.RiseSpeedMMS)
	p.PathLengthMM.Add(t.PathLengthMM)
	p.CurvaturePerMM.Add(t.CurvaturePerMM)
	p.ZigzagHz.Add(t.ZigzagHz)
	p.ZigzagAmplitudeMM.Add(t.ZigzagAmplitudeMM)
	p.AspectRatio.Add(t.AspectRatio)
	p.AspectRatioHz.Add(t.AspectRatioHz)
	p.DepthOverWidth.Add(t.DepthOverWidth)
	p.Eotvos.Add(t.Eotvos)
	p.Reynolds.Add(t.Reynolds)
	p.Weber.Add(t.Weber)
	p.TerminalMMS.Add(t.TerminalSpeedMMS)
	p.TerminalReynolds.Add(t.TerminalReynolds)
	p.TerminalWeber.Add(t.TerminalWeber)
	p.AddCrossing(t.Crossing, t.VolumeMM3)
	p.squaresMM2 += float64(t.DiameterMM * t.DiameterMM)
	p.cubesMM3 += float64(t.DiameterMM * t.DiameterMM * t.DiameterMM)
}

// Row returns the population's columns of the table sequences, but for those of Measurer.AddDepartures.
func (p *Population) Row() table.Population {
	row := table.Population{
		Tracks:         new(p.tracks),
		CrossingTracks: new(int64(p.VolumeMM3.Count)),
		ZigzagTracks:   new(int64(p.ZigzagHz.Count)),
		SwingTracks:    new(int64(p.AspectRatioHz.Count)),
		TerminalTracks: new(int64(p.TerminalMMS.Count)),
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
	row.MeanVolumeMM3, row.StdVolumeMM3 = columns(p.VolumeMM3)
	row.MeanDiameterMM, row.StdDiameterMM = columns(p.DiameterMM)
	row.MeanRiseSpeedMMS, row.StdRiseSpeedMMS = columns(p.RiseSpeedMMS)
	row.MeanPathLengthMM, row.StdPathLengthMM = columns(p.PathLengthMM)
	row.MeanCurvaturePerMM, row.StdCurvaturePerMM = columns(p.CurvaturePerMM)
	row.MeanZigzagHz, row.StdZigzagHz = columns(p.ZigzagHz)
	row.MeanZigzagAmplitudeMM, row.StdZigzagAmplitudeMM = columns(p.ZigzagAmplitudeMM)
	row.MeanAspectRatio, row.StdAspectRatio = columns(p.AspectRatio)
	row.MeanAspectRatioHz, row.StdAspectRatioHz = columns(p.AspectRatioHz)
	row.MeanEotvos, row.StdEotvos = columns(p.Eotvos)
	row.MeanReynolds, row.StdReynolds = columns(p.Reynolds)
	row.MeanWeber, row.StdWeber = columns(p.Weber)
	row.MeanDepthOverWidth, row.StdDepthOverWidth = columns(p.DepthOverWidth)
	row.MeanTerminalSpeedMMS, row.StdTerminalSpeedMMS = columns(p.TerminalMMS)
	row.MeanTerminalReynolds, row.StdTerminalReynolds = columns(p.TerminalReynolds)
	row.MeanTerminalWeber, row.StdTerminalWeber = columns(p.TerminalWeber)
	return row
}

func columns(s stats.Running) (mean, deviation *float64) { return s.Mean(), s.Deviation() }
