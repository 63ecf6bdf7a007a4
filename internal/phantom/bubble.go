package phantom

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Bubble is an oblate spheroid that may be deformed. Lengths are in pixels.
type Bubble struct {
	ID      int
	X, Y    float64 // at mid-exposure
	A, B    float64 // the semi-axes; the depth is 2·A
	TiltDeg float64
	Lobes   [2]float64 // amplitudes of the outline's third and fourth harmonics
	VX, VY  float64    // the way that it goes during one exposure, y down
}

// rim returns the outline's distance in the direction (u, v) of the unit disc.
func (b Bubble) rim(u, v float64) float64 {
	if b.Lobes == [2]float64{} {
		return 1
	}
	angle := math.Atan2(v, u)
	return 1 + b.Lobes[0]*math.Sin(3*angle) + b.Lobes[1]*math.Cos(4*angle)
}

// Outline returns the outline at mid-exposure.
func (b Bubble) Outline() (o shape.Outline) {
	const points = 128
	sin, cos := math.Sincos(b.TiltDeg * math.Pi / 180)
	for i := range points {
		v, u := math.Sincos(2 * math.Pi * float64(i) / points)
		u, v = b.A*u*b.rim(u, v), b.B*v*b.rim(u, v)
		o.X, o.Y = append(o.X, float32(b.X+u*cos-v*sin)), append(o.Y, float32(b.Y-u*sin-v*cos))
	}
	return o
}

// VolumeMM3 returns the volume of the gas.
func (b Bubble) VolumeMM3() float64 {
	return 4.0 / 3 * b.A * b.Outline().Measure().Area * PixelSizeMM * PixelSizeMM * PixelSizeMM
}

// Contrast returns the transmission of each pixel relative to the metal's, averaged over the exposure.
func Contrast(size image.Point, bubbles []Bubble) []float64 {
	const moments = 11
	contrast := make([]float64, size.X*size.Y)
	for i := range contrast {
		contrast[i] = 1
	}
	reach := func(b Bubble) image.Rectangle {
		r := int(1.3*max(b.A, b.B)+math.Hypot(b.VX, b.VY)/2) + 1
		return image.Rect(-r, -r, r+1, r+1).Add(image.Pt(int(b.X), int(b.Y))).Intersect(image.Rectangle{Max: size})
	}
	for _, b := range bubbles {
		sin, cos := math.Sincos(b.TiltDeg * math.Pi / 180)
		for r, y := reach(b), reach(b).Min.Y; y < r.Max.Y; y++ {
			for x := r.Min.X; x < r.Max.X; x++ {
				mean := 1.0
				for m := range moments {
					t := (float64(m)+0.5)/moments - 0.5
					right, up := float64(x)-b.X-t*b.VX, b.Y+t*b.VY-float64(y)
					u, v := (right*cos+up*sin)/b.A, (up*cos-right*sin)/b.B
					if r2 := u*u + v*v; r2 < 1.7 {
						rim := b.rim(u, v)
						mean += math.Expm1(AttenuationPerMM*2*b.A*PixelSizeMM*math.Sqrt(max(1-r2/(rim*rim), 0))) / moments
					}
				}
				contrast[y*size.X+x] *= mean
			}
		}
	}
	return contrast
}

// A Chain is bubbles that rise one after another in a zigzag.
type Chain struct {
	DiameterMM float64
	SpeedMMS   float64
	SpacingMM  float64
}

// At returns the bubbles that are in view, wholly or in part, in a frame.
func (c Chain) At(size image.Point, frame int) (bubbles []Bubble) {
	rise, spacing := c.SpeedMMS/PixelSizeMM/FrameRateHz, c.SpacingMM/PixelSizeMM
	first := (rise*float64(frame) - 100) / spacing
	for id := int(math.Ceil(first)); float64(id) < first+float64(size.Y+200)/spacing; id++ {
		y := float64(id)*spacing - rise*float64(frame)
		radius := c.DiameterMM / 2 / PixelSizeMM * (1 + 0.1*math.Sin(2.4*float64(id)))
		sway, phase := 0.1*float64(size.X), y/90+1.7*float64(id)
		flatten := math.Cbrt(1.3 + 0.2*math.Sin(y/50+float64(id)))
		bubbles = append(bubbles, Bubble{
			ID: id, X: float64(size.X)/2 + sway*math.Sin(phase), Y: y,
			A: radius * flatten, B: radius / (flatten * flatten), TiltDeg: 22 * math.Cos(phase),
			Lobes: [2]float64{0.02 * math.Sin(y/70), 0.01},
			VX:    -rise * sway / 90 * math.Cos(phase), VY: -rise,
		})
	}
	return bubbles
}
