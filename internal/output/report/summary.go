package report

import (
	"iter"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A summary is all that the report needs of a sequence. Its size does not grow with the sequence.
type summary struct {
	results.Sequence
	widthMM, heightMM float64

	// From frames.
	moments     []moment
	first, last float64 // seconds
	stages      stages
	levels      reservoir.Sample[float64]

	// From bubbles.
	detections                           reservoir.Sample[detection]
	density                              map[[2]int]int
	nearSmallest, nearLargest, faint     int
	medianDiameter, medianRise, medianX2 float64

	// From tracks.
	tracks, trackPoints, bridged int
	trajectories                 [][][2]float64
	rises                        reservoir.Sample[float64]

	profiles map[string][]table.Profile

	clip         Clip
	clipOutlines map[int64][]shape.Outline
	clipTracks   []table.Track
}

// A moment is a stretch of frames.
type moment struct {
	time                      float64 // summed over its frames
	frames, readable, bubbles int
}

type stages struct{ global, mrif, luminance, fitted, significant, bubbles, unconverged int64 }

type detection struct{ x, y, time, diameter, chiSquared float64 }

// sampleSize bounds the values that are kept of each kind.
const sampleSize = 20000

// median is NaN for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return imaging.Quantile(values, 0.5)
}

func orZero[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}

func (s *summary) readFrames(rows iter.Seq[table.Frame]) {
	const maxMoments = 200
	each := (s.FramesDone + s.FramesFailed + maxMoments - 1) / maxMoments
	for f := range rows {
		if len(s.moments) == 0 {
			s.first = f.TimeS
		}
		if len(s.moments) == 0 || s.moments[len(s.moments)-1].frames == each {
			s.moments = append(s.moments, moment{})
		}
		m := &s.moments[len(s.moments)-1]
		if s.last, m.time, m.frames = f.TimeS, m.time+f.TimeS, m.frames+1; f.Status != table.StatusOK {
			continue
		}
		m.readable, m.bubbles = m.readable+1, m.bubbles+int(orZero(f.Bubbles))
		s.levels.Add(orZero(f.Level), sampleSize)
		t := &s.stages
		t.global, t.mrif, t.luminance = t.global+orZero(f.SegmentsGlobal), t.mrif+orZero(f.SegmentsMRIF), t.luminance+orZero(f.SegmentsLuminance)
		t.fitted, t.significant = t.fitted+orZero(f.SegmentsFitted), t.significant+orZero(f.SegmentsSignificant)
		t.bubbles, t.unconverged = t.bubbles+orZero(f.Bubbles), t.unconverged+orZero(f.Unconverged)
	}
}

// The paper's bins for the density of detections.
const densityWidthMM, densityHeightMM = 2, 4

func (s *summary) readBubbles(rows iter.Seq[table.Bubble]) {
	s.density, s.clipOutlines = map[[2]int]int{}, map[int64][]shape.Outline{}
	for b := range rows {
		s.detections.Add(detection{b.XMM, b.YMM, b.TimeS, b.DiameterMM, orZero(b.ChiSquared)}, sampleSize)
		s.density[[2]int{int(b.XMM / densityWidthMM), int(b.YMM / densityHeightMM)}]++
		switch limits := s.Logical; {
		case b.AreaPx < 1.15*limits.MinAreaPx:
			s.nearSmallest++
		case limits.MaxAreaPx > 0 && b.AreaPx > limits.MaxAreaPx/1.15:
			s.nearLargest++
		}
		if b.Significance != nil && *b.Significance < s.Fit.MinSignificance+1 {
			s.faint++
		}
		if s.clip.covers(b.Frame, 0) {
			s.clipOutlines[b.Frame] = append(s.clipOutlines[b.Frame], b.Outline())
		}
	}
	var chiSquared []float64
	for _, d := range s.detections.Values {
		chiSquared = append(chiSquared, d.chiSquared)
	}
	s.medianDiameter, s.medianX2 = median(s.diameters()), median(chiSquared)
}

func (s *summary) diameters() (all []float64) {
	for _, d := range s.detections.Values {
		all = append(all, d.diameter)
	}
	return all
}

func (s *summary) readTracks(rows iter.Seq[table.Track]) {
	const maxTracks, maxPoints = 30, 1200
	drawn, points := map[int64]int{}, 0
	for t := range rows {
		s.tracks, s.trackPoints = max(s.tracks, int(t.Track)+1), s.trackPoints+1
		if t.Bridged {
			s.bridged++
		} else if t.VYMMS != nil {
			s.rises.Add(*t.VYMMS, sampleSize)
		}
		if _, ok := drawn[t.Track]; !ok && len(drawn) < maxTracks && t.VYMMS != nil {
			drawn[t.Track], s.trajectories = len(drawn), append(s.trajectories, nil)
		}
		if i, ok := drawn[t.Track]; ok && points < maxPoints {
			s.trajectories[i], points = append(s.trajectories[i], [2]float64{t.XMM, t.YMM}), points+1
		}
		if s.clip.covers(t.Frame, trailFrames) {
			s.clipTracks = append(s.clipTracks, t)
		}
	}
	s.medianRise = median(s.rises.Values)
}

func (s *summary) readProfiles(rows iter.Seq[table.Profile]) {
	s.profiles = map[string][]table.Profile{}
	for p := range rows {
		s.profiles[p.Quantity] = append(s.profiles[p.Quantity], p)
	}
}
