package track

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// The degrees of the polynomials in time.
const (
	straight  = 1
	parabolic = 2
)

const (
	// minVelocityPoints is the number of detections that a parabola needs. The velocity comes from at
	// least so many, also where positions are not smoothed.
	minVelocityPoints = parabolic + 1
	// endPoints is the number of detections through which a line gives the outline at the end of a
	// track. More would pass less noise, and follow a change of shape less well.
	endPoints = 4
	// minRadius, in diameters, keeps an outline open where negative weights overshoot.
	minRadius = 0.05
)

// points returns the track's points in the frames from after+1 to upTo. Each is smoothed over width
// detections.
func (t *track) points(after, upTo, step int64, width int, volume float64) (points []Point) {
	for i, s := range t.seen {
		next := s.frame + 1
		if i+1 < len(t.seen) {
			next = t.seen[i+1].frame
		}
		for frame := s.frame; frame < next && frame <= upTo; frame += step {
			if frame <= after {
				continue
			}
			p := Point{
				Track:           t.id,
				Frame:           frame,
				Outline:         t.outline(frame, width),
				Volume:          volume,
				HasVelocity:     t.length > 1,
				HasAcceleration: t.length > parabolic,
				Bridged:         frame != s.frame,
			}
			// The acceleration is by how much the slope of one parabola grows in a frame number.
			near := t.nearest(frame, max(width, minVelocityPoints))
			p.VX, p.VY = slope(near, frame)
			nextVX, nextVY := slope(near, frame+1)
			p.AX, p.AY = nextVX-p.VX, nextVY-p.VY
			if !p.Bridged {
				p.Source = s.Source
			}
			points = append(points, p)
		}
	}
	return points
}

// outline fits parabolas in time to the centre and to the outline's radii, over
// the detections nearest to a frame. With even steps, that is the filter of
// Savitzky and Golay.
func (t *track) outline(frame int64, width int) shape.Outline {
	near := t.nearest(frame, width)
	if len(near) == 1 && near[0].frame != frame {
		near = t.nearest(frame, straight+1) // a gap is bridged also without smoothing
	}
	centreWeights, _ := polynomialWeights(near, frame, parabolic)
	radiusWeights := centreWeights
	if len(near) >= endPoints && atEnd(near, frame) {
		// A parabola that is evaluated at its first or last point passes most of the noise.
		radiusWeights = t.lineWeights(near, frame)
	}

	var x, y float64
	radii := make([]float64, shape.Rays)
	for i := range near {
		s := &near[i]
		x += float64(centreWeights[i] * s.X)
		y += float64(centreWeights[i] * s.Y)
		if s.radii == nil {
			s.radii = s.Outline.Radii(s.X, s.Y)
		}
		for k, r := range s.radii {
			radii[k] += float64(radiusWeights[i] * r)
		}
	}
	for k := range radii {
		radii[k] = max(radii[k], minRadius*near[0].Diameter)
	}
	return shape.Star(x, y, radii)
}

// atEnd reports whether the first observation from a frame on is the first or the last of near.
func atEnd(near []observation, frame int64) bool {
	ahead := slices.IndexFunc(near, func(s observation) bool { return s.frame >= frame })
	return ahead == 0 || ahead == len(near)-1
}

// lineWeights returns a weight for each observation of near. The weighted sum is the value, at a frame,
// of the line through the endPoints nearest observations.
func (t *track) lineWeights(near []observation, frame int64) []float64 {
	inner := t.nearest(frame, endPoints)
	innerWeights, _ := polynomialWeights(inner, frame, straight)
	first := slices.IndexFunc(near, func(s observation) bool { return s.frame == inner[0].frame })
	weights := make([]float64, len(near))
	copy(weights[first:], innerWeights)
	return weights
}

// slope returns the slope, at a frame, of the parabola through some observations' centres.
func slope(seen []observation, frame int64) (vx, vy float64) {
	_, slopes := polynomialWeights(seen, frame, parabolic)
	for i, s := range seen {
		vx += float64(slopes[i] * s.X)
		vy += float64(slopes[i] * s.Y)
	}
	return vx, vy
}

// nearest returns up to n detections in a row, as near to a frame as can be.
func (t *track) nearest(frame int64, n int) []observation {
	low, _ := slices.BinarySearchFunc(t.seen, frame, func(s observation, frame int64) int {
		return cmp.Compare(s.frame, frame)
	})
	high := low
	for high-low < min(n, len(t.seen)) {
		if high == len(t.seen) || low > 0 && frame-t.seen[low-1].frame <= t.seen[high].frame-frame {
			low--
		} else {
			high++
		}
	}
	return t.seen[low:high]
}

// polynomialWeights returns the weights that give the value and the slope, at a
// frame, of the least-squares polynomial through the observations.
//
// It sums over the polynomials that are orthogonal on the observations' times t, counted from
// the frame. They follow the recurrence pₖ₊₁ = (t − centre)·pₖ − ratio·pₖ₋₁.
func polynomialWeights(seen []observation, frame int64, degree int) (values, slopes []float64) {
	values = make([]float64, len(seen))
	slopes = make([]float64, len(seen))
	time := func(i int) float64 { return float64(seen[i].frame - frame) }

	// pₖ and pₖ₋₁: at the observations, and their value and slope at the frame.
	now, before := slices.Repeat([]float64{1}, len(seen)), make([]float64, len(seen))
	value, lastValue := 1.0, 0.0
	slope, lastSlope := 0.0, 0.0
	lastNorm := math.Inf(1)
	for range min(degree+1, len(seen)) {
		var norm, centre float64
		for i, v := range now {
			norm += float64(v * v)
			centre += float64(v * v * time(i))
		}
		centre /= norm
		ratio := norm / lastNorm
		for i, v := range now {
			values[i] += v * value / norm
			slopes[i] += v * slope / norm
			now[i] = float64((time(i)-centre)*v) - float64(ratio*before[i])
			before[i] = v
		}
		nextValue := float64(-centre*value) - float64(ratio*lastValue)
		nextSlope := value - float64(centre*slope) - float64(ratio*lastSlope)
		value, lastValue = nextValue, value
		slope, lastSlope = nextSlope, slope
		lastNorm = norm
	}
	return values, slopes
}
