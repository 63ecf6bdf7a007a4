package phantom

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

// An Event is the truth about a merge or a split. It happens between two exposures. The bubbles
// before the event end there, and those after it have new IDs.
type Event struct {
	Kind          string  // table.KindMerge or table.KindSplit
	Frame         int     // the first after the event
	X, Y          float64 // the single bubble's centroid in the frame next to the event, in pixels, y down
	DiameterMM    float64 // of the sphere with the single bubble's volume, which is that of the pair too
	Before, After []int   // the IDs of the bubbles, the larger first
	Scored        bool    // all three bubbles are scored next to the event, and the film has 4 frames on each side
}

// Events returns the merges and splits between the frames 0 and frames − 1, in the order of time.
func (v Vessel) Events(frames int) (events []Event) {
	if !v.hasBubbles() {
		return nil
	}
	first, _ := v.releases(0)
	_, last := v.releases(frames - 1)
	for release := first; release <= last; release++ {
		f := v.newFamily(release)
		if f.kind != "" && 0 < f.frame && f.frame < frames {
			events = append(events, f.event(frames))
		}
	}
	slices.SortStableFunc(events, func(a, b Event) int { return cmp.Compare(a.Frame, b.Frame) })
	return events
}

// A family is the gas of one release: a single bubble, and perhaps the pair that it comes from or splits into.
type family struct {
	single *life
	kind   string  // of the event; "" if there is none, and so no pair
	frame  int     // the first after the event
	pair   []*life // the larger first, once the family is complete
}

// familySize is how many IDs a release needs in a film with events.
const familySize = 3

func (v Vessel) newFamily(release int) family {
	f := family{single: v.newLife(release)}
	if v.MergeShare <= 0 && v.SplitShare <= 0 {
		return f
	}
	f.single.id *= familySize
	random := v.random(eventStream + int64(release))
	switch chance := random.Float64(); {
	case chance < v.MergeShare:
		f.merge(random)
	case chance < v.MergeShare+v.SplitShare:
		f.split(random)
	}
	slices.SortStableFunc(f.pair, func(a, b *life) int { return cmp.Compare(b.radiusMM, a.radiusMM) })
	return f
}

// in returns the bubbles that exist in a frame.
func (f family) in(number int) []*life {
	unmerged := f.kind == table.KindMerge && number < f.frame
	parted := f.kind == table.KindSplit && number >= f.frame
	if unmerged || parted {
		return f.pair
	}
	return []*life{f.single}
}

// merge lets two bubbles leave the nozzle one soon after the other, and draws them together until they touch.
func (f *family) merge(random *rand.Rand) {
	const headStart = 2 // the gap between the two centres, over the sum of the radii, if nothing drew them together
	// The trailer meets the leader from below, as in a wake.
	bearingDeg := Range{Min: 45, Max: 135}

	v := f.single.vessel
	f.kind = table.KindMerge
	leader := f.addPart(random, f.single.radiusMM)
	trailer := f.addPart(random, v.DiameterMM.draw(random)/2)
	volumeMM3 := solid.SphereVolume(leader.radiusMM) + solid.SphereVolume(trailer.radiusMM)
	f.single.radiusMM = math.Cbrt(volumeMM3 / solid.SphereVolume(1))
	gapS := headStart * (v.seenRadiusMM(leader.radiusMM) + v.seenRadiusMM(trailer.radiusMM)) / f.single.speedMMS
	leader.releaseS -= gapS / 2
	trailer.releaseS += gapS / 2
	f.frame = f.drawFrame(random, trailer.releaseS)

	eventS := f.timeS()
	for i, arm := range f.arms(bearingDeg.draw(random)) {
		way := f.wayToContact(f.pair[i], arm)
		f.pair[i].detour = func(timeS float64) r3.Vec {
			progress := max(timeS-trailer.releaseS, 0) / (eventS - trailer.releaseS)
			return r3.Scale(progress*progress, way) // a steady acceleration
		}
	}
}

// split replaces the bubble by two that touch, and lets them drift apart.
func (f *family) split(random *rand.Rand) {
	const partingS = 0.08 // the time constant with which the distance doubles: some 70 mm/s at first
	volumeShare := Range{Min: 0.35, Max: 0.65}
	// A flattened bubble tears across its long axis, so the parts lie side by side.
	bearingDeg := Range{Min: -30, Max: 30}

	f.kind = table.KindSplit
	share := volumeShare.draw(random)
	f.addPart(random, f.single.radiusMM*math.Cbrt(share))
	f.addPart(random, f.single.radiusMM*math.Cbrt(1-share))
	f.frame = f.drawFrame(random, f.single.releaseS)

	eventS := f.timeS()
	for i, arm := range f.arms(bearingDeg.draw(random)) {
		way := f.wayToContact(f.pair[i], arm)
		f.pair[i].detour = func(timeS float64) r3.Vec {
			parted := 1 - math.Exp((eventS-timeS)/partingS)
			return r3.Add(way, r3.Scale(parted, arm))
		}
	}
}

