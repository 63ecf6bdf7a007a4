package phantom

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// Where the fixtures stand, in pixels. They leave most of a small frame to the liquid.
const (
	wallPx         = 20 // the width of each side wall
	surfacePx      = 36 // the mean row of the free surface, unless HeadspacePx lowers it
	wavePx         = 12 // how far the surface rises and falls, at most
	clearancePx    = 30 // from Headspace to the waves and the walls: three σ of the usual halo
	nozzleHeightPx = 40
	nozzleRadiusPx = 14
)

// What the fixtures let through. The figures are plausible, not measurements.
const (
	wallTransmission   = 0.55
	airTransmission    = 0.85 // above the liquid, the beam still passes the vessel's front and back
	nozzleTransmission = 0.7  // on top of the metal's
)

// Liquid returns the part of the frame that always lies between the walls and below the surface.
func (v Vessel) Liquid() image.Rectangle {
	if !v.Fixtures {
		return image.Rectangle{Max: v.Size}
	}
	return image.Rect(wallPx, v.meanSurfaceRow()+wavePx, v.Size.X-wallPx, v.Size.Y)
}

// Headspace returns a part of the frame above the liquid, 30 pixels clear of the waves and the walls.
// The rectangle is empty without Fixtures and HeadspacePx.
func (v Vessel) Headspace() image.Rectangle {
	if !v.Fixtures {
		return image.Rectangle{}
	}
	return image.Rect(wallPx+clearancePx, 0, v.Size.X-wallPx-clearancePx, v.HeadspacePx)
}

func (v *Vessel) meanSurfaceRow() int {
	if v.HeadspacePx == 0 {
		return surfacePx
	}
	return v.HeadspacePx + clearancePx + wavePx
}

func (v *Vessel) nozzleCount() int { return max(v.Nozzles, 1) }

// nozzleX returns the middle of the nozzle that makes a release, in pixels.
func (v *Vessel) nozzleX(release int) float64 {
	count := v.nozzleCount()
	fromLeft := (release%count + count) % count // releases before the film are negative
	fromMiddle := float64(fromLeft) - float64(count-1)/2
	return float64(v.Size.X)/2 + fromMiddle*v.NozzleSpacingMM/PixelSizeMM
}

// nozzleY returns the row of the nozzles' tips.
// Without fixtures, the nozzles are just so far below the frame that bubbles grow unseen.
func (v *Vessel) nozzleY() float64 {
	if v.Fixtures {
		return float64(v.Size.Y - nozzleHeightPx)
	}
	return float64(v.Size.Y) + v.widestMM()/PixelSizeMM
}

// crossesNozzle reports whether a column passes through a nozzle.
func (v *Vessel) crossesNozzle(x int) bool {
	for release := range v.nozzleCount() {
		if math.Abs(float64(x)-v.nozzleX(release)) < nozzleRadiusPx {
			return true
		}
	}
	return false
}

// surfaceRow returns where the free surface is in a column: a sloshing from wall to wall, and a running ripple.
func (v *Vessel) surfaceRow(x int, timeS float64) float64 {
	const (
		sloshHz     = 3.7 // about that of a vessel some centimetres wide
		rippleHz    = 8.3
		ripplePx    = 110 // the wavelength
		rippleShare = 0.35
	)
	slosh := math.Cos(math.Pi*float64(x)/float64(v.Size.X)) * math.Sin(2*math.Pi*sloshHz*timeS)
	ripple := math.Sin(2 * math.Pi * (float64(x)/ripplePx - rippleHz*timeS))
	return float64(v.meanSurfaceRow()) + wavePx*solid.Between(slosh, ripple, rippleShare)
}

// dryShare goes from 0 below the waves to 1 above them.
func (v Vessel) dryShare(y int) float64 {
	if !v.Fixtures {
		return 0
	}
	return solid.Ease(float64(v.Liquid().Min.Y-y) / (2 * wavePx))
}

// addFixtures draws the air, the walls and the nozzles into the transmission of the liquid.
func (v Vessel) addFixtures(transmission []float64, number int) {
	air := airTransmission
	if v.isGauge() {
		air = emptyTransmission
	}
	for y := range min(v.Liquid().Min.Y, v.Size.Y) {
		row := transmission[y*v.Size.X:][:v.Size.X]
		timeS := v.rowTimeS(number, float64(y))
		for x := range row {
			airShare := min(max(v.surfaceRow(x, timeS)-float64(y), 0), 1)
			row[x] = solid.Between(row[x], air, airShare)
		}
	}
	v.addWallsAndNozzles(transmission)
}

func (v Vessel) addWallsAndNozzles(transmission []float64) {
	nozzleY := v.nozzleY()
	liquid := v.Liquid()
	for y := range v.Size.Y {
		row := transmission[y*v.Size.X:][:v.Size.X]
		for x := range row {
			switch {
			case x < liquid.Min.X || x >= liquid.Max.X:
				row[x] = wallTransmission
			case y >= liquid.Min.Y && float64(y) >= nozzleY && v.crossesNozzle(x):
				row[x] *= nozzleTransmission
			}
		}
	}
}
