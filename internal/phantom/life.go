package phantom

import "math"

// A life is one bubble of a vessel, from its growth at the nozzle on. Its path is that of its outline's centroid.
type life struct {
	vessel   *Vessel
	id       int
	releaseS float64 // when the bubble leaves the nozzle
	radiusMM float64 // of the sphere of equal volume, once released
	speedMMS float64 // of the rise, once the bubble has sped up
	course   course
	form     form
}

// growthS is how long a bubble grows at the nozzle: about half of a typical period.
const growthS = 0.05

// lives returns the bubbles that may be in view at some time during a frame, the oldest first.
func (v Vessel) lives(number int) (lives []*life) {
	if v.RateHz <= 0 || v.SpeedMMS.Min <= 0 || v.DiameterMM.Max <= 0 {
		return nil
	}
	const (
		slowest = 0.8 // no course takes more than a fifth off the speed
		spareS  = 0.1 // covers the exposure, and the delay of any real shutter
	)
	_, nozzleY := v.nozzle()
	wayMM := nozzleY*PixelSizeMM + v.DiameterMM.Max
	longestS := (wayMM/v.SpeedMMS.Min + v.AccelerationS) / slowest
	nowS := frameTimeS(number)
	first := math.Floor((nowS-longestS-spareS)*v.RateHz - v.RateJitter)
	last := math.Ceil((nowS+growthS+spareS)*v.RateHz + v.RateJitter)
	for id := int(first); id <= int(last); id++ {
		lives = append(lives, v.newLife(id))
	}
	return lives
}

func (v Vessel) newLife(id int) *life {
	random := v.random(bubbleStream + int64(id))
	jitter := Range{Min: -v.RateJitter, Max: v.RateJitter}
	return &life{
		vessel:   &v,
		id:       id,
		releaseS: (float64(id) + jitter.draw(random)) / v.RateHz,
		radiusMM: v.DiameterMM.draw(random) / 2,
		speedMMS: v.SpeedMMS.draw(random),
		form:     newForm(random),
		course:   v.newCourse(random),
	}
}

// radiusAtMM returns the radius of the sphere of equal volume; 0 before the bubble begins to grow.
func (l *life) radiusAtMM(timeS float64) float64 {
	if timeS >= l.releaseS {
		return l.radiusMM
	}
	return l.radiusMM * math.Cbrt(ease(1+(timeS-l.releaseS)/growthS))
}

// maturity goes from 0 at the release towards 1, as the bubble speeds up and takes its shape.
func (l *life) maturity(ageS float64) float64 {
	if l.vessel.AccelerationS == 0 {
		return 1
	}
	return 1 - math.Exp(-max(ageS, 0)/l.vessel.AccelerationS)
}

// place returns the centroid, in pixels.
func (l *life) place(timeS float64) (x, y float64) {
	ageS := max(timeS-l.releaseS, 0)
	rightMM, lagS := l.course(ageS)
	risingS := ageS - lagS
	// The speed is speedMMS·maturity, and this is its integral.
	risenMM := l.speedMMS * (risingS - l.vessel.AccelerationS*l.maturity(risingS))
	upMM := l.radiusAtMM(timeS) + risenMM
	nozzleX, nozzleY := l.vessel.nozzle()
	return nozzleX + rightMM/PixelSizeMM, nozzleY - upMM/PixelSizeMM
}

// velocity returns that of the centroid, in mm/s to the right and upward.
func (l *life) velocity(timeS float64) (vx, vy float64) {
	const stepS = 1e-5 // short beside any motion, and long beside the rounding of a time
	x0, y0 := l.place(timeS - stepS/2)
	x1, y1 := l.place(timeS + stepS/2)
	return (x1 - x0) * PixelSizeMM / stepS, (y0 - y1) * PixelSizeMM / stepS
}

// seenAtS returns the middle of the exposure of the row on which the centroid then lies.
func (l *life) seenAtS(number int) float64 {
	const rounds = 10 // each shrinks the error by the bubble's speed over the shutter's, about a tenth
	timeS := frameTimeS(number)
	for range rounds {
		_, y := l.place(timeS)
		timeS = l.vessel.rowTimeS(number, y)
	}
	return timeS
}