// addPart adds a bubble to the pair. It has the single bubble's speed and course, and a form of its own.
func (f *family) addPart(random *rand.Rand, radiusMM float64) *life {
	part := *f.single
	part.id += 1 + len(f.pair)
	part.radiusMM = radiusMM
	part.form = solid.NewForm(random)
	f.pair = append(f.pair, &part)
	return &part
}

// drawFrame chooses the first frame after the event. releaseS is when the last bubble leaves the nozzle.
func (f family) drawFrame(random *rand.Rand, releaseS float64) int {
	const minAgeS = 0.08 // in a low frame, this still leaves an approach of eight frames
	// Near the middle of the way up, there is room for tracks before and after the event.
	wayShare := Range{Min: 0.4, Max: 0.65}

	v := f.single.vessel
	eventY := solid.Between(v.nozzleY(), float64(v.Liquid().Min.Y), wayShare.draw(random))
	for number := int(math.Ceil((releaseS + minAgeS) * FrameRateHz)); ; number++ {
		if _, y := f.single.place(frameTimeS(number)); y <= eventY {
			return number
		}
	}
}

// timeS returns the instant of the event: the start of its frame's exposure.
func (f family) timeS() float64 { return (frameTimeS(f.frame-1) + frameTimeS(f.frame)) / 2 }

// arms returns where the two bubbles lie when they touch, in mm from their common centre of volume.
// The bearing is that of the first from the second, counter-clockwise from the right.
func (f family) arms(bearingDeg float64) [2]r3.Vec {
	const pressed = 0.9 // the distance over that at which the mean shapes touch, so that lumpy ones touch too
	sin, cos := math.Sincos(bearingDeg * math.Pi / 180)
	v := f.single.vessel
	aspect := v.meanAspect()
	// A spheroid's radius along the bearing, over that of the sphere of equal volume.
	reach := math.Cbrt(aspect) / math.Hypot(cos, aspect*sin)
	first, second := f.pair[0].radiusMM, f.pair[1].radiusMM
	apart := r3.Scale(pressed*reach*(v.seenRadiusMM(first)+v.seenRadiusMM(second)), r3.Vec{X: cos, Y: sin})
	firstShare := solid.SphereVolume(first) / solid.SphereVolume(f.single.radiusMM)
	return [2]r3.Vec{r3.Scale(1-firstShare, apart), r3.Scale(-firstShare, apart)}
}

// wayToContact returns the detour, in mm, that puts a bubble of the pair at the end of its arm at the event.
func (f family) wayToContact(part *life, arm r3.Vec) r3.Vec {
	centreX, centreY := f.single.place(f.timeS())
	x, y := part.place(f.timeS())
	toCentre := r3.Scale(PixelSizeMM, r3.Vec{X: centreX - x, Y: y - centreY})
	return r3.Add(toCentre, arm)
}

// event returns the truth about the family's event, in a film of so many frames.
func (f family) event(frames int) Event {
	e := Event{Kind: f.kind, Frame: f.frame, DiameterMM: 2 * f.single.radiusMM}
	singleFrame := f.frame
	if f.kind == table.KindSplit {
		singleFrame--
	}
	e.X, e.Y = f.single.place(f.single.seenAtS(singleFrame))

	var scoredBefore, scoredAfter bool
	e.Before, scoredBefore = f.identify(f.frame - 1)
	e.After, scoredAfter = f.identify(f.frame)
	clearOfEnds := eventFrames <= f.frame && f.frame+eventFrames <= frames
	e.Scored = scoredBefore && scoredAfter && clearOfEnds
	return e
}

// identify returns the IDs of the family's bubbles in a frame, and whether all are scored there.
func (f family) identify(number int) (ids []int, scored bool) {
	truth := f.single.vessel.Truth(number)
	scored = true
	for _, l := range f.in(number) {
		ids = append(ids, l.id)
		scored = scored && slices.ContainsFunc(truth, func(s Seen) bool { return s.ID == l.id && s.Scored })
	}
	return ids, scored
}
