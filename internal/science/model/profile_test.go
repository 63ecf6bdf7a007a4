package model

import (
	"fmt"
	"math"
	"testing"
)

// termsOf returns those of a spheroid with a contrast.
func termsOf(s spheroid, contrast float64) Terms {
	d := s.dome()
	d[Amplitude] = contrast
	return d.Terms()
}

func TestASpheresMeanPathIsTwoThirdsOfItsDiameterInAnyBeam(t *testing.T) {
	const diameter, attenuation = 6, 0.2
	for _, hardening := range []float64{0, 0.3, 0.8} {
		contrast := attenuation * diameter / (1 - hardening*attenuation*diameter/2)
		terms := termsOf(sphere(0, 0, 20), contrast)
		p := terms.Profile(Optics{IsLearned: true, Hardening: hardening})
		near(t, "the contrast", p.Contrast(), contrast, exactly)
		near(t, "the mean path", p.MeanPath(Response{Attenuation: attenuation, Hardening: hardening}.Path), 4, 0.002)
	}
}

func TestADiscWithAHalfCircleRimHasTheVolumeOfPappussRule(t *testing.T) {
	const radius, attenuation = 30, 0.05
	for _, rim := range []float64{3, 10, radius} {
		terms := termsOf(sphere(0, 0, radius), attenuation*2*rim)
		p := terms.Profile(Optics{IsLearned: true, LogBlur: -4, OverRimWidth: 1 / rim})
		core := radius - rim
		want := math.Pi*core*core*2*rim + math.Pi*rim*rim/2*2*math.Pi*(core+4*rim/(3*math.Pi))
		near(t, "the rim's share", p.Rim, rim/radius, 0.002)
		near(t, "the volume", p.MeanPath(Response{Attenuation: attenuation}.Path)*terms.Area(), want, 0.002*want)
	}
}

func TestADrawnKidneyHoldsItsMeanPathTimesItsArea(t *testing.T) {
	terms := termsOf(spheroid{x: 60.3, y: 58.6, a: 38, b: 24, tilt: 0.3}, 1.2)
	terms[TermLobes+1], terms[TermLobes+2] = 0.18, -0.06
	response := Response{Attenuation: 0.1, Hardening: 0.3}
	for _, overRimWidth := range []float64{0, 1.0 / 12, 1.0 / 5} {
		optics := Optics{IsLearned: true, LogBlur: -2, Hardening: response.Hardening, OverRimWidth: overRimWidth}
		integral := 0.0
		for _, v := range transmission(terms, optics, Motion{}) {
			integral += response.Path(math.Log(v))
		}
		volume := terms.Profile(optics).MeanPath(response.Path) * terms.Area()
		near(t, fmt.Sprintf("with 1/width %.2g, the volume over the integral", overRimWidth), volume/integral, 1, 0.01)
	}
}

func TestASmearKeepsTheBrighteningAndRaisesThePath(t *testing.T) {
	const contrast = 1.2
	p := Profile{Amplitude: contrast, Curvature: contrast, Top: 1, Rim: 1}
	// This is the mean of exp(contrast·√(1 − t²)) − 1 over the unit disc.
	brightening := 2*(math.Exp(contrast)*(contrast-1)+1)/(contrast*contrast) - 1
	pathOf := Response{Attenuation: 1}.Path
	sharp := p.SmearedMeanPath(pathOf, 0)
	near(t, "the path without smear", sharp, contrast*2/3, 0.01*contrast)
	for _, smear := range []float64{0, 0.3, 1, 3, math.Inf(1)} {
		near(t, fmt.Sprint("the brightening at ", smear), p.SmearedMeanPath(math.Expm1, smear)/brightening, 1, 0.015)
	}
	for _, smear := range []float64{0.3, 1, 3} {
		// Each line of the sphere is smeared by a moving mean over many instants.
		const steps, instants = 100, 40
		sum := 0.0
		for i := range steps * 8 * steps {
			x, y := (float64(i%steps)+0.5)/steps, (float64(i/steps)+0.5)/steps-1
			mean := 0.0
			for k := range instants {
				along := y - 2*smear*(float64(k)+0.5)/instants
				mean += math.Exp(contrast*math.Sqrt(max(1-x*x-along*along, 0))) / instants
			}
			sum += math.Log(mean)
		}
		want := sum / (math.Pi / 2 * steps * steps) / (contrast * 2 / 3)
		near(t, fmt.Sprint("the path's growth at ", smear), p.SmearedMeanPath(pathOf, smear)/sharp, want, 0.005*want)
	}
}
