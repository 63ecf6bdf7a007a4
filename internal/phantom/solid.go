package phantom

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"
)

// lumpCount is enough lumps to leave a body no plane of symmetry.
const lumpCount = 3

// A form is what chance decides of one bubble's shape.
type form struct {
	aspect, depth wobble
	lumpHeights   [lumpCount]wobble
	lumpAxes      [lumpCount]r3.Vec // of unit length, in the body's own axes
	pitchPerRoll  float64           // the lean along the beam, over the lean within the picture
}

func newForm(random *rand.Rand) (f form) {
	ringingHz := Range{Min: 6, Max: 15} // from the zigzag's frequency to a little over twice that
	f.aspect = newWobble(random, ringingHz)
	f.depth = newWobble(random, ringingHz)
	for i := range lumpCount {
		f.lumpHeights[i] = newWobble(random, ringingHz)
		axis := r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		f.lumpAxes[i] = r3.Unit(axis)
	}
	const maxPitchPerRoll = 0.6 // the plane of the sway lies within about 30° of the picture's
	f.pitchPerRoll = Range{Min: -maxPitchPerRoll, Max: maxPitchPerRoll}.draw(random)
	return f
}

// A solid is a bubble's shape at one instant, in any unit of length: a lumpy, dimpled, bent ball that is
// stretched along three axes. Every ray from the centre crosses the surface once.
// Its vectors have X to the right, Y up, and Z along the beam.
type solid struct {
	// The body's axes, each divided by its semi-axis. They map the body onto the ball.
	side, up, deep r3.Vec
	lumpAxes       [lumpCount]r3.Vec
	lumpHeights    [lumpCount]float64
	dimple, bend   float64
}

func (v *Vessel) meanAspect() float64  { return cmp.Or(v.AspectRatio, 1) }
func (v *Vessel) meanStretch() float64 { return cmp.Or(v.Stretch, 1) }

// seenRadiusMM returns about how large a round body looks along the beam, once it is stretched and squeezed.
// radiusMM is that of the sphere of equal volume.
func (v *Vessel) seenRadiusMM(radiusMM float64) float64 {
	cylinderMM := math.Sqrt(sphereVolume(radiusMM) / (math.Pi * v.maxGasMM()))
	return max(radiusMM/math.Cbrt(v.meanStretch()), cylinderMM)
}

// widestMM returns the diameter of the largest release, as a sphere or as it looks, whichever is more.
func (v *Vessel) widestMM() float64 {
	return max(v.DiameterMM.Max, 2*v.seenRadiusMM(v.DiameterMM.Max/2))
}

func (l *life) solidAt(timeS float64) solid {
	v := l.vessel
	ageS := timeS - l.releaseS
	maturity := l.maturity(ageS)
	aspect := 1 + maturity*(v.meanAspect()-1+v.AspectSwing*l.form.aspect.at(ageS))
	deepening := math.Exp(maturity * v.DepthSwing * l.form.depth.at(ageS) / 2)
	depth := deepening * v.meanStretch()
	const leastBend = 0.6 // over the greatest. A body bends most when it is flattest.
	bendShare := between(leastBend, 1, (1+l.form.aspect.at(ageS))/2)

	// The short axis points along the path. Taking the final speed keeps a slow, young bubble from tipping over.
	vx, _ := l.velocity(timeS)
	roll := math.Atan2(vx, l.speedMMS)
	sinRoll, cosRoll := math.Sincos(roll)
	sinPitch, cosPitch := math.Sincos(roll * l.form.pitchPerRoll)
	s := solid{
		side:     r3.Scale(deepening, r3.Vec{X: cosRoll, Y: -sinRoll}),
		up:       r3.Scale(aspect, r3.Vec{X: sinRoll * cosPitch, Y: cosRoll * cosPitch, Z: sinPitch}),
		deep:     r3.Scale(1/depth, r3.Vec{X: -sinRoll * sinPitch, Y: -cosRoll * sinPitch, Z: cosPitch}),
		lumpAxes: l.form.lumpAxes,
		dimple:   maturity * v.Dimple,
		bend:     maturity * v.Bend * bendShare,
	}
	for i, height := range l.form.lumpHeights {
		s.lumpHeights[i] = maturity * v.Lumps * height.at(ageS)
	}
	return s
}

// radius returns the distance from the centre to the surface, along a unit vector.
func (s *solid) radius(direction r3.Vec) float64 {
	onBall := r3.Vec{X: r3.Dot(s.side, direction), Y: r3.Dot(s.up, direction), Z: r3.Dot(s.deep, direction)}
	scale := 1 / math.Sqrt(r3.Norm2(onBall))
	onBall = r3.Scale(scale, onBall)
	if s.bend > 0 {
		scale *= bentRadius(onBall, s.bend)
	}

	// The last lump has four lobes and the others three, as the Legendre polynomials of those orders have.
	const last = lumpCount - 1
	radius := 1 + s.lumpHeights[last]*legendre4(r3.Dot(onBall, s.lumpAxes[last]))
	for i := range last {
		radius += s.lumpHeights[i] * legendre3(r3.Dot(onBall, s.lumpAxes[i]))
	}
	// rear is 1 at the rear pole and 0 at the front pole. Its fourth power spares the front half.
	rear := (1 - onBall.Y) / 2
	return scale * radius * (1 - s.dimple*rear*rear*rear*rear)
}

// bentRadius returns the radius, along a unit vector, of the unit ball with a groove across its rear.
// The groove runs along the beam, so it shows in the outline, where a dimple hides behind its own rim.
func bentRadius(direction r3.Vec, bend float64) float64 {
	across := math.Hypot(direction.X, direction.Y)
	if across == 0 {
		return 1
	}
	rear := (1 - direction.Y/across) / 2
	outline := 1 - bend*rear*rear*rear*rear
	return 1 / math.Hypot(across/outline, direction.Z)
}

func legendre3(x float64) float64 { return x * (5*x*x - 3) / 2 }
func legendre4(x float64) float64 { return (x*x*(35*x*x-30) + 3) / 8 }
