// Package solid makes bubbles that are bodies in three dimensions, and finds their thickness along the beam.
//
// The bodies are known exactly and owe nothing to package model, so they can show where the fit's model is wrong.
// Package phantom films them for tests, and package audit draws them into a user's frames. The same random numbers
// give the same bits on every machine.
package solid

import (
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A Style is what the shapes of a film's bubbles have in common.
type Style struct {
	AspectRatio float64 // the mean width over the height
	AspectSwing float64 // how far the aspect ratio strays to each side, at most
	Stretch     float64 // the mean depth over the width
	DepthSwing  float64 // how far ln(depth/width) strays to each side, at most
	Lumps       float64 // the greatest height of a lump of three or four lobes, over the radius; up to 0.2
	Dimple      float64 // how far the rear is pushed in, over the half height; up to 0.8
	Bend        float64 // the outline's deepest dent, over the half height: a kidney from 0.5; up to 0.8
}

// A Form is what chance decides of one bubble's shape.
type Form struct {
	aspect, depth Wobble
	lumps         []lump
	pitchPerRoll  float64 // the lean along the beam, over the lean within the picture
}

// A lump adds a Legendre polynomial to a ball's radius.
type lump struct {
	lobes  int     // the polynomial's order
	axis   vector  // of unit length, in the body's own axes
	share  float64 // of Style.Lumps
	height Wobble
}

// A shape rings from the zigzag's frequency to a little over twice that.
const leastRingingHz, mostRingingHz = 6, 15

// NewForm draws a form with three lumps, which leave a body no plane of symmetry.
func NewForm(random *rand.Rand) (f Form) {
	f.aspect = NewWobble(random, leastRingingHz, mostRingingHz)
	f.depth = NewWobble(random, leastRingingHz, mostRingingHz)
	for _, lobes := range []int{3, 3, 4} {
		f.AddLump(random, lobes, 1)
	}
	const maxPitchPerRoll = 0.6 // the plane of the sway lies within about 30° of the picture's
	f.pitchPerRoll = Uniform(random, -maxPitchPerRoll, maxPitchPerRoll)
	return f
}

// AddLump draws a lump of so many lobes, whose greatest height is a share of Style.Lumps.
func (f *Form) AddLump(random *rand.Rand, lobes int, share float64) {
	height := NewWobble(random, leastRingingHz, mostRingingHz)
	axis := vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
	f.lumps = append(f.lumps, lump{lobes, axis.times(1 / axis.length()), share, height})
}

// A Body is a bubble's shape at one instant, in any unit of length: a lumpy, dimpled, bent ball that is
// stretched along three axes. Every ray from the centre crosses the surface once.
type Body struct {
	// The body's axes, each divided by its semi-axis. They map the body onto the ball.
	side, up, deep vector
	lumps          []lump
	lumpHeights    []float64
	dimple, bend   float64
}

// At returns the body at an age. maturity goes from 0 for a sphere to 1 for the whole style. roll is the angle in
// radians by which the short axis leans to the right.
func (f Form) At(s Style, ageS, maturity, roll float64) Body {
	flattening := f.aspect.At(ageS)
	aspect := 1 + float64(maturity*(s.AspectRatio-1+float64(s.AspectSwing*flattening)))
	deepening := exact.Exp(maturity * s.DepthSwing * f.depth.At(ageS) / 2)
	const leastBend = 0.6 // over the greatest. A body bends most when it is flattest.
	bendShare := Between(leastBend, 1, (1+flattening)/2)

	sinRoll, cosRoll := exact.Sincos(roll)
	sinPitch, cosPitch := exact.Sincos(roll * f.pitchPerRoll)
	b := Body{
		side:   vector{cosRoll, -sinRoll, 0}.times(deepening),
		up:     vector{sinRoll * cosPitch, cosRoll * cosPitch, sinPitch}.times(aspect),
		deep:   vector{-sinRoll * sinPitch, -cosRoll * sinPitch, cosPitch}.times(1 / (deepening * s.Stretch)),
		lumps:  f.lumps,
		dimple: maturity * s.Dimple,
		bend:   maturity * s.Bend * bendShare,
	}
	for _, l := range f.lumps {
		b.lumpHeights = append(b.lumpHeights, maturity*s.Lumps*l.share*l.height.At(ageS))
	}
	return b
}

// radius returns the distance from the centre to the surface, along a unit vector.
func (b *Body) radius(direction vector) float64 {
	onBall := vector{b.side.dot(direction), b.up.dot(direction), b.deep.dot(direction)}
	scale := 1 / onBall.length()
	onBall = onBall.times(scale)
	if b.bend > 0 {
		scale *= bentRadius(onBall, b.bend)
	}
	radius := 1.0
	for i, height := range b.lumpHeights {
		radius += float64(height * legendre(b.lumps[i].lobes, onBall.dot(b.lumps[i].axis)))
	}
	return scale * radius * dent(onBall.y, b.dimple)
}

// dent returns the radius of a unit ball whose rear is pushed in by a depth. forward is 1 at the front pole and −1 at
// the rear pole. The fourth power spares the front half.
func dent(forward, depth float64) float64 {
	rear := (1 - forward) / 2
	return 1 - float64(depth*rear*rear*rear*rear)
}

// bentRadius returns the radius, along a unit vector, of the unit ball with a groove across its rear.
// The groove runs along the beam, so it shows in the outline, where a dimple hides behind its own rim.
func bentRadius(direction vector, bend float64) float64 {
	across := exact.Hypot(direction.x, direction.y)
	if across == 0 {
		return 1
	}
	return 1 / exact.Hypot(across/dent(direction.y/across, bend), direction.z)
}

// legendre returns the Legendre polynomial of an order from 3 to 6.
func legendre(order int, x float64) float64 {
	square := float64(x * x)
	switch order {
	case 3:
		return x * (float64(5*square) - 3) / 2
	case 4:
		return (float64(square*(float64(35*square)-30)) + 3) / 8
	case 5:
		return x * (float64(square*(float64(63*square)-70)) + 15) / 8
	default:
		return (float64(square*(float64(square*(float64(231*square)-315))+105)) - 5) / 16
	}
}

// A vector has x to the right, y up, and z along the beam. gonum's vectors would round differently on arm64.
type vector struct{ x, y, z float64 }

func (v vector) dot(w vector) float64 { return float64(v.x*w.x) + float64(v.y*w.y) + float64(v.z*w.z) }
func (v vector) length() float64      { return math.Sqrt(v.dot(v)) }

func (v vector) times(factor float64) vector {
	return vector{float64(v.x * factor), float64(v.y * factor), float64(v.z * factor)}
}

// SphereVolume returns the volume of a sphere of a radius.
func SphereVolume(radius float64) float64 {
	return float64(4.0 / 3 * math.Pi * radius * radius * radius)
}

// SphereDiameter returns the diameter of the sphere of a volume.
func SphereDiameter(volume float64) float64 { return exact.Pow(6*volume/math.Pi, 1.0/3) }
