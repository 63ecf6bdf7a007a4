package phantom

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// A gap is the room between the vessel's front and back. Lengths are in pixels.
type gap struct {
	halfDepth float64
	// meniscus is the radius of the arc that spans the gap, and meets both walls at the contact angle.
	meniscus float64
}

func (v *Vessel) gap() gap {
	const usualContactDeg = 150 // liquid metals hardly wet a wall
	halfDepth := v.maxGasMM() / 2 / PixelSizeMM
	contact := cmp.Or(v.ContactDeg, usualContactDeg) * math.Pi / 180
	return gap{halfDepth: halfDepth, meniscus: halfDepth / -math.Cos(contact)}
}

// squeeze fits a body into the gap, and widens it to keep its volume. A body that barely touches the walls
// is only cut flat there. A deeper one becomes a disc of the same outline, with the meniscus all round.
func (g gap) squeeze(s *projection, volume float64) {
	const (
		discExcess = 0.5 // a free body that is deeper than the gap by this share is wholly a disc
		rounds     = 5   // each leaves about a fifth of the error in the meniscus's width
	)
	excess := s.halfDepth()/g.halfDepth - 1
	if excess <= 0 {
		return
	}
	discShare := ease(excess / discExcess)
	free := *s
	insets := free.insets()
	widening := 1.0
	for range rounds {
		for k := range s.rims {
			for i, angle := range rimAngles {
				inset := min(widening*insets[k][min(i, rimSteps-i)], g.meniscus)
				discZ := math.Copysign(math.Sqrt(inset*(2*g.meniscus-inset)), angle.cos)
				vertex := free.rims[k][i]
				vertex.out = widening * between(vertex.out, free.reach[k]*angle.sin, discShare)
				vertex.z = min(max(between(vertex.z, discZ, discShare), -g.halfDepth), g.halfDepth)
				s.rims[k][i] = vertex
			}
		}
		correction := math.Sqrt(volume / s.volume())
		s.scale(correction, 1)
		widening *= correction
	}
}

// halfDepth returns how far the body reaches from its centre, towards either wall.
func (s *projection) halfDepth() (depth float64) {
	for k := range s.rims {
		for _, vertex := range &s.rims[k] {
			depth = max(depth, math.Abs(vertex.z))
		}
	}
	return depth
}

// insets returns the distance to the outline from points along each slice, at reach·sin of the rim's angles.
func (s *projection) insets() (insets [sliceCount][rimSteps/2 + 1]float64) {
	var corners, edges [sliceCount]r2.Vec
	for k := range corners {
		sin, cos := math.Sincos(sliceAngle(k))
		corners[k] = r2.Scale(s.reach[k], r2.Vec{X: cos, Y: sin})
	}
	for k := range edges {
		edges[k] = r2.Sub(corners[(k+1)%sliceCount], corners[k])
	}
	for k := range insets {
		for i := range insets[k] {
			point := r2.Scale(rimAngles[i].sin, corners[k])
			least := math.Inf(1) // squared
			for j, edge := range &edges {
				away := r2.Sub(point, corners[j])
				// Each corner starts an edge, so an edge's far end needs no test of its own.
				if along, length := r2.Dot(away, edge), r2.Norm2(edge); 0 < along && along < length {
					away = r2.Sub(away, r2.Scale(along/length, edge))
				}
				if distance := r2.Norm2(away); distance < least {
					least = distance
				}
			}
			insets[k][i] = math.Sqrt(least)
		}
	}
	return insets
}

// volume returns the volume within the rims, ∮ out²/2 dz dφ.
func (s *projection) volume() (volume float64) {
	for k := range s.rims {
		for i := range rimSteps {
			from, to := s.rims[k][i], s.rims[k][i+1]
			volume += (from.out*from.out + from.out*to.out + to.out*to.out) / 6 * (from.z - to.z)
		}
	}
	return volume * sliceAngle(1)
}
