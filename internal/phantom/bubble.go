package phantom

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Bubble is an oblate spheroid that may be deformed. Lengths are in pixels.
type Bubble struct {
	ID      int        // the same in every frame
	X, Y    float64    // at mid-exposure
	A, B    float64    // the semi-axes; the depth is 2·A
	TiltDeg float64    // of the axis A, counter-clockwise as displayed
	Lobes   [2]float64 // amplitudes of the outline's third and fourth harmonics; 0 for an ellipse
	VX, VY  float64    // the displacement during one exposure, y down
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
	const points = 128 // the polygon then lacks 0.04% of an ellipse's area
	sin, cos := math.Sincos(b.TiltDeg * math.Pi / 180)
	for i := range points {
		v, u := math.Sincos(2 * math.Pi * float64(i) / points)
		rim := b.rim(u, v)
		u, v = b.A*u*rim, b.B*v*rim
		o.X = append(o.X, float32(b.X+u*cos-v*sin))
		o.Y = append(o.Y, float32(b.Y-u*sin-v*cos))
	}
	return o
}

// VolumeMM3 returns the volume of the gas.
func (b Bubble) VolumeMM3() float64 {
	return 4.0 / 3 * b.A * b.Outline().Measure().Area * PixelSizeMM * PixelSizeMM * PixelSizeMM
}

// A deformed rim lies within maxRim of the ellipse's, as long as the lobes add up to 0.3 or less.
// Nothing is drawn beyond, which saves time.
const (
	maxRim        = 1.3
	maxRimSquared = 1.7 // rounded up
)

// Contrast returns the transmission of each pixel relative to the metal's,
// averaged over the exposure.
func Contrast(size image.Point, bubbles []Bubble) []float64 {
	contrast := slices.Repeat([]float64{1}, size.X*size.Y)
	for _, b := range bubbles {
		sin, cos := math.Sincos(b.TiltDeg * math.Pi / 180)
		r := b.reach().Intersect(image.Rectangle{Max: size})
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for x := r.Min.X; x < r.Max.X; x++ {
				contrast[y*size.X+x] *= b.contrastAt(float64(x), float64(y), sin, cos)
			}
		}
	}
	return contrast
}

// reach returns a square that holds the bubble throughout an exposure.
func (b Bubble) reach() image.Rectangle {
	r := int(maxRim*max(b.A, b.B)+math.Hypot(b.VX, b.VY)/2) + 1
	return image.Rect(-r, -r, r+1, r+1).Add(image.Pt(int(b.X), int(b.Y)))
}

// contrastAt returns the bubble's mean contrast at a point. sin and cos are those of its tilt.
func (b Bubble) contrastAt(x, y, sin, cos float64) float64 {
	const moments = 11 // in an exposure; more draw a smoother blur, and take longer
	mean := 1.0
	for m := range moments {
		t := (float64(m)+0.5)/moments - 0.5
		right, up := x-b.X-t*b.VX, b.Y+t*b.VY-y
		u, v := (right*cos+up*sin)/b.A, (up*cos-right*sin)/b.B
		if r2 := u*u + v*v; r2 < maxRimSquared {
			rim := b.rim(u, v)
			chord := math.Sqrt(max(1-r2/(rim*rim), 0)) // as a share of the bubble's depth
			mean += math.Expm1(AttenuationPerMM*2*b.A*PixelSizeMM*chord) / moments
		}
	}
	return mean
}
