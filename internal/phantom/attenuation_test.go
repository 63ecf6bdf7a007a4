package phantom

import (
	"image"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// xrayVessel has a headspace that passes some 12 times the liquid's beam.
func xrayVessel() Vessel {
	v := plainVessel()
	v.DepthMM, v.Fixtures, v.HeadspacePx = 12, true, 40
	v.Spectrum = []Line{{Share: 3, AttenuationPerMM: 0.4}, {Share: 2, AttenuationPerMM: 0.14}}
	return v
}

func xrayPassed(liquidMM float64) float64 {
	return 0.6*math.Exp(-0.4*liquidMM) + 0.4*math.Exp(-0.14*liquidMM)
}

// measuredDose returns the mean neutrons in an area, as they would be in an even beam.
func measuredDose(v Vessel, counts []float32, area image.Rectangle) (dose float64) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		beam := beamAtTop - beamFall*float64(y)/float64(v.Size.Y)
		for _, count := range counts[y*v.Size.X:][area.Min.X:area.Max.X] {
			dose += (float64(count) - darkCounts) / v.camera().gain / beam
		}
	}
	return dose / float64(area.Dx()*area.Dy())
}

func TestTheHeadspaceAndTheDrainedVesselPassWhatTheSpectrumGives(t *testing.T) {
	xray, neutrons := xrayVessel(), xrayVessel()
	neutrons.DepthMM, neutrons.Spectrum = 0, nil
	for ratio, v := range map[float64]Vessel{1 / xrayPassed(12): xray, math.Exp(0.049 * 30): neutrons} {
		v.RateHz, v.Dose = 0, 1000
		liquid := v.Liquid().Inset(nozzleHeightPx)
		frame, drained, flat := v.Frame(0), v.Drained(0), v.Flat()
		near(t, "the liquid's dose", measuredDose(v, frame, liquid)/v.Dose, 1, 0.003)
		near(t, "the headspace's dose", measuredDose(v, frame, v.Headspace())/v.Dose/ratio, 1, 0.003)
		near(t, "the drained vessel's dose", measuredDose(v, drained, liquid)/v.Dose/ratio, 1, 0.003)
		if brightest := slices.Max(flat); brightest <= slices.Max(frame) || brightest >= math.MaxUint16 {
			t.Errorf("the flat reaches %v, and the frame %v", brightest, slices.Max(frame))
		}
	}
}

func TestOnlyWhatIsDryLosesScatter(t *testing.T) {
	v := xrayVessel()
	v.RateHz, v.Scatter = 0, 0.25
	full, fullDrained := v.transmission(0), v.drainedTransmission()
	v.DryScatterLoss = 0.4
	less, lessDrained := v.transmission(0), v.drainedTransmission()
	dry := (v.Headspace().Max.Y-1)*v.Size.X + v.Size.X/2
	wet := v.Liquid().Min.Y*v.Size.X + v.Size.X/2
	const direct = 0.75
	scatterLeft := func(less, full float64) float64 {
		return (less - direct*emptyTransmission) / (full - direct*emptyTransmission)
	}
	near(t, "the headspace's scatter", scatterLeft(less[dry], full[dry]), 0.6, 1e-9)
	near(t, "the drained vessel's scatter", scatterLeft(lessDrained[wet], fullDrained[wet]), 0.6, 1e-9)
	near(t, "the liquid", less[wet], full[wet], 0)
}

func TestGasFollowsTheSpectrumAndItsPathsEndAtTheDepth(t *testing.T) {
	// Spheres 6 mm wide barely move in an exposure. At the lower rate one rises alone, and at the higher they overlap.
	v := xrayVessel()
	v.RateHz, v.SpeedMMS = 0.01, Range{Min: 1, Max: 1}
	near(t, "one sphere's contrast", slices.Max(v.gasContrast(1000)), xrayPassed(6)/xrayPassed(12), 0.003)
	v.RateHz = 1
	near(t, "the contrast of many", slices.Max(v.gasContrast(1000)), 1/xrayPassed(12), 1e-9)
	near(t, "the gas of many", slices.Max(v.MeanGas(1)), 12, 1e-9)
}

func TestMeanGasSumsToTheVolumes(t *testing.T) {
	// With the nozzle in view, the one bubble lies wholly within each of these frames.
	v := plainVessel()
	v.Fixtures, v.DepthMM, v.Bend = true, 3, 0.7
	sumMM3 := floats.Sum(v.MeanGas(12)) * PixelSizeMM * PixelSizeMM
	near(t, "the gas over the sphere's volume", sumMM3/(36*math.Pi), 1, 0.004)
}

func TestTheHaloSpreadsAnEdgeByItsWidth(t *testing.T) {
	// One σ from the edge of a wall, a Gaussian brings 15.9% of the step.
	v := Vessel{Camera: Camera{Size: image.Pt(120, 400), Dose: 1e4}, DepthMM: 30, Fixtures: true}
	v.Halo, v.HaloPx = 0.5, 4.5
	column := image.Rect(wallPx+4, 100, wallPx+5, 300)
	step := wallTransmission/metalTransmission - 1
	near(t, "the step's share", (measuredDose(v, v.Frame(0), column)/v.Dose-1)/step/v.Halo, 0.159, 0.01)
}
