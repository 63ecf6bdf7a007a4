package spectrum

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	rateHz    = 100
	nyquistHz = rateHz / 2
)

// track returns a quantity's samples in some frames from 0.
func track(frames int, at func(timeS float64) float64) []Sample {
	samples := make([]Sample, frames)
	for i := range samples {
		samples[i] = Sample{Frame: int64(i), Value: at(float64(i) / rateHz)}
	}
	return samples
}

// swings returns tracks of 0.3 s that swing about a mean of 7, at evenly spread phases.
func swings(hz, amplitude float64) [][]Sample {
	tracks := make([][]Sample, 40)
	for i := range tracks {
		phase := 2 * math.Pi * float64(i) / float64(len(tracks))
		tracks[i] = track(30, func(s float64) float64 { return 7 + amplitude*math.Sin(2*math.Pi*hz*s+phase) })
	}
	return tracks
}

func meanOf(tracks ...[]Sample) *Mean {
	var m Mean
	for _, samples := range tracks {
		m.Add(samples)
	}
	return &m
}

func integral(bands []Band) (sum float64) {
	widthHz := 2 * bands[0].Hz
	for _, b := range bands {
		sum += b.Density * widthHz
	}
	return sum
}

func near(t *testing.T, name string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*want) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

// The values are means over each band of SciPy 1.10's periodogram(x - average(x, weights=w), 100, w,
// nfft=2000000, detrend=False), for w = get_window("cosine", 20, fftbins=False).
func TestOnePieceHasThePeriodogramOfSciPy(t *testing.T) {
	var piece []Sample
	for i, v := range []float64{3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3, 2, 3, 8, 4} {
		piece = append(piece, Sample{Frame: int64(i - 5), Value: v})
	}
	want := []float64{0.1139645, 0.2308299, 0.056122, 0.1461499, 0.0817759}
	for i, band := range meanOf(piece).Bands(len(want), nyquistHz, rateHz) {
		near(t, "the frequency", band.Hz, float64(5+10*i), 1e-12)
		near(t, "the density", band.Density, want[i], 1e-5)
	}
}

func TestShortSwingsPeakAtTheirFrequencyAndKeepTheirPower(t *testing.T) {
	const amplitude = 3.0
	for _, hz := range []float64{4.5, 5.5, 6.5, 11, 31} {
		m := meanOf(swings(hz, amplitude)...)
		bands := m.Bands(1000, nyquistHz, rateHz)
		peak := slices.MaxFunc(bands, func(a, b Band) int { return cmp.Compare(a.Density, b.Density) })
		near(t, "the peak", peak.Hz, hz, 0.02)
		near(t, "the power", integral(bands), amplitude*amplitude/2, 0.04)
		near(t, "the RMS", m.RMS(), amplitude/math.Sqrt2, 0.02)
		near(t, "the resolution", m.ResolutionHz(rateHz), 1/0.3, 1e-12)
	}
}

// By Parseval's theorem. A sine of whole periods has no weighted mean if it is odd about its middle, and
// its mean square under the window is then exactly a half.
func TestTheIntegralIsTheVarianceInAnyNumberOfBands(t *testing.T) {
	m := meanOf(track(200, func(s float64) float64 { return 4 * math.Sin(2*math.Pi*10*(s-0.995)) }))
	for _, n := range []int{1, 7, 500} {
		near(t, "the integral", integral(m.Bands(n, nyquistHz, rateHz)), 8, 1e-9)
	}
}

func TestWhiteNoiseIsFlatWhateverTheTracksLengths(t *testing.T) {
	const deviation = 2.0
	random := rand.New(rand.NewPCG(1, 2))
	var m Mean
	for range 3000 {
		m.Add(track(20+random.IntN(60), func(float64) float64 { return deviation * random.NormFloat64() }))
	}
	for _, band := range m.Bands(10, nyquistHz, rateHz)[1:] { // the first band has lost the mean
		near(t, "the density", band.Density, deviation*deviation/nyquistHz, 0.05)
	}
}

func TestALongTrackCountsNoMoreThanAShortOne(t *testing.T) {
	still := track(1000, func(float64) float64 { return 1 })
	swinging := track(50, func(s float64) float64 { return 2 * math.Sin(2*math.Pi*20*s) })
	near(t, "the RMS", meanOf(still, swinging).RMS(), 1, 0.01)
}

func TestAShortGapSpreadsNoPower(t *testing.T) {
	tracks := swings(5.5, 1)
	for i := range tracks {
		start := 5 + i%20
		tracks[i] = slices.Delete(tracks[i], start, start+2)
	}
	m := meanOf(tracks...)
	near(t, "the RMS", m.RMS(), 1/math.Sqrt2, 0.02)
	// Zeros in the gaps would put about 4% of the power above 20 Hz.
	if above := m.Bands(5, nyquistHz, rateHz)[2:]; above[0].Density*10 > 0.001 {
		t.Errorf("the bands above 20 Hz are %v", above)
	}
}

func TestALongGapCutsATrackAndScrapsAreLeftOut(t *testing.T) {
	for gap, want := range map[[2]int]int{{20, 23}: 1, {20, 24}: 2, {10, 14}: 1, {15, 45}: 0} {
		samples := slices.Delete(track(60, math.Sin), gap[0], gap[1])
		if got := meanOf(samples, nil).Pieces(); got != want {
			t.Errorf("without the frames %v there are %d pieces, want %d", gap, got, want)
		}
	}
}
