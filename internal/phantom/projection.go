package phantom

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A solid is cut like an orange, into slices about the beam through its centre.
// With these counts, the summed thickness is within 0.3% of the volume.
const (
	sliceCount = 96 // the vertices of the outline
	rimSteps   = 48 // the edges of the polygon that follows a slice's rim, from pole to pole
	chordSteps = 24 // the intervals at which a slice's thickness is kept
)

// rimAngles are the directions of a rim's vertices, from the beam.
var rimAngles = func() (angles [rimSteps + 1]struct{ sin, cos float64 }) {
	for i := range angles {
		angles[i].sin, angles[i].cos = math.Sincos(math.Pi * float64(i) / rimSteps)
	}
	angles[rimSteps].sin = 0 // exactly, so that the rim ends on the axis
	return angles
}()

// A rim is the edge of one slice. out is the distance from the axis, and z runs along the beam.
type rim [rimSteps + 1]struct{ out, z float64 }

// A projection is a solid as the beam sees it. Lengths are in pixels.
type projection struct {
	rims             [sliceCount]rim     // counter-clockwise as displayed, from the right
	reach            [sliceCount]float64 // of each rim from the axis
	outline          shape.Outline       // about its own centroid
	centreX, centreY float64             // the axis, from the outline's centroid, y down
}

// newProjection scales a solid to the volume of a sphere, fits it into a gap, and projects it.
func newProjection(body solid, radiusPx float64, walls gap) *projection {
	s := new(projection)
	volume := s.cut(body)
	scale := radiusPx * math.Cbrt(sphereVolume(1)/volume)
	s.scale(scale, scale)
	walls.squeeze(s, sphereVolume(radiusPx))
	for k := range s.rims {
		sin, cos := math.Sincos(sliceAngle(k))
		s.outline.X = append(s.outline.X, float32(s.reach[k]*cos))
		s.outline.Y = append(s.outline.Y, float32(-s.reach[k]*sin))
	}
	centroid := s.outline.Measure()
	s.centreX, s.centreY = -centroid.X, -centroid.Y
	s.outline = s.outline.Shifted(s.centreX, s.centreY)
	return s
}

// scale multiplies the rims across and along the beam, and sets their reach.
func (s *projection) scale(across, along float64) {
	for k := range s.rims {
		s.reach[k] = 0
		for i := range s.rims[k] {
			vertex := &s.rims[k][i]
			vertex.out *= across
			vertex.z *= along
			s.reach[k] = max(s.reach[k], vertex.out)
		}
	}
}

func sphereVolume(radius float64) float64 { return 4.0 / 3 * math.Pi * radius * radius * radius }

func sliceAngle(k int) float64 { return 2 * math.Pi * float64(k) / sliceCount }

// cut sets the rims, and returns the solid's volume, ∫ r³/3 dΩ.
func (s *projection) cut(body solid) (volume float64) {
	const cell = (2 * math.Pi / sliceCount) * (math.Pi / rimSteps)
	for k := range s.rims {
		sin, cos := math.Sincos(sliceAngle(k))
		for i, angle := range rimAngles {
			r := body.radius(r3.Vec{X: angle.sin * cos, Y: angle.sin * sin, Z: angle.cos})
			s.rims[k][i].out = r * angle.sin
			s.rims[k][i].z = r * angle.cos
			volume += r * r * r / 3 * angle.sin * cell
		}
	}
	return volume
}

// chord returns the length of gas along the beam, at a distance from the axis.
// Beside a dimple, the beam may enter and leave the gas twice.
func (r *rim) chord(out float64) (length float64) {
	for i := range rimSteps {
		from, to := r[i], r[i+1]
		if (from.out <= out) == (to.out <= out) {
			continue
		}
		z := from.z + (out-from.out)*(to.z-from.z)/(to.out-from.out)
		if to.out < from.out {
			z = -z
		}
		length += z
	}
	return length
}

// chords returns each slice's chords at even steps of √(1 − (out/reach)²). An ellipsoid's
// chord is linear in that, so interpolation holds up to the steep edge.
func (s *projection) chords() (chords [sliceCount][chordSteps + 1]float64) {
	for k := range chords {
		for step := range chords[k] {
			height := float64(step) / chordSteps
			chords[k][step] = s.rims[k].chord(s.reach[k] * math.Sqrt(1-height*height))
		}
	}
	return chords
}

func (s *projection) longestChord() (longest float64) {
	for _, chords := range s.chords() {
		longest = max(longest, slices.Max(chords[:]))
	}
	return longest
}

// thickness returns a function that gives the length of gas at a point, from the outline's centroid, y down.
func (s *projection) thickness() func(x, y float64) float64 {
	chords := s.chords()
	return func(x, y float64) float64 {
		right, up := x-s.centreX, s.centreY-y
		around := (math.Atan2(up, right)/(2*math.Pi) + 1) * sliceCount
		k := int(around) % sliceCount
		next := (k + 1) % sliceCount
		towardNext := around - math.Floor(around)
		reach := between(s.reach[k], s.reach[next], towardNext)
		inside := 1 - (right*right+up*up)/(reach*reach)
		if inside <= 0 {
			return 0
		}
		height := math.Sqrt(inside) * chordSteps
		step := min(int(height), chordSteps-1)
		lower := between(chords[k][step], chords[next][step], towardNext)
		upper := between(chords[k][step+1], chords[next][step+1], towardNext)
		return between(lower, upper, height-float64(step))
	}
}

// between interpolates linearly: a share of 0 gives a, and 1 gives b.
func between(a, b, share float64) float64 { return a + share*(b-a) }

// frameTimeS returns the middle of the exposure of a frame's first row.
func frameTimeS(number int) float64 { return float64(number) / FrameRateHz }

// rowTimeS returns the middle of the exposure of a row. Rows beyond the frame have the time of its edge.
func (v Vessel) rowTimeS(number int, y float64) float64 {
	const msPerS = 1000
	down := min(max(y/float64(v.Size.Y-1), 0), 1)
	return frameTimeS(number) + v.ShutterDelayMS/msPerS*v.lateness(down)
}

// lateness returns a row's share of the shutter's delay. down is 0 for the top row, and 1 for the bottom row.
func (v Vessel) lateness(down float64) float64 {
	switch v.ShutterStart {
	case "", "middle":
		return math.Abs(2*down - 1)
	case "edges":
		return 1 - math.Abs(2*down-1)
	case "top":
		return down
	case "bottom":
		return 1 - down
	}
	panic(fmt.Sprintf("phantom: ShutterStart must be middle, top, bottom or edges, not %q", v.ShutterStart))
}
