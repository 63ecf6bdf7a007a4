package film

import (
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A solver estimates the coarse background, in rounds.
type solver struct {
	*Learner
	background *imaging.Plane
	floor      float64        // see Findings.Floor
	noise      *imaging.Plane // relative; 0 where the place is blind
	// noiseImage is the mean of the residuals with alternating signs. The signs cancel all structure,
	// and leave as much noise as the background has.
	noiseImage *imaging.Plane
	// covered is the share of the frames in which bubbles cover each place.
	covered *imaging.Plane
}

const (
	// Where bubbles cover a place in more than crowdedShare of the frames, the first background is too
	// bright. Each further round takes some of that error away.
	crowdedShare  = 0.75
	crowdedRounds = 2
)

// learnBackground sets the background in known, and all that follows from the background.
func (l *Learner) learnBackground(known *Background) {
	s := solver{Learner: l}
	s.solve(known)
	if shakes := l.steady(*known.Scenery); shakes != nil {
		s.solve(known)
		known.Scenery.Shakes = shakes
	}
	known.Spots = s.spots()

	// The mean frame less its coarse form has the sharp edges of walls, and the screen's fixed pattern.
	// Bubbles are smooth, and leave next to nothing in that difference.
	known.Image = l.fineMean()
	coarsening := l.options.coarseBin() / l.options.Grid().Bin
	var change imaging.Plane
	l.work.Bin(&change, known.Image, coarsening)
	change.Subtract(s.background, &change)
	enlarged := zerosLike(known.Image)
	if known.Scenery.Moves() { // as a steadier enlarges the scenery
		resample(enlarged, &l.spare, &change, coarsening, Shift{})
	} else {
		enlarge(enlarged, &change)
	}
	known.Image.AddScaled(known.Image, enlarged, 1)
}

// solve sets the scenery and the noise in known.
//
// The mean frame would hold a trace of each bubble, and a stripe where a chain keeps to one path. So
// the background starts from the darkest frames of each place. The bubbles are then fitted against that
// background, which is corrected by the mean residual of the fits.
func (s *solver) solve(known *Background) {
	swing := s.start()
	s.fitAllSamples()
	if s.isBright = s.hasBrightBubbles(); s.isBright {
		swing = s.startAgain()
	}
	if s.chooseRim(s.fitSamples) {
		s.fitAllSamples()
	}
	known.UnsteadyShare = s.blindUnsteady(swing)
	crowded := s.correct() > crowdedShare
	for range crowdedRounds {
		if hasNozzle := s.eraseNozzleGas(); !hasNozzle && !crowded {
			break
		}
		s.fitAllSamples()
		crowded = s.correct() > crowdedShare
	}
	if s.isBright { // the domes have decided there, and their misfit would pass for bubbles
		s.eraseNozzleGas()
	}
	s.measureNoise(s.noise)
	s.denoise()

	known.Floor = s.floor
	known.Noise = s.noise
	known.BlindShare = shareOfZeros(s.noise)
	sigma := blobSigma * s.radius()
	known.Scenery = &Scenery{
		storedPlane: stored(s.background),
		Bin:         int64(s.options.coarseBin()),
		Radius:      s.radius(),
		Floor:       s.floor,
		Noise:       max(s.blobNoise(sigma)/blurGain(sigma), leastNoise),
		Frames:      int64(len(s.samples)),
	}
}

// blobSigma is σ of the blur that brings out bubbles and keeps their outline, over their radius.
const blobSigma = 0.3

// start sets a first background and its noise. It returns the difference between the bright and the
// dark frames of each place, as a share of the background.
func (s *solver) start() (swing *imaging.Plane) {
	e := s.startFromMean()
	if s.eraseDarkObjects(e) {
		e = s.startFromMean()
	}
	swing = e.bright.Subtract(e.bright, e.dark)
	// Noise alone puts the dark envelope below the mean, as it does wherever no bubble passes.
	e.dark.AddScaled(e.dark, s.noise, float32(typicalRatio(e.dark, s.noise)))
	s.shift(combine(e.dark, e.dark, s.noise, unlessBlind))
	return swing
}

// startFromMean takes the mean frame for the background, and returns how the frames depart from it.
func (s *solver) startFromMean() envelopes {
	mean := zerosLike(&s.samples[0].pixels)
	for _, frame := range s.samples {
		mean.AddScaled(mean, &frame.pixels, float32(1/float64(len(s.samples))))
	}
	s.background = mean
	s.chooseFloor()
	s.setResiduals()
	s.measureNoise(s.transparent())
	return s.envelopes()
}

// setResiduals sets each sample's residual to the flattened frame less its level of 1.
func (s *solver) setResiduals() {
	var f divider
	f.reset(s.background, nil, s.floor)
	for _, frame := range s.samples {
		f.flatten(&s.work, frame.residual.Copy(&frame.pixels))
		frame.residual.Affine(&frame.residual, 1, 1)
	}
}

func unlessBlind(v, noise float32) float32 {
	if noise == 0 {
		return 0
	}
	return v
}

// chooseFloor puts the floor where a background is lost in the noise.
func (s *solver) chooseFloor() {
	const (
		noiseShare = 0.25
		// Without noise, as in a drawn film, the floor only has to keep the division finite.
		rangeShare = 1e-3
		leastFloor = 1e-20
	)
	low, high := s.background.Range()
	s.floor = max(noiseShare*s.usualBeam().Noise, rangeShare*float64(max(high, -low)), leastFloor)

	// Without a dark, a level near zero means that an offset was subtracted from the frames. A floor
	// above the whole background makes the flattener subtract the background, and not divide by it.
	const minLevelSigmas = 4
	if !s.options.HasDark && float64(s.work.Quantile(s.background, 0.5)) < minLevelSigmas*s.usualBeam().Noise {
		s.floor = max(s.floor, float64(high-low), float64(high))
	}
}

// transparent returns 0 where the frames are masked or no neutrons come through, and 1 elsewhere.
// Without a dark, only the mask counts.
func (s *solver) transparent() *imaging.Plane {
	return combine(new(imaging.Plane), s.background, s.unmasked(), func(b, lit float32) float32 {
		if s.options.HasDark && float64(b) < s.floor {
			return 0
		}
		return lit
	})
}

// shift adds a change, in the unit of a flattened frame, to the background.
func (s *solver) shift(change *imaging.Plane) {
	combine(s.background, s.background, change, func(b, c float32) float32 {
		return b + float32(c*max(b, float32(s.floor)))
	})
}

// fitAllSamples fits the bubbles of every sample against the present background.
func (s *solver) fitAllSamples() { s.fitSamples(s.samples) }

func (s *solver) fitSamples(samples []*sample) {
	var f divider
	f.reset(s.background, s.noise, s.floor)
	for _, frame := range samples {
		f.flatten(&s.work, s.spare.Copy(&frame.pixels))
		s.fitBubbles(frame, &s.spare, s.noise)
		frame.residual.Affine(&frame.residual, 1, 1)
	}
}

// setLiquidWeight sets how much each pixel of a sample tells of the liquid: 1 far from its bubbles.
func (s *solver) setLiquidWeight(weight *imaging.Plane, frame *sample) {
	// Gas of faintShare of the brightest bubble, blurred over sigma, halves a pixel's weight. leastWeight lets the
	// fitted domes decide the background where bubbles never leave.
	sigma, faintShare, leastWeight := float64(blobSigma*s.radius()), float32(0.05), float32(0.02)
	if s.isBright { // even the halo and the afterglow of such bubbles are above the noise
		sigma, faintShare, leastWeight = 2*sigma, 0.01, 1e-4
	}
	s.work.Gaussian(weight, &frame.bubbles, sigma)
	_, brightest := weight.Range()
	faint := max(faintShare*brightest, domeRounding)
	combine(weight, weight, weight, func(gas, _ float32) float32 {
		return max(1/(1+float32(gas/faint*(gas/faint))), leastWeight)
	})
}

// correct moves the background by the mean residual. A frame counts little where it has a bubble,
// whose model is only roughly right. correct returns the largest share of the frames in which
// bubbles cover one place.
func (s *solver) correct() (covered float64) {
	sum, weights := zerosLike(s.background), zerosLike(s.background)
	s.noiseImage = zerosLike(s.background)
	var weight, weighted imaging.Plane
	sign := float32(1)
	for _, frame := range s.samples {
		s.setLiquidWeight(&weight, frame)
		weighted.Product(&weight, &frame.residual)
		weights.AddScaled(weights, &weight, 1)
		sum.AddScaled(sum, &weighted, 1)
		s.noiseImage.AddScaled(s.noiseImage, &weighted, sign)
		sign = -sign
	}
	over := func(a, b float32) float32 { return a / b }
	s.shift(combine(sum, sum, weights, over))
	combine(s.noiseImage, combine(s.noiseImage, s.noiseImage, weights, over), s.noise, unlessBlind)

	frames := float32(len(s.samples))
	s.covered = combine(weights, weights, s.noise, func(w, noise float32) float32 {
		return unlessBlind(1-w/frames, noise)
	})
	_, most := s.covered.Range()
	return float64(most)
}

// denoise filters the sample's noise out of the background, since that noise would else be added to
// every frame. In each band of spatial frequencies, the background is kept where it has clearly more
// power than noiseImage, and faded elsewhere (a local Wiener filter).
func (s *solver) denoise() {
	const (
		// Structure is faded to nothing at noiseFactor times the noise's power. Chance seldom gives more.
		noiseFactor = 2.5
		// The powers are means over so many σ of their band. The noise's power changes more slowly.
		structureReach, noiseReach = 1.5, 4
		// Bands end at this σ, in radii. The fit's own plane takes up what is wider.
		widestSigma = 1.5
	)
	noise := combine(s.noiseImage, s.noiseImage, s.background, func(n, b float32) float32 {
		return n * max(b, float32(s.floor))
	})
	rest := new(imaging.Plane).Copy(s.background)
	var band, noiseBand, power, noisePower imaging.Plane
	for sigma := 1.0; sigma <= widestSigma*s.radius(); sigma *= 2 {
		s.splitBand(&band, rest, sigma)
		s.splitBand(&noiseBand, noise, sigma)
		s.work.Gaussian(&power, power.Product(&band, &band), structureReach*sigma)
		s.work.Gaussian(&noisePower, noisePower.Product(&noiseBand, &noiseBand), noiseReach*sigma)
		faded := combine(&power, &power, &noisePower, func(power, noise float32) float32 {
			if power <= noiseFactor*noise {
				return 1
			}
			return noiseFactor * noise / power
		})
		s.background.Subtract(s.background, faded.Product(faded, &band))
	}
}

// splitBand blurs rest, and sets band to what the blur took away.
func (s *solver) splitBand(band, rest *imaging.Plane, sigma float64) {
	band.Copy(rest)
	s.work.Gaussian(rest, rest, sigma)
	band.Subtract(band, rest)
}
