package phantom

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// A vector has x to the right, y up, and z along the beam.
type vector struct{ x, y, z float64 }

func (a vector) dot(b vector) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a vector) plus(b vector) vector   { return vector{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vector) times(f float64) vector { return vector{a.x * f, a.y * f, a.z * f} }

// lumpCount is enough lumps to leave a body no plane of symmetry.
const lumpCount = 3

// A form is what chance decides of one bubble's shape.
type form struct {
	aspect, depth wobble
	lumpHeights   [lumpCount]wobble
	lumpAxes      [lumpCount]vector // of unit length, in the body's own axes
	pitchPerRoll  float64           // the lean along the beam, over the lean within the picture
}

func newForm(random *rand.Rand) (f form) {
	ringingHz := Range{Min: 6, Max: 15} // from the zigzag's frequency to a little over twice that
	f.aspect = newWobble(random, ringingHz)
	f.depth = newWobble(random, ringingHz)
	for i := range lumpCount {
		f.lumpHeights[i] = newWobble(random, ringingHz)
		axis := vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		f.lumpAxes[i] = axis.times(1 / math.Sqrt(axis.dot(axis)))
	}
	const maxPitchPerRoll = 0.6 // the plane of the sway lies within about 30° of the picture's
	f.pitchPerRoll = Range{Min: -maxPitchPerRoll, Max: maxPitchPerRoll}.draw(random)
	return f
}

// A solid is a bubble's shape at one instant, in any unit of length: a lumpy, dimpled ball that is
// stretched along three axes. Every ray from the centre crosses the surface once.
type solid struct {
	// The body's axes, each divided by its semi-axis. They map the body onto the ball.
	side, up, deep vector
	lumpAxes       [lumpCount]vector
	lumpHeights    [lumpCount]float64
	dimple         float64
}

func (v *Vessel) meanAspect() float64 { return cmp.Or(v.AspectRatio, 1) }

func (l *life) solidAt(timeS float64) solid {
	v := l.vessel
	ageS := timeS - l.releaseS
	maturity := l.maturity(ageS)
	aspect := 1 + maturity*(v.meanAspect()-1+v.AspectSwing*l.form.aspect.at(ageS))
	deepening := math.Exp(maturity * v.DepthSwing * l.form.depth.at(ageS) / 2)

	// The short axis points along the path. Taking the final speed keeps a slow, young bubble from tipping over.
	vx, _ := l.velocity(timeS)
	roll := math.Atan2(vx, l.speedMMS)
	sinRoll, cosRoll := math.Sincos(roll)
	sinPitch, cosPitch := math.Sincos(roll * l.form.pitchPerRoll)
	s := solid{
		side:     vector{cosRoll, -sinRoll, 0}.times(deepening),
		up:       vector{sinRoll * cosPitch, cosRoll * cosPitch, sinPitch}.times(aspect),
		deep:     vector{-sinRoll * sinPitch, -cosRoll * sinPitch, cosPitch}.times(1 / deepening),
		lumpAxes: l.form.lumpAxes,
		dimple:   maturity * v.Dimple,
	}
	for i, height := range l.form.lumpHeights {
		s.lumpHeights[i] = maturity * v.Lumps * height.at(ageS)
	}
	return s
}

// radius returns the distance from the centre to the surface, along a unit vector.
func (s *solid) radius(direction vector) float64 {
	onBall := vector{s.side.dot(direction), s.up.dot(direction), s.deep.dot(direction)}
	stretch := 1 / math.Sqrt(onBall.dot(onBall))
	onBall = onBall.times(stretch)

	// The last lump has four lobes and the others three, as the Legendre polynomials of those orders have.
	const last = lumpCount - 1
	radius := 1 + s.lumpHeights[last]*legendre4(onBall.dot(s.lumpAxes[last]))
	for i := range last {
		radius += s.lumpHeights[i] * legendre3(onBall.dot(s.lumpAxes[i]))
	}
	// rear is 1 at the rear pole and 0 at the front pole. Its fourth power spares the front half.
	rear := (1 - onBall.y) / 2
	return stretch * radius * (1 - s.dimple*rear*rear*rear*rear)
}

func legendre3(x float64) float64 { return x * (5*x*x - 3) / 2 }
func legendre4(x float64) float64 { return (x*x*(35*x*x-30) + 3) / 8 }
