package film

import "github.com/bubblescan/bubblescan/internal/numeric/imaging"

// denoise takes out of the background the noise of its sample, which would else be added to every
// frame. In one band of sizes after another, it keeps the background where that has clearly more
// structure than the grain, and fades it elsewhere (a local Wiener filter).
func (s *still) denoise() {
	const (
		// Structure is faded to nothing at noiseFactor times the grain's power. Chance seldom gives more.
		noiseFactor = 2.5
		// The powers are means over so many σ of their band. That of the grain changes more slowly.
		structureReach, grainReach = 1.5, 4
		// Bands end at this σ, in radii. The fit's own plane takes up what is wider.
		widestSigma = 1.5
	)
	grain := combine(s.grain, s.grain, s.background, func(g, b float32) float32 { return g * max(b, float32(s.floor)) })
	rest := new(imaging.Plane).Copy(s.background)
	var band, grainBand, power, grainPower imaging.Plane
	for sigma := 1.0; sigma <= widestSigma*s.radius(); sigma *= 2 {
		s.splitBand(&band, rest, sigma)
		s.splitBand(&grainBand, grain, sigma)
		s.work.Gaussian(&power, power.Product(&band, &band), structureReach*sigma)
		s.work.Gaussian(&grainPower, grainPower.Product(&grainBand, &grainBand), grainReach*sigma)
		faded := combine(&power, &power, &grainPower, func(power, grain float32) float32 {
			if power <= noiseFactor*grain {
				return 1
			}
			return noiseFactor * grain / power
		})
		s.background.Subtract(s.background, faded.Product(faded, &band))
	}
}

// splitBand blurs rest, and sets band to what the blur took away.
func (s *still) splitBand(band, rest *imaging.Plane, sigma float64) {
	band.Copy(rest)
	s.work.Gaussian(rest, rest, sigma)
	band.Subtract(band, rest)
}
