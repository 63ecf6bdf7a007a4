package phantom

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// A life is one bubble of a vessel, from its growth at the nozzle on. Its path is that of its outline's centroid.
type life struct {
	vessel   *Vessel
	id       int
	nozzleX  float64 // in pixels
	releaseS float64 // when the bubble leaves the nozzle
	radiusMM float64 // of the sphere of equal volume, once released
	speedMMS float64 // of the rise, once the bubble has sped up
	course   solid.Course
	form     solid.Form
	// detour is how far a merge or split takes the bubble off its course, in mm; nil for not at all.
	detour func(timeS float64) r3.Vec
}

// growthS is how long a bubble grows at the nozzle: about half of a typical period.
const growthS = 0.05

func (v Vessel) hasBubbles() bool { return v.RateHz > 0 && v.SpeedMMS.Min > 0 && v.DiameterMM.Max > 0 }

// lives returns the bubbles that may be in view at some time during a frame, in the order of their releases.
func (v Vessel) lives(number int) (lives []*life) {
	if !v.hasBubbles() {
		return nil
	}
	first, last := v.releases(number)
	for release := first; release <= last; release++ {
		lives = append(lives, v.newFamily(release).in(number)...)
	}
	return lives
}

// releases returns the numbers of the first and the last release whose gas may be in view during a frame.
func (v Vessel) releases(number int) (first, last int) {
	const (
		slowest = 0.8 // no course takes more than a fifth off the speed
		spareS  = 0.1 // covers the exposure, and the delay of any real shutter
	)
	wayMM := v.nozzleY()*PixelSizeMM + v.widestMM()
	longestS := (wayMM/v.SpeedMMS.Min + v.AccelerationS) / slowest
	pairS := v.widestMM() / v.SpeedMMS.Min // how far a bubble of a pair leads or trails its release, at most
	nowS := frameTimeS(number)
	firstPeriod := math.Floor((nowS-longestS-pairS-spareS)*v.RateHz - v.RateJitter)
	lastPeriod := math.Ceil((nowS+growthS+pairS+spareS)*v.RateHz + v.RateJitter)
	return int(firstPeriod) * v.nozzleCount(), int(lastPeriod) * v.nozzleCount()
}

func (v Vessel) newLife(release int) *life {
	random := v.random(bubbleStream + int64(release))
	jitter := Range{Min: -v.RateJitter, Max: v.RateJitter}
	periods := float64(release) / float64(v.nozzleCount())
	return &life{
		vessel:   &v,
		id:       release,
		nozzleX:  v.nozzleX(release),
		releaseS: (periods + jitter.draw(random)) / v.RateHz,
		radiusMM: v.DiameterMM.draw(random) / 2,
		speedMMS: v.SpeedMMS.draw(random),
		form:     solid.NewForm(random),
		course:   v.newCourse(random),
	}
}

// radiusAtMM returns the radius of the sphere of equal volume; 0 before the bubble begins to grow.
func (l *life) radiusAtMM(timeS float64) float64 {
	if timeS >= l.releaseS {
		return l.radiusMM
	}
	return l.radiusMM * math.Cbrt(solid.Ease(1+(timeS-l.releaseS)/growthS))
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
	if l.detour != nil {
		detour := l.detour(timeS)
		rightMM += detour.X
		upMM += detour.Y
	}
	return l.nozzleX + rightMM/PixelSizeMM, l.vessel.nozzleY() - upMM/PixelSizeMM
}

// velocity returns the centroid's velocity, in mm/s to the right and upward.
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

func (v *Vessel) meanAspect() float64  { return cmp.Or(v.AspectRatio, 1) }
func (v *Vessel) meanStretch() float64 { return cmp.Or(v.Stretch, 1) }

// seenRadiusMM is solid.SeenRadius for the vessel's bodies.
func (v *Vessel) seenRadiusMM(radiusMM float64) float64 {
	return solid.SeenRadius(radiusMM, v.meanStretch(), v.maxGasMM())
}

// widestMM returns the diameter of the largest release, as a sphere or as it looks, whichever is more.
func (v *Vessel) widestMM() float64 {
	return max(v.DiameterMM.Max, 2*v.seenRadiusMM(v.DiameterMM.Max/2))
}

// projectionAt returns the bubble as the beam sees it at a time.
func (l *life) projectionAt(timeS float64) *solid.Projection {
	v := l.vessel
	style := solid.Style{
		AspectRatio: v.meanAspect(),
		AspectSwing: v.AspectSwing,
		Stretch:     v.meanStretch(),
		DepthSwing:  v.DepthSwing,
		Lumps:       v.Lumps,
		Dimple:      v.Dimple,
		Bend:        v.Bend,
	}
	// The short axis points along the path. Taking the final speed keeps a slow, young bubble from tipping over.
	vx, _ := l.velocity(timeS)
	ageS := timeS - l.releaseS
	body := l.form.At(style, ageS, l.maturity(ageS), math.Atan2(vx, l.speedMMS))
	walls := solid.NewGap(v.maxGasMM()/PixelSizeMM, cmp.Or(v.ContactDeg, solid.UsualContactDeg))
	return solid.Project(body, l.radiusAtMM(timeS)/PixelSizeMM, walls)
}
