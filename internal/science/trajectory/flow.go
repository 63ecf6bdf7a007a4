package trajectory

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// A Flow counts the bubbles and the gas that rise through a height, and the time that was observed.
type Flow struct {
	frameRateHz  float64
	maxGapFrames int

	lastExposure *int64          // of the latest frame that was measured
	steps        map[int64]int64 // how often two measured frames in a row are so many periods apart
	gaps         []gap           // the steps that a track cannot bridge, unless only every nth frame was kept

	// These are sums over the bubbles that cross, with the sign of the crossing.
	crossings  int64
	crossedMM3 float64
}

// A gap lies between the exposures of two measured frames in a row.
type gap struct{ from, to int64 }

// NewFlow returns a flow without frames. Its bubbles are followed over gaps of up to maxGapFrames frames.
func NewFlow(frameRateHz float64, maxGapFrames int) *Flow {
	return &Flow{frameRateHz: frameRateHz, maxGapFrames: maxGapFrames, steps: map[int64]int64{}}
}

// Crossing returns 1 for a bubble that has risen through a height, −1 for one that has sunk through it,
// and else 0.
func Crossing(fromMM, toMM, heightMM float64) int64 {
	switch {
	case (fromMM < heightMM) == (toMM < heightMM):
		return 0
	case toMM < fromMM:
		return -1
	}
	return 1
}

// AddCrossing counts a bubble in the direction that Crossing gives.
func (f *Flow) AddCrossing(direction int64, volumeMM3 float64) {
	f.crossings += direction
	f.crossedMM3 += float64(float64(direction) * volumeMM3)
}

// Rates returns the bubbles and the gas that cross in a second; nil if no time was observed.
func (f *Flow) Rates() (bubblesHz, gasMM3S *float64) {
	observedS := f.observedS()
	if observedS == 0 {
		return nil, nil
	}
	return new(float64(f.crossings) / observedS), new(f.crossedMM3 / observedS)
}

// AddFrame takes the next row of the table frames.
func (f *Flow) AddFrame(row table.Frame) {
	if row.Status != table.StatusOK {
		return
	}
	exposure := table.Exposure(row.Moment, f.frameRateHz)
	if f.lastExposure != nil && exposure > *f.lastExposure {
		f.steps[exposure-*f.lastExposure]++
		if exposure-*f.lastExposure > int64(f.maxGapFrames+1) {
			f.gaps = append(f.gaps, gap{*f.lastExposure, exposure})
		}
	}
	f.lastExposure = &exposure
}

// observedS returns the time in which a crossing would have been seen: that between measured frames,
// unless a track cannot get from the one to the other.
func (f *Flow) observedS() float64 {
	longest := f.longestStep()
	var numbers int64
	for step, count := range f.steps {
		if step <= longest {
			numbers += step * count
		}
	}
	return float64(numbers) / f.frameRateHz
}

// longestStep returns the longest that a track bridges.
func (f *Flow) longestStep() int64 { return f.UsualStep() * int64(f.maxGapFrames+1) }

// intervalsS returns the intervals between some rising times, without those in which a bubble could pass unseen.
func (f *Flow) intervalsS(timesS []float64) (intervalsS []float64) {
	longest := f.longestStep()
	gaps := slices.DeleteFunc(slices.Clone(f.gaps), func(g gap) bool { return g.to-g.from <= longest })
	slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(a.from, b.from) })
	for i := 1; i < len(timesS); i++ {
		for len(gaps) > 0 && float64(gaps[0].to)/f.frameRateHz <= timesS[i-1] {
			gaps = gaps[1:]
		}
		if len(gaps) == 0 || float64(gaps[0].from)/f.frameRateHz >= timesS[i] {
			intervalsS = append(intervalsS, timesS[i]-timesS[i-1])
		}
	}
	return intervalsS
}

// UsualStep returns the commonest step. It is more than 1 if only every nth frame was kept.
func (f *Flow) UsualStep() (usual int64) {
	for _, step := range slices.Sorted(maps.Keys(f.steps)) {
		if f.steps[step] > f.steps[usual] {
			usual = step
		}
	}
	return usual
}
