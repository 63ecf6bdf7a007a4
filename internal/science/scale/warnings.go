package scale

import (
	"fmt"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
)

const tabulatedKey = "vessel.tabulated_attenuation_per_mm"

// gaugeName returns what a message calls the vessel without liquid.
func (f Facts) gaugeName() string {
	if f.Of == gauge.Drained {
		return "the drained vessel"
	}
	return "the headspace"
}

// warnOfAttenuation compares a given attenuation with the one that the bubbles' shapes suggest.
func (f Facts) warnOfAttenuation() warning.Warning {
	if len(f.Sample) == 0 || f.DepthMM == 0 && f.areDiscs() { // the rim tells too little to contradict the user
		return warning.Warning{}
	}
	shown := f.meanOf(func(b Bubble) float64 { return b.Contrast / f.expectedDepthMM(b) })
	given := f.AttenuationPerMM
	if math.Abs(exact.Log(shown.value/given)) <= contradictionSigmas*shown.scaleError() {
		return warning.Warning{}
	}
	pct := 100 * (shown.value/given - 1)
	effect := fmt.Sprintf("%.0f%% too small: scatter and a hardening beam lower the contrast", -pct)
	if pct > 0 {
		effect = fmt.Sprintf("%.0f%% too large, which scatter cannot explain: check the value and the dark", pct)
	}
	assumption := "are as deep as wide"
	if f.fillsDepth() {
		assumption = "fill the depth"
	}
	return warning.New(warning.AttenuationMismatch,
		"attenuation_per_mm is %v, but the film shows %.3g. If the bubbles %s, the volumes are %s. "+
			"If they do not, the value may be right; vessel.depth_mm and vessel.headspace in its place settle that",
		given, shown.value, assumption, effect)
}

func (f Facts) warnOfUnevenContrast(depths ratio) warning.Warning {
	const maxScatter = 0.15 // between tracks; drawn bubbles have up to 0.07
	// The scatter must exceed the tracks' own noise, and by more than so few tracks do by chance.
	chance := 1 + contradictionSigmas/math.Sqrt(float64(2*f.Tracks))
	if depths.scatter <= chance*exact.Hypot(maxScatter, depths.noise) {
		return warning.Warning{}
	}
	return warning.New(warning.UnevenContrast,
		"the bubbles' contrast over their width varies by %.0f%%, so their volumes are uncertain; use frames as the "+
			"camera wrote them, with a dark, and give vessel.depth_mm with vessel.headspace", 100*depths.scatter)
}

func (f Facts) warnOfDiscs(s Scale) warning.Warning {
	if f.DepthMM > 0 || !f.areDiscs() {
		return warning.Warning{}
	}
	volumes := "their volumes take them to be twice as deep as their rim is wide, and may be off by half"
	if s.RestsOn == film.GivenAttenuation {
		volumes = "their volumes are right as far as attenuation_per_mm holds across the whole cell"
	}
	return warning.New(warning.FlatBubbles,
		"the bubbles are flat discs with a rim of %.2g mm, as in a thin cell; %s; "+
			"give the cell's depth as vessel.depth_mm",
		f.RimMM, volumes)
}

// warnOfDepth compares the vessel's depth with the bubbles' shapes.
func (f Facts) warnOfDepth(s Scale) warning.Warning {
	// A bubble must be so much wider than the vessel is deep before its flat top shows. A rim is within this factor
	// of half the depth, at any angle of contact and any blur that lets it show.
	const clearlyWider, rimFactor = 2, 2.5
	var seen string
	switch {
	case f.DepthMM == 0 || len(f.Sample) == 0:
		return warning.Warning{}
	case f.areDiscs() && math.Abs(exact.Log(2*f.RimMM/f.DepthMM)) > exact.Log(rimFactor):
		seen = fmt.Sprintf("are flat discs whose rim suggests %.2g mm", 2*f.RimMM)
	case f.RimMM == 0 && f.usualWidthMM() > clearlyWider*f.DepthMM:
		seen = fmt.Sprintf("are %.3g mm wide and show no flat top", f.usualWidthMM())
	case f.medianOf(func(b Bubble) float64 { return s.Response.Path(b.Contrast) }) > mostFilled*f.DepthMM:
		seen = "come out deeper, and their volumes are cut to fit"
	default:
		return warning.Warning{}
	}
	return warning.New(warning.VesselMismatch,
		"vessel.depth_mm is %v, but the bubbles %s; check that depth, which is the liquid's along the beam, and "+
			"pixel_size_mm", f.DepthMM, seen)
}

func (f Facts) warnOfTooBrightGauge() warning.Warning {
	return warning.New(warning.VesselMismatch,
		"%s passes %.3g times the liquid's beam, and %v mm of liquid at %v/mm allow at most %.3g times; %s is not "+
			"used; check it and vessel.depth_mm, and give no such value for X-rays",
		f.gaugeName(), exact.Exp(f.Contrast), f.DepthMM, f.TabulatedPerMM, exact.Exp(f.DepthMM*f.TabulatedPerMM),
		tabulatedKey).WithKey(tabulatedKey)
}

// warnOfTabulated says where a tabulated attenuation leads to what no rig or bubble shows.
func (f Facts) warnOfTabulated(s Scale) warning.Warning {
	const (
		maxScatter = 0.6 // over twice that of the paper's vessel
		maxStretch = 2   // of depth against width, either way
	)
	seen := fmt.Sprintf("%.0f%% of the beam behind the liquid would be scatter", 100*s.Response.Scatter)
	if s.Response.Scatter <= maxScatter {
		if len(f.Sample) == 0 {
			return warning.Warning{}
		}
		stretch := f.depthOverExpected(s.Response).value
		if max(stretch, 1/stretch) < maxStretch {
			return warning.Warning{}
		}
		seen = fmt.Sprintf("the bubbles would be %.2g times as deep as their shape suggests", stretch)
	}
	return warning.New(warning.VesselMismatch, "by %s, %s; the volumes rest on that; check vessel.depth_mm and %s",
		f.gaugeName(), seen, tabulatedKey).WithKey(tabulatedKey)
}

func (f Facts) warnOfGauge(depthOverExpected float64) warning.Warning {
	return warning.New(warning.VesselMismatch,
		"by %s, the bubbles would be %.2g times as deep as their shape suggests, so the volumes do not rest on it; "+
			"check vessel.depth_mm, and that the walls are the same there as before the liquid",
		f.gaugeName(), depthOverExpected)
}

func (f Facts) warnOfDeepBubbles(leastDepthOverWidth float64) warning.Warning {
	return warning.New(warning.VesselMismatch,
		"by %s, the bubbles are at least %.2g times as deep as wide; the volumes allow for no scatter, and are too "+
			"small by its share; check vessel.depth_mm, and for neutrons give %s",
		f.gaugeName(), leastDepthOverWidth, tabulatedKey).WithKey(tabulatedKey)
}
