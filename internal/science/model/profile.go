package model

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A Profile is a bubble's image without its outline and blur: the contrast from the rim to the middle. The json
// tags name its stored columns.
//
// Many pairs of a shape and a response give nearly the same image. So a volume is not taken from the fitted shape,
// but from this image, through the response that the whole film has fixed.
type Profile struct {
	Amplitude float64 `json:"amplitude"` // as in a Dome, over a background of 1
	Curvature float64 `json:"curvature"` // as in a Dome
	Bend      float64 `json:"bend"`      // as in kernel.Disc
	// Top is the share of the longest path that is drawn in the middle. The blur of a narrow rim lowers it.
	Top float64 `json:"top"`
	// Rim is the rounded rim's share of the way from the outline to the centre: 1 for a dome.
	Rim float64 `json:"rim"`
}

// Profile returns that of a bubble.
func (t *Terms) Profile(o Optics) Profile {
	d := t.Dome(o)
	p := Profile{Amplitude: d[Amplitude], Curvature: d[Curvature], Bend: o.bend(d[Amplitude]), Top: 1, Rim: 1}
	if o.OverRimWidth == 0 {
		return p
	}
	softness := float64(softnessPerBlur * exact.Exp(o.LogBlur) * o.OverRimWidth)
	integral := func(q float64) float64 { return float64(q * math.Sqrt(q)) }
	p.Top = (integral(1+softness) - integral(max(1-softness, 0))) / (3 * softness)

	// Each side of the outline spans a triangle with the centre, and the rim takes a share of its height.
	outline := d.Outline(Grid{Bin: 1})
	var rims, whole float64
	for i := range OutlinePoints {
		next := (i + 1) % OutlinePoints
		x, y := float64(outline.X[i])-d[CentreX], float64(outline.Y[i])-d[CentreY]
		dx, dy := float64(outline.X[next]-outline.X[i]), float64(outline.Y[next]-outline.Y[i])
		sideTimesHeight := math.Abs(float64(x*dy) - float64(y*dx))
		rims += min(exact.Hypot(dx, dy)/o.OverRimWidth, sideTimesHeight)
		whole += sideTimesHeight
	}
	p.Rim = rims / whole
	return p
}

// contrastAt returns the contrast at a share of the longest path.
func (p Profile) contrastAt(share float64) float64 {
	share = float64(share * p.Top)
	bent := share * (1 - p.Bend) / (1 - float64(p.Bend*share))
	return exact.Log(1 + p.Amplitude*(exact.Exp(p.Curvature*bent)-1)/p.Curvature)
}

// Contrast returns that in the middle.
func (p Profile) Contrast() float64 { return p.contrastAt(1) }

// MeanPath returns the mean within the outline of the path that a contrast stands for.
func (p Profile) MeanPath(pathOf func(contrast float64) float64) float64 {
	const steps = 32 // of the angle around the rim; the midpoint rule is then right to 0.02%
	core := 1 - p.Rim
	mean := float64(core * core * pathOf(p.Contrast()))
	for i := range steps {
		sin, cos := exact.Sincos((float64(i) + 0.5) / steps * math.Pi / 2)
		ring := 2 * (core + float64(p.Rim*sin)) * p.Rim * cos * math.Pi / 2 / steps // its share of the area
		mean += float64(ring * pathOf(p.contrastAt(cos)))
	}
	return mean
}

// SmearedMeanPath is MeanPath for an image that is first smeared by a share of the bubble's height. Gas and liquid
// then mix in the transmission, and that stands for more gas than the mixed paths do.
func (p Profile) SmearedMeanPath(pathOf func(contrast float64) float64, smear float64) float64 {
	const samples = 12                // along a radius; the quotient of two smears is then right to 0.5%
	var brightenings [samples]float64 // from the centre to the outline
	for i := range brightenings {
		inRim := max(1-(1-(float64(i)+0.5)/samples)/p.Rim, 0)
		brightenings[i] = exact.Exp(p.contrastAt(math.Sqrt(1-float64(inRim*inRim)))) - 1
	}
	length := max(2*samples*min(smear, maxSmear), 1)
	sum := 0.0
	for column := range samples {
		smeared := make([]float64, 2*samples+int(length)+1)
		for row := range 2 * samples {
			ring := int(exact.Hypot(float64(column)+0.5, float64(row-samples)+0.5))
			for k := 0; ring < samples && float64(k) < length; k++ {
				smeared[row+k] += brightenings[ring] * min(length-float64(k), 1) / length
			}
		}
		for _, brightening := range smeared {
			sum += pathOf(exact.Log(1 + brightening))
		}
	}
	return sum / (math.Pi * samples * samples / 2)
}

// maxSmear bounds the work for a path that has gone astray. A bubble that is smeared further is too faint to matter.
const maxSmear = 4
