package solid

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// UsualContactDeg is the angle between a meniscus and a wall. Liquid metals hardly wet a wall.
const UsualContactDeg = 150

// A Gap is the room between the vessel's front and back. Lengths are in pixels.
type Gap struct {
	halfDepth float64
	// meniscus is the radius of the arc that spans the gap, and meets both walls at the contact angle.
	meniscus float64
}

// NewGap returns a gap whose depth may be infinite. The contact angle runs from over 90° to 180°, a half circle.
func NewGap(depthPx, contactDeg float64) Gap {
	_, cos := exact.SincosOfTurns(contactDeg / 360)
	return Gap{halfDepth: depthPx / 2, meniscus: depthPx / 2 / -cos}
}

// SeenRadius returns about how large a round body looks along the beam, once it is stretched and squeezed into
// a depth. radius is that of the sphere of equal volume.
func SeenRadius(radius, stretch, depth float64) float64 {
	ofCylinder := math.Sqrt(SphereVolume(radius) / (math.Pi * depth))
	return max(radius/exact.Pow(stretch, 1.0/3), ofCylinder)
}

// squeeze fits a body into the gap, and widens it to keep its volume. A body that barely touches the walls
// is only cut flat there. A deeper one becomes a disc of the same outline, with the meniscus all round.
func (g Gap) squeeze(p *Projection, volume float64) {
	const (
		discExcess = 0.5 // a free body that is deeper than the gap by this share is wholly a disc
		rounds     = 5   // each leaves about a fifth of the error in the meniscus's width
	)
	if math.IsInf(g.halfDepth, 1) {
		return
	}
	excess := p.halfDepth()/g.halfDepth - 1
	if excess <= 0 {
		return
	}
	discShare := Ease(excess / discExcess)
	free := *p
	insets := free.insets()
	widening := 1.0
	for range rounds {
		for k := range p.rims {
			for i, angle := range rimAngles {
				inset := min(widening*insets[k][min(i, rimSteps-i)], g.meniscus)
				discZ := math.Copysign(math.Sqrt(inset*(g.meniscus+g.meniscus-inset)), angle.cos)
				vertex := free.rims[k][i]
				vertex.out = widening * Between(vertex.out, float64(free.reach[k]*angle.sin), discShare)
				vertex.z = min(max(Between(vertex.z, discZ, discShare), -g.halfDepth), g.halfDepth)
				p.rims[k][i] = vertex
			}
		}
		correction := math.Sqrt(volume / p.volume())
		p.scale(correction, 1)
		widening *= correction
	}
}

// halfDepth returns how far the body reaches from its centre, towards either wall.
func (p *Projection) halfDepth() (depth float64) {
	for k := range p.rims {
		for _, vertex := range &p.rims[k] {
			depth = max(depth, math.Abs(vertex.z))
		}
	}
	return depth
}

// insets returns the distance to the outline from points along each slice, at reach·sin of the rim's angles.
func (p *Projection) insets() (insets [sliceCount][rimSteps/2 + 1]float64) {
	var corners, edges [sliceCount]vector
	for k, angle := range sliceAngles {
		corners[k] = vector{x: angle.cos, y: angle.sin}.times(p.reach[k])
	}
	for k, corner := range corners {
		next := corners[(k+1)%sliceCount]
		edges[k] = vector{x: next.x - corner.x, y: next.y - corner.y}
	}
	for k := range insets {
		for i := range insets[k] {
			point := corners[k].times(rimAngles[i].sin)
			least := math.Inf(1) // squared
			for j, edge := range &edges {
				x, y := point.x-corners[j].x, point.y-corners[j].y
				squared := float64(x*x) + float64(y*y)
				// Each corner starts an edge, so an edge's far end needs no test of its own.
				along := float64(x*edge.x) + float64(y*edge.y)
				if length := edge.dot(edge); 0 < along && along < length {
					squared -= along * along / length
				}
				if squared < least {
					least = squared
				}
			}
			insets[k][i] = math.Sqrt(max(least, 0))
		}
	}
	return insets
}

// volume returns the volume within the rims, ∮ out²/2 dz dφ.
func (p *Projection) volume() (volume float64) {
	for k := range p.rims {
		for i := range rimSteps {
			from, to := p.rims[k][i], p.rims[k][i+1]
			squares := float64(from.out*from.out) + float64(from.out*to.out) + float64(to.out*to.out)
			volume += float64(squares / 6 * (from.z - to.z))
		}
	}
	return volume * sliceRadians
}
