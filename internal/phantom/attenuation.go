package phantom

import (
	"cmp"
	"math"

	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A Line is a part of a beam that the liquid attenuates at one rate. A beam of several lines hardens.
type Line struct {
	Share            float64 // of the light that the beam gives without liquid; only the lines' ratios count
	AttenuationPerMM float64 // in the liquid; 0 for a part that passes freely
}

// usualDepthMM is the depth of the paper's vessel.
const usualDepthMM = 30

// emptyTransmission is that of the vessel's front and back: with the usual gallium, they pass metalTransmission.
var emptyTransmission = metalTransmission * math.Exp(AttenuationPerMM*usualDepthMM)

// isGauge reports whether the film keeps strictly to the liquid's depth: no path through gas is longer, the
// headspace is just such a path, and the camera does not saturate. Stored results rest on films that do not.
func (v *Vessel) isGauge() bool { return v.DepthMM > 0 || len(v.Spectrum) > 0 || v.HeadspacePx > 0 }

// maxGasMM returns the longest path through gas that the walls allow.
func (v *Vessel) maxGasMM() float64 {
	if !v.isGauge() {
		return math.Inf(1)
	}
	return cmp.Or(v.DepthMM, usualDepthMM)
}

// passed returns the share of the beam that passes a length of liquid, by the law of Beer and Lambert.
func (v *Vessel) passed(liquidMM float64) float64 {
	if len(v.Spectrum) == 0 {
		return math.Exp(-AttenuationPerMM * liquidMM)
	}
	var before, after float64
	for _, line := range v.Spectrum {
		before += line.Share
		after += line.Share * math.Exp(-line.AttenuationPerMM*liquidMM)
	}
	return after / before
}

// liquidTransmission returns the transmission of the full vessel.
func (v *Vessel) liquidTransmission() float64 {
	if !v.isGauge() {
		return metalTransmission
	}
	return emptyTransmission * v.passed(v.maxGasMM())
}

// response returns a function from the sprites' contrast, which is gallium's, to that of the vessel's own beam.
func (v *Vessel) response() func(contrast float64) float64 {
	if !v.isGauge() {
		return func(contrast float64) float64 { return contrast }
	}
	// A table spares each pixel an exponential for each line and instant.
	const steps = 1024 // interpolation then errs by less than 0.01%
	depthMM := v.maxGasMM()
	step := math.Expm1(AttenuationPerMM*depthMM) / steps
	full := v.passed(depthMM)
	var table [steps + 1]float64
	for i := range table {
		table[i] = v.passed(depthMM-galliumGasMM(1+float64(i)*step)) / full
	}
	return func(contrast float64) float64 {
		at := (contrast - 1) / step
		if at >= steps {
			return table[steps]
		}
		i := int(at)
		return solid.Between(table[i], table[i+1], at-float64(i))
	}
}

// camera returns the camera as an operator sets it for this vessel: with the beam that leaves
// Dose behind the liquid, and with a gain at which the open beam does not saturate.
func (v Vessel) camera() Camera {
	const maxOpenCounts = 40000 // leaves room in 16 bits for the beam's slope, its waver and its noise
	c := v.Camera
	if v.isGauge() {
		openDose := v.Dose / v.liquidTransmission()
		c.Dose = openDose * metalTransmission
		c.gain = min(countsPerNeutron, maxOpenCounts/openDose)
	}
	return c
}

// Flat returns the mean of many exposures of the vessel's open beam.
func (v Vessel) Flat() []float32 { return v.camera().Flat() }

// WriteCalibration writes the folders dark and flat of the vessel's beam into a folder.
func (v Vessel) WriteCalibration(folder string) error { return v.camera().WriteCalibration(folder) }
