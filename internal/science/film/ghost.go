package film

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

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
