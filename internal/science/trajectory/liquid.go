package trajectory

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

// Liquid is the campaign's table liquid. The zero Liquid is not given, and has no dimensionless numbers.
type Liquid struct {
	DensityKgM3      float64 `json:"density_kg_m3" min:"0"`       // in kg/m³
	ViscosityPaS     float64 `json:"viscosity_pa_s" min:"0"`      // the dynamic one, in Pa·s
	SurfaceTensionNM float64 `json:"surface_tension_n_m" min:"0"` // against the gas, in N/m
}

// Tables often give a liquid's properties in other units, a thousand times off. These bounds tell.
const (
	minDensityKgM3      = 50 // liquid hydrogen has 71
	maxSurfaceTensionNM = 3  // molten rhenium has 2.7
	// A liquid above metalDensityKgM3 is nearly always a metal, and those stay under a fifth of
	// maxMetalViscosityPaS.
	metalDensityKgM3     = 2000
	maxMetalViscosityPaS = 0.1
)

// Check returns a *setting.Error for a liquid that is incomplete, or clearly in other units.
func (l Liquid) Check() error {
	if l == (Liquid{}) {
		return nil
	}
	for field := range setting.Fields(l) {
		if field.Value.IsZero() {
			return setting.Errorf("liquid", "lacks %s; give all three, as for gallium: "+
				"{ density_kg_m3 = 6080, viscosity_pa_s = 0.002, surface_tension_n_m = 0.72 }", field.Key)
		}
	}
	if l.DensityKgM3 < minDensityKgM3 {
		return setting.Errorf("liquid.density_kg_m3", "is %v, too low for a liquid; 1 g/cm³ is 1000 kg/m³",
			l.DensityKgM3)
	}
	if l.SurfaceTensionNM > maxSurfaceTensionNM {
		return setting.Errorf("liquid.surface_tension_n_m", "is %v, too high for a liquid; 1 mN/m is 0.001 N/m",
			l.SurfaceTensionNM)
	}
	return nil
}

// HasDoubtfulViscosity reports whether the viscosity seems to be in mPa·s. A slag could really have it.
func (l Liquid) HasDoubtfulViscosity() bool {
	return l.DensityKgM3 > metalDensityKgM3 && l.ViscosityPaS > maxMetalViscosityPaS
}

const (
	gravityMS2 = 9.80665 // the standard value
	mmPerM     = 1000
)

func (l Liquid) eotvos(diameterMM float64) *float64 {
	diameterM := diameterMM / mmPerM
	return l.ifGiven(l.DensityKgM3 * gravityMS2 * diameterM * diameterM / l.SurfaceTensionNM)
}

func (l Liquid) reynolds(diameterMM, riseMMS float64) *float64 {
	speedMS := math.Abs(riseMMS) / mmPerM
	return l.ifGiven(l.DensityKgM3 * speedMS * (diameterMM / mmPerM) / l.ViscosityPaS)
}

func (l Liquid) weber(diameterMM, riseMMS float64) *float64 {
	speedMS := riseMMS / mmPerM
	return l.ifGiven(l.DensityKgM3 * speedMS * speedMS * (diameterMM / mmPerM) / l.SurfaceTensionNM)
}

func (l Liquid) ifGiven(number float64) *float64 {
	if l == (Liquid{}) {
		return nil
	}
	return &number
}
