package solid

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A body is cut like an orange, into slices about the beam through its centre.
// With these counts, the summed thickness is within 0.3% of the volume.
const (
	sliceCount = 96 // the vertices of the outline
	rimSteps   = 48 // the edges of the polygon that follows a slice's rim, from pole to pole
	chordSteps = 24 // the intervals at which a slice's thickness is kept

	sliceRadians = 2 * math.Pi / sliceCount
)

type direction struct{ sin, cos float64 }

// sliceAngles are the directions of the slices, and rimAngles those of a rim's vertices from the beam.
var sliceAngles, rimAngles = func() (ofSlices [sliceCount]direction, ofRim [rimSteps + 1]direction) {
	for k := range ofSlices {
		ofSlices[k].sin, ofSlices[k].cos = exact.SincosOfTurns(float64(k) / sliceCount)
	}
	for i := range ofRim {
		ofRim[i].sin, ofRim[i].cos = exact.SincosOfTurns(float64(i) / (2 * rimSteps))
	}
	return ofSlices, ofRim
}()

// A rim is the edge of one slice. out is the distance from the axis, and z runs along the beam.
type rim [rimSteps + 1]struct{ out, z float64 }

// A Projection is a body as the beam sees it. Lengths are in pixels.
type Projection struct {
	Outline shape.Outline // about its own centroid

	rims             [sliceCount]rim     // counter-clockwise as displayed, from the right
	reach            [sliceCount]float64 // of each rim from the axis
	centreX, centreY float64             // the axis, from the outline's centroid, y down
}

// Project scales a body to the volume of a sphere, fits it into a gap, and projects it.
func Project(body Body, radiusPx float64, walls Gap) *Projection {
	p := new(Projection)
	scale := 2 * radiusPx / SphereDiameter(p.cut(body))
	p.scale(scale, scale)
	walls.squeeze(p, SphereVolume(radiusPx))
	for k, angle := range sliceAngles {
		p.Outline.X = append(p.Outline.X, float32(p.reach[k]*angle.cos))
		p.Outline.Y = append(p.Outline.Y, float32(-p.reach[k]*angle.sin))
	}
	centroid := p.Outline.Measure()
	p.centreX, p.centreY = -centroid.X, -centroid.Y
	p.Outline = p.Outline.Shifted(p.centreX, p.centreY)
	return p
}

// scale multiplies the rims across and along the beam, and sets their reach.
func (p *Projection) scale(across, along float64) {
	for k := range p.rims {
		p.reach[k] = 0
		for i := range p.rims[k] {
			vertex := &p.rims[k][i]
			vertex.out *= across
			vertex.z *= along
			if vertex.out > p.reach[k] {
				p.reach[k] = vertex.out
			}
		}
	}
}

// cut sets the rims, and returns the body's volume, ∫ r³/3 dΩ.
func (p *Projection) cut(body Body) (volume float64) {
	const cell = sliceRadians * (math.Pi / rimSteps)
	for k, around := range sliceAngles {
		for i, angle := range rimAngles {
			r := body.radius(vector{angle.sin * around.cos, angle.sin * around.sin, angle.cos})
			p.rims[k][i].out = r * angle.sin
			p.rims[k][i].z = r * angle.cos
			volume += float64(r * r * r * angle.sin)
		}
	}
	return volume * cell / 3
}

// chordShares are the distances from the axis at which chords are kept, over the reach. They fall in even steps
// of √(1 − share²). An ellipsoid's chord is linear in that, so interpolation holds up to the steep edge.
var chordShares = func() (shares [chordSteps + 1]float64) {
	for step := range shares {
		height := float64(step) / chordSteps
		shares[step] = math.Sqrt(1 - float64(height*height))
	}
	return shares
}()

// chords returns the lengths of gas along the beam at the chordShares of a reach. Each edge of the rim adds to the
// chords that cross it. Beside a dimple, the beam may enter and leave the gas twice.
func (r *rim) chords(reach float64) (lengths [chordSteps + 1]float64) {
	outAt := func(step int) float64 { return float64(reach * chordShares[step]) }
	step := chordSteps + 1 // the chords from this step on lie nearer to the axis than the edge's start
	for i := range rimSteps {
		from, to := r[i], r[i+1]
		zAt := func(step int) float64 { return Between(from.z, to.z, (outAt(step)-from.out)/(to.out-from.out)) }
		for step > 0 && outAt(step-1) < to.out {
			step--
			lengths[step] += zAt(step)
		}
		for step <= chordSteps && outAt(step) >= to.out {
			lengths[step] -= zAt(step)
			step++
		}
	}
	return lengths
}

// LongestChord returns the longest path through the gas.
func (p *Projection) LongestChord() (longest float64) {
	for k := range p.rims {
		chords := p.rims[k].chords(p.reach[k])
		longest = max(longest, slices.Max(chords[:]))
	}
	return longest
}

// A Thickness gives the length of gas along the beam at any point of a projection.
type Thickness struct {
	// AxisX and AxisY are where the slices meet, from the outline's centroid, y down.
	AxisX, AxisY float64

	reach  [sliceCount]float64
	chords [sliceCount][chordSteps + 1]float64
}

// Thickness sums the gas in each slice.
func (p *Projection) Thickness() *Thickness {
	t := &Thickness{AxisX: p.centreX, AxisY: p.centreY, reach: p.reach}
	for k := range t.chords {
		t.chords[k] = p.rims[k].chords(p.reach[k])
	}
	return t
}

// At returns the thickness at a point, from the outline's centroid, y down.
func (t *Thickness) At(x, y float64) float64 { return t.AtPolar(NewPolar(x-t.AxisX, y-t.AxisY)) }

// A Polar is a point by its angle and its distance from the axis. The angle takes most of the time of At, so a
// caller who draws many bodies on one grid keeps these.
type Polar struct {
	slice      int
	towardNext float64 // how far the angle lies towards the next slice
	squared    float64 // the distance
}

// NewPolar takes a point from the axis, y down.
func NewPolar(x, y float64) Polar {
	around := exact.Atan2(-y, x)/sliceRadians + sliceCount
	return Polar{int(around) % sliceCount, around - math.Floor(around), float64(x*x) + float64(y*y)}
}

// AtPolar returns the thickness at a point.
func (t *Thickness) AtPolar(p Polar) float64 {
	k, next := p.slice, (p.slice+1)%sliceCount
	reach := Between(t.reach[k], t.reach[next], p.towardNext)
	if p.squared >= reach*reach {
		return 0
	}
	height := float64(math.Sqrt(1-p.squared/(reach*reach)) * chordSteps)
	step := min(int(height), chordSteps-1)
	lower := Between(t.chords[k][step], t.chords[next][step], p.towardNext)
	upper := Between(t.chords[k][step+1], t.chords[next][step+1], p.towardNext)
	return Between(lower, upper, height-float64(step))
}
