package phantom

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// Seen is the truth about one bubble in one frame of a vessel.
type Seen struct {
	ID           int           // the same in every frame, until the bubble merges or splits; it may be negative
	TimeS        float64       // the instant that the fields describe: mid-exposure of the centroid's row, in s
	Outline      shape.Outline // in pixels
	X, Y         float64       // the outline's centroid, in pixels, y down
	VXMMS, VYMMS float64       // the centroid's velocity in mm/s, to the right and upward
	VolumeMM3    float64       // of the gas, in mm³
	DepthMM      float64       // the longest path through this bubble's gas, in mm
	Scored       bool          // the bubble has left the nozzle, and is 12 pixels or more within Vessel.Liquid
}

// Truth returns the bubbles that are in view, wholly or in part, in a frame.
func (v Vessel) Truth(number int) []Seen { return v.truth(number, v.Liquid()) }

// TruthWithin returns a function like Truth, for which a scored bubble must also be clear of a crop's edges.
func (v Vessel) TruthWithin(crop image.Rectangle) func(number int) []Seen {
	return func(number int) []Seen { return v.truth(number, v.Liquid().Intersect(crop)) }
}

func (v Vessel) truth(number int, area image.Rectangle) (truth []Seen) {
	scoredArea := area.Inset(edgePx)
	for _, s := range v.appearances(number) {
		seen := Seen{ID: s.life.id, TimeS: s.timeS}
		seen.X, seen.Y = s.life.place(s.timeS)
		seen.VXMMS, seen.VYMMS = s.life.velocity(s.timeS)
		seen.VolumeMM3 = solid.SphereVolume(s.life.radiusAtMM(s.timeS))
		seen.DepthMM = s.projection.LongestChord() * PixelSizeMM
		seen.Outline = s.projection.Outline.Shifted(seen.X, seen.Y)
		pixels := seen.Outline.Pixels()
		if len(pixels) == 0 || !pixels.Bounds().Overlaps(image.Rectangle{Max: v.Size}) {
			continue
		}
		seen.Scored = s.timeS >= s.life.releaseS && pixels.Bounds().In(scoredArea)
		truth = append(truth, seen)
	}
	return truth
}

// An appearance is a bubble at the instant at which a frame shows it.
type appearance struct {
	life       *life
	timeS      float64
	projection *solid.Projection
}

// appearances returns the bubbles that are in a frame or near it.
func (v Vessel) appearances(number int) (appearances []appearance) {
	const (
		minRadiusPx = 1 // a smaller bubble, just begun, does not show
		maxReach    = 2 // no part of a body is more radii than this from its centroid
	)
	for _, l := range v.lives(number) {
		timeS := l.seenAtS(number)
		radiusPx := l.radiusAtMM(timeS) / PixelSizeMM
		_, y := l.place(timeS)
		seenRadiusPx := v.seenRadiusMM(l.radiusAtMM(timeS)) / PixelSizeMM
		marginPx := maxReach*max(radiusPx, seenRadiusPx) + l.speedMMS/PixelSizeMM/FrameRateHz
		if radiusPx < minRadiusPx || y < -marginPx || y > float64(v.Size.Y)+marginPx {
			continue
		}
		appearances = append(appearances, appearance{l, timeS, l.projectionAt(timeS)})
	}
	return appearances
}
