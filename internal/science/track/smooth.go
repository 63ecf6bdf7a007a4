package track

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// points returns the track's points in the frames above after, up to upTo.
func (t *track) points(after, upTo, step int64, window int, volume float64) (points []Point) {
	for i, s := range t.seen {
		next := s.frame + 1
		if i+1 < len(t.seen) {
			next = t.seen[i+1].frame
		}
		for frame := s.frame; frame < next && frame <= upTo; frame += step {
			if frame > after {
				p := t.smooth(frame, window)
				if p.Track, p.Volume, p.Bridged = t.id, volume, frame != s.frame; !p.Bridged {
					p.Source = s.Source
				}
				points = append(points, p)
			}
		}
	}
	return points
}

// smooth fits parabolas in time to the centre and to the outline's radii, over
// the detections nearest to a frame. With even steps, that is the filter of
// Savitzky and Golay.
func (t *track) smooth(frame int64, window int) Point {
	near := t.nearest(frame, window)
	if len(near) == 1 && near[0].frame != frame {
		near = t.nearest(frame, 2)
	}
	values, _ := polynomialWeights(near, frame, 2)
	// A parabola that is used at the end of its window passes most of the noise.
	shapes := values
	if ahead := slices.IndexFunc(near, func(s sighting) bool { return s.frame >= frame }); len(near) > 3 && (ahead == 0 || ahead == len(near)-1) {
		inner := t.nearest(frame, 4)
		weights, _ := polynomialWeights(inner, frame, 1)
		shapes = make([]float64, len(near))
		copy(shapes[slices.IndexFunc(near, func(s sighting) bool { return s.frame == inner[0].frame }):], weights)
	}

	var x, y float64
	radii := make([]float64, shape.Rays)
	for i := range near {
		s := &near[i]
		if x, y = x+float64(values[i]*s.X), y+float64(values[i]*s.Y); s.radii == nil {
			s.radii = s.Outline.Radii(s.X, s.Y)
		}
		for k, r := range s.radii {
			radii[k] += float64(shapes[i] * r)
		}
	}
	for k := range radii {
		radii[k] = max(radii[k], 0.05*near[0].Diameter)
	}
	p := Point{Frame: frame, Outline: shape.Star(x, y, radii), HasVelocity: t.length > 1}
	near = t.nearest(frame, max(window, 3))
	_, slopes := polynomialWeights(near, frame, 2)
	for i, s := range near {
		p.VX, p.VY = p.VX+float64(slopes[i]*s.X), p.VY+float64(slopes[i]*s.Y)
	}
	return p
}

// nearest returns up to n detections in a row, as near to a frame as can be.
func (t *track) nearest(frame int64, n int) []sighting {
	low, _ := slices.BinarySearchFunc(t.seen, frame, func(s sighting, frame int64) int { return cmp.Compare(s.frame, frame) })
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
// frame, of the least-squares polynomial through the sightings.
func polynomialWeights(seen []sighting, frame int64, degree int) (values, slopes []float64) {
	values, slopes = make([]float64, len(seen)), make([]float64, len(seen))
	// Orthogonal polynomials by their three-term recurrence: at the sightings, and their value and slope at the frame.
	now, before := slices.Repeat([]float64{1}, len(seen)), make([]float64, len(seen))
	value, slope, lastValue, lastSlope, lastNorm := 1.0, 0.0, 0.0, 0.0, math.Inf(1)
	for range min(degree+1, len(seen)) {
		var norm, centre float64
		for i, v := range now {
			norm, centre = norm+float64(v*v), centre+float64(v*v*float64(seen[i].frame-frame))
		}
		centre /= norm
		ratio := norm / lastNorm
		for i, v := range now {
			values[i], slopes[i] = values[i]+v*value/norm, slopes[i]+v*slope/norm
			now[i], before[i] = float64((float64(seen[i].frame-frame)-centre)*v)-float64(ratio*before[i]), v
		}
		value, slope, lastValue, lastSlope, lastNorm = float64(-centre*value)-float64(ratio*lastValue), value-float64(centre*slope)-float64(ratio*lastSlope), value, slope, norm
	}
	return values, slopes
}
