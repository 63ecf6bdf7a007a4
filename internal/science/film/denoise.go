package film

import "github.com/bubblescan/bubblescan/internal/numeric/imaging"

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
