package phantom

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A Blemish is a round spot that stands still, such as a deposit on a wall.
type Blemish struct {
	X, Y       float64 // the centre, in pixels
	DiameterMM float64 // of the whole spot
	Contrast   float64 // the share by which the centre is brighter; negative for a dark spot
}

// RandomBlemishes returns spots of a bubble's size and contrast within the liquid, bright and dark in turn.
func (v Vessel) RandomBlemishes(count int) (blemishes []Blemish) {
	diameterMM := Range{Min: 5, Max: 8}
	contrast := Range{Min: 0.15, Max: 0.3}
	area := v.Liquid().Inset(int(diameterMM.Max / 2 / PixelSizeMM))
	random := v.random(blemishStream)
	sign := 1.0
	for range count {
		blemishes = append(blemishes, Blemish{
			X:          Range{Min: float64(area.Min.X), Max: float64(area.Max.X)}.draw(random),
			Y:          Range{Min: float64(area.Min.Y), Max: float64(area.Max.Y)}.draw(random),
			DiameterMM: diameterMM.draw(random),
			Contrast:   sign * contrast.draw(random),
		})
		sign = -sign
	}
	return blemishes
}

// transmission returns each pixel's expected neutrons in a frame, over those of the open beam.
func (v Vessel) transmission(number int) []float64 {
	transmission := v.gasContrast(number)
	liquid := v.liquidTransmission()
	for i := range transmission {
		transmission[i] *= liquid
	}
	if v.Fixtures {
		v.addFixtures(transmission, number)
	}
	v.addScatter(transmission, v.dryShare)

	const driftFrames = 100 // Drift is stated over so many
	v.addFlaws(transmission, max(1+v.Drift*float64(number)/driftFrames, 0))
	return transmission
}

// drainedTransmission is like transmission, for the vessel without liquid before any drift.
func (v Vessel) drainedTransmission() []float64 {
	transmission := slices.Repeat([]float64{emptyTransmission}, v.Size.X*v.Size.Y)
	if v.Fixtures {
		v.addWallsAndNozzles(transmission)
	}
	v.addScatter(transmission, func(int) float64 { return 1 })
	v.addFlaws(transmission, 1)
	return transmission
}

// addFlaws multiplies the picture by the shading and the blemishes, at a multiple of their strength.
func (v Vessel) addFlaws(transmission []float64, strength float64) {
	v.addShading(transmission, strength)
	for _, b := range v.Blemishes {
		b.add(transmission, v.Size, strength)
	}
}

// addScatter replaces a share of the picture by a smooth glow, which is strongest behind the vessel's middle.
// dryShare tells how much of a row is without liquid.
func (v Vessel) addScatter(transmission []float64, dryShare func(y int) float64) {
	// bulge has the mean 1 from edge to edge, where it is a tenth lower.
	bulge := func(at, size int) float64 {
		const fall = 0.15 // from the middle to an edge
		fromMiddle := 2*(float64(at)+0.5)/float64(size) - 1
		return 1 + fall*(1.0/3-fromMiddle*fromMiddle)
	}
	across := make([]float64, v.Size.X)
	for x := range across {
		across[x] = bulge(x, v.Size.X)
	}
	for y := range v.Size.Y {
		row := transmission[y*v.Size.X:][:v.Size.X]
		glow := v.liquidTransmission() * bulge(y, v.Size.Y) * (1 - v.DryScatterLoss*dryShare(y))
		for x := range row {
			row[x] = solid.Between(row[x], glow*across[x], v.Scatter)
		}
	}
}

// addShading multiplies the picture by the camera's uneven light, at a multiple of its strength.
func (v Vessel) addShading(transmission []float64, strength float64) {
	across := make([]float64, v.Size.X)
	for x := range across {
		across[x] = math.Cos(float64(x) / shadingScaleX)
	}
	for y := range v.Size.Y {
		row := transmission[y*v.Size.X:][:v.Size.X]
		swing := strength * v.Shading * math.Cos(float64(y)/shadingScaleY)
		for x := range row {
			row[x] *= max(1+swing*across[x], 0)
		}
	}
}

// add multiplies a picture by the blemish, at a multiple of its contrast.
// The profile is that of a ball, so that a bright blemish passes for a bubble in any one frame.
func (b Blemish) add(transmission []float64, size image.Point, strength float64) {
	radius := b.DiameterMM / 2 / PixelSizeMM
	square := image.Rect(int(b.X-radius), int(b.Y-radius), int(b.X+radius)+1, int(b.Y+radius)+1)
	square = square.Intersect(image.Rectangle{Max: size})
	for y := square.Min.Y; y < square.Max.Y; y++ {
		for x := square.Min.X; x < square.Max.X; x++ {
			dx, dy := float64(x)-b.X, float64(y)-b.Y
			if inside := 1 - (dx*dx+dy*dy)/(radius*radius); inside > 0 {
				transmission[y*size.X+x] *= max(1+strength*b.Contrast*math.Sqrt(inside), 0)
			}
		}
	}
}
