package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A place is blind if its noise is beyond these multiples of the usual noise. A place with less is
// saturated or dead, and in a place with more no bubble would show.
const minRelativeNoise, maxRelativeNoise = 0.05, 8

// Flattened frames with less than leastNoise were drawn without any.
const leastNoise = 1e-4

// measureNoise sets each place's noise from the high frequencies of the residuals, which bubbles hardly
// have. The places where visible is 0 stay blind.
func (s *solver) measureNoise(visible *imaging.Plane) {
	const smoothingSigma = 1 // in pixels: the high-pass filter subtracts this blur
	squares := zerosLike(visible)
	var highPass, weight imaging.Plane
	weights := zerosLike(visible) // stay 0 unless the bubbles are bright
	for _, frame := range s.samples {
		s.work.Gaussian(&highPass, &frame.residual, smoothingSigma)
		highPass.Subtract(&frame.residual, &highPass)
		highPass.Product(&highPass, &highPass)
		share := float32(1 / float64(len(s.samples)))
		if s.isBright {
			s.setLiquidWeight(&weight, frame)
			highPass.Product(&highPass, &weight)
			weights.AddScaled(weights, &weight, share)
		}
		squares.AddScaled(squares, &highPass, share)
	}

	// The mean over a bubble's area takes in only the places that are visible.
	counted := combine(new(imaging.Plane), visible, visible, func(v, _ float32) float32 { return unlessBlind(1, v) })
	// A variance times the brightness is about the same on both sides of a wall's edge, so the
	// mean of that product does not carry the wall's low noise into the liquid.
	var area, brightness imaging.Plane
	s.work.Gaussian(&brightness, s.background, smoothingSigma)
	combine(&brightness, &brightness, counted, func(b, counted float32) float32 {
		return max(b, float32(s.floor)) * counted
	})
	s.work.Gaussian(squares, squares.Product(squares, &brightness), s.radius()/2)
	area.Copy(counted)
	if s.isBright {
		area.Product(&area, weights)
	}
	s.work.Gaussian(&area, &area, s.radius()/2)
	noise := combine(squares, squares, area.Product(&area, &brightness), func(square, area float32) float32 {
		if area == 0 {
			return 0
		}
		return float32(math.Sqrt(float64(square / area)))
	})
	usual := float32(typicalRatio(noise, counted))
	if usual < leastNoise {
		s.noise = counted
		return
	}
	s.noise = combine(noise, noise, counted, func(noise, counted float32) float32 {
		relative := noise / usual
		if relative < minRelativeNoise || relative > maxRelativeNoise {
			return 0
		}
		return relative * counted
	})
}

// blobNoise returns the deviation of a smoothed residual, at a place of the usual noise.
func (s *solver) blobNoise(sigma float64) float64 {
	s.work.Gaussian(&s.spare, &s.samples[0].residual, sigma)
	return stats.MADToSigma * typicalRatio(&s.spare, s.noise)
}

// blindUnsteady blinds the places that change from frame to frame in ways that neither noise nor
// bubbles explain, such as a free surface. It returns their share of the crop.
func (s *solver) blindUnsteady(swing *imaging.Plane) float64 {
	const (
		noiseSigmas = 5 // a residual beyond this is no noise
		// The residual of a fitted bubble is below swingShare of the difference between a place's
		// bright and dark frames.
		swingShare = 0.4
		// A place is unsteady if its residual is an outlier in more than outlierShare of the frames.
		outlierShare = 0.15
		// The margin takes in the places that a wave reaches only now and then, in radii.
		margin = 0.3
	)
	sigma := blobSigma * s.radius()
	noiseLimit := float32(noiseSigmas * s.blobNoise(sigma))
	limit := combine(swing, swing, s.noise, func(swing, noise float32) float32 {
		return max(swingShare*swing, noiseLimit*noise, minResidual)
	})
	raiseAtEdges(limit, int(math.Ceil(sigma)))
	outliers := zerosLike(limit)
	for _, frame := range s.samples {
		s.work.Gaussian(&s.spare, &frame.residual, sigma)
		for y := range outliers.H {
			counts, limits := outliers.Row(y), limit.Row(y)
			for x, v := range s.spare.Row(y) {
				if v > limits[x] || -v > limits[x] {
					counts[x]++
				}
			}
		}
	}
	maxOutliers := float32(max(outlierShare*float64(len(s.samples)), 2))
	combine(outliers, outliers, s.noise, func(count, noise float32) float32 {
		return unlessBlind(max(count-maxOutliers, 0), noise)
	})
	s.work.Box(outliers, outliers, int(math.Ceil(margin*s.radius())))

	before := shareOfZeros(s.noise)
	combine(s.noise, s.noise, outliers, func(noise, outliers float32) float32 {
		if outliers > 0 {
			return 0
		}
		return noise
	})
	return shareOfZeros(s.noise) - before
}

// raiseAtEdges raises the limits in a rim of an image. A blur there repeats the outermost pixels,
// and so leaves more of their noise.
func raiseAtEdges(limits *imaging.Plane, rim int) {
	const edgeFactor = 1.7 // for each direction; a corner has it twice
	for y := range limits.H {
		row := limits.Row(y)
		for x := range row {
			if min(x, limits.W-1-x) < rim {
				row[x] *= edgeFactor
			}
			if min(y, limits.H-1-y) < rim {
				row[x] *= edgeFactor
			}
		}
	}
}

// minResidual is a change of transmission that is too small to pass for a bubble, at any dose.
const minResidual = 0.02
