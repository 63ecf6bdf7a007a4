package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

const (
	// An afterglow below minAfterglow would change no result.
	minAfterglow = 0.01
	// A correlation above maxAfterglow means that two frames are copies of each other.
	maxAfterglow = 0.5
	// ghostSigmas is by how many standard errors the estimate from the ghosts must exceed that from the
	// noise.
	ghostSigmas = 2.5
)

// afterglow returns the share of a frame's light that is left from the frame before.
//
// The same neutrons light both frames, so that share is the correlation of their noise. At a high dose
// the camera's own noise dilutes the correlation. The share is then taken from the ghosts: the faint
// copies of the last frame's bubbles.
func (l *Learner) afterglow(relativeNoise *imaging.Plane) float64 {
	pairs := l.pairs()
	afterglow := noiseCorrelation(pairs, relativeNoise)
	ghosts, standardError := l.ghostShare(pairs)
	if ghosts-afterglow > ghostSigmas*standardError && ghosts < maxAfterglow {
		afterglow = ghosts
	}
	if afterglow < minAfterglow {
		return 0
	}
	return afterglow
}

// pairs returns the pairs of samples that are successive frames.
func (l *Learner) pairs() (pairs [][2]*sample) {
	// Pairs must lie apart, or the noise of one would glow in the other.
	const minGap = 2
	for i, second := range l.samples[1:] {
		first := l.samples[i]
		crowded := len(pairs) > 0 && first.number-pairs[len(pairs)-1][1].number < minGap
		if second.number == first.number+1 && !crowded {
			pairs = append(pairs, [2]*sample{first, second})
		}
	}
	return pairs
}

// noiseCorrelation returns the correlation of the noise in successive frames; 0 if chance explains it.
func noiseCorrelation(pairs [][2]*sample, relativeNoise *imaging.Plane) float64 {
	var total, pixels float64
	for i := 1; i < min(len(pairs), samplePairs); i++ {
		correlation, count := correlate(pairs[i-1], pairs[i], relativeNoise)
		if correlation < maxAfterglow {
			total += float64(correlation * count)
			pixels += count
		}
	}
	if pixels == 0 {
		return 0
	}
	// Pixels and pairs each serve twice, which raises the error over that of a plain correlation.
	// The test is lenient, since an afterglow that is missed does more harm than a small false one.
	const reuse, sigmas = 1.5, 1.5
	standardError := reuse / math.Sqrt(pixels)
	if total/pixels < sigmas*standardError {
		return 0
	}
	return total / pixels
}

// correlate returns the correlation of the noise within two pairs of frames, and the number of pixels
// used. One pair is subtracted from the other, which removes all that does not move. Differences of
// nearby pixels then remove what is smooth.
func correlate(a, b [2]*sample, relativeNoise *imaging.Plane) (correlation, count float64) {
	// Pixels side by side share neutrons, so their difference has more of the camera's own noise.
	const gap = 2
	change := func(frame, x, y int) float32 {
		one, other := &a[frame].residual, &b[frame].residual
		return one.At(x, y) - one.At(x-gap, y) - (other.At(x, y) - other.At(x-gap, y))
	}
	isLiquid := func(x, y int) bool {
		gas := a[0].bubbles.At(x, y) + a[1].bubbles.At(x, y) + b[0].bubbles.At(x, y) + b[1].bubbles.At(x, y)
		return math.Abs(float64(gas)) <= domeRounding*math.Abs(float64(a[0].residual.At(x, y))) &&
			relativeNoise.At(x, y) > 0
	}
	pixels := a[0].residual.W * a[0].residual.H
	sums, differences := make([]float32, 0, pixels), make([]float32, 0, pixels)
	for y := range a[0].residual.H {
		for x := gap; x < a[0].residual.W; x++ {
			if isLiquid(x, y) {
				first, second := change(0, x, y), change(1, x, y)
				sums = append(sums, max(first+second, -(first+second)))
				differences = append(differences, max(first-second, second-first))
			}
		}
	}
	if len(sums) == 0 {
		return 0, 0
	}
	// The variances of sum and difference are as 1 + correlation to 1 − correlation.
	together, apart := clippedVariance(sums), clippedVariance(differences)
	if together+apart == 0 {
		return 0, 0
	}
	return (together - apart) / (together + apart), float64(len(sums))
}

// clippedVariance returns the mean square of absolute values, after clipping the outliers that moving
// things cause.
func clippedVariance(sizes []float32) float64 {
	const clipSigmas = 3.5 // noise goes further once in 2,000 times
	limit := clipSigmas * stats.MADToSigma * stats.Median(sizes)
	squares := 0.0
	for _, size := range sizes {
		clipped := float64(min(size, limit))
		squares += float64(clipped * clipped)
	}
	return squares / float64(len(sizes))
}

// domeRounding is the rounding error of adding a dome and subtracting it again, as a share of the
// pixel.
const domeRounding = 1e-4

// ghostShare returns the afterglow as the bubbles' ghosts show it, and its standard error, which is
// infinite if too few ghosts lie clear of the bubbles. A halo or a faulty model lights the place where
// a bubble will be as much as the place where it was, so only the difference of the two counts.
func (l *Learner) ghostShare(pairs [][2]*sample) (share, standardError float64) {
	const (
		minPairs = 4 // fewer do not show their own scatter
		// A bubble of this significance shows a ghost of 4% at one standard deviation. Fainter
		// ones could agree on a ghost only by chance.
		minSignificance = 60
	)
	var shares []float64
	for _, pair := range pairs {
		if min(pair[0].topSignificance, pair[1].topSignificance) < minSignificance {
			continue
		}
		behind, ahead := l.ghostSlope(pair[0], pair[1]), l.ghostSlope(pair[1], pair[0])
		if difference := behind - ahead; !math.IsNaN(difference) {
			shares = append(shares, difference)
		}
	}
	if len(shares) < minPairs {
		return 0, math.Inf(1)
	}
	count := float64(len(shares))
	for _, s := range shares {
		share += s / count
	}
	squares := 0.0
	for _, s := range shares {
		squares += float64((s - share) * (s - share))
	}
	return share, math.Sqrt(squares / (count - 1) / count)
}

// ghostSlope returns how much of source's bubbles shows in another frame: the slope of the regression
// of frame's residual on those bubbles, outside frame's own bubbles. The slope is NaN without such
// pixels.
func (l *Learner) ghostSlope(source, frame *sample) float64 {
	// The first margin is the blur that a dome's rim lacks. The second holds the liquid around the
	// ghosts, which gives the level. Both are in radii.
	const rimMargin, levelMargin = 0.25, 1
	var own, near imaging.Plane
	l.work.Box(&own, &frame.bubbles, int(math.Ceil(rimMargin*l.radius())))
	l.work.Box(&near, &source.bubbles, int(math.Ceil(levelMargin*l.radius())))
	_, brightest := source.bubbles.Range()
	none := domeRounding * brightest

	var count, gas, light, gasSquared, gasTimesLight float64
	for y := range own.H {
		for x, ownGas := range own.Row(y) {
			if ownGas > none || near.At(x, y) <= none {
				continue
			}
			g, v := float64(source.bubbles.At(x, y)), float64(frame.residual.At(x, y))
			count++
			gas += g
			light += v
			gasSquared += float64(g * g)
			gasTimesLight += float64(g * v)
		}
	}
	spread := gasSquared - gas*gas/count
	if !(spread > 0) {
		return math.NaN()
	}
	return (gasTimesLight - gas*light/count) / spread
}
