package associate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// Real noise has tails. A gamma spot or a flicker is as clear as a bubble, but lasts one frame. So the
// detections that no path explains show how often this film's noise looks like a bubble, and at what sizes.

// noise is what a film's noise has been seen to do.
type noise struct {
	// radii are those of the detections that lie within the picture, and that no path explains.
	radii []float64
	// isUnlinked says that the film's bubbles show in one frame each, so no frame can confirm another.
	isUnlinked bool
}

const (
	// minConfirmingFrames is the fewest frames in which a bubble can be expected to show twice.
	minConfirmingFrames = 3
	// maxSpotPx is wider than a gamma spot or a streak, in raw pixels, once the fit has blurred it.
	maxSpotPx = 12
	// Noise gives a detection that is wider than a spot in one of gaussianFrames frames, and passes
	// fit.min_significance by less than gaussianMargin standard deviations. If there is more than one in
	// unlinkedFrames, and most are not explained, they are bubbles that cannot be followed.
	gaussianFrames, gaussianMargin, unlinkedFrames = 75, 2, 15
)

// learnNoise counts what the paths leave unexplained.
func (f *follower) learnNoise() {
	var wideLone, wideExplained int
	f.eachDetection(func(found *estimate.Detection) {
		isLone := found.IsUnexplained()
		if isLone && found.Square(found.Size).In(found.Frame.Bounds()) {
			f.noise.radii = append(f.noise.radii, found.Size)
		}
		switch {
		case !found.Reported || f.couldBeSpot(found.Node):
		case isLone:
			wideLone++
		default:
			wideExplained++
		}
	})
	f.noise.isUnlinked = wideLone > max(wideExplained, 1+len(f.Frames)/unlinkedFrames)
	f.doubts.GammaSpots = f.countSpots()
}

// countSpots returns the number of narrow finds in the wanted frames that no path explains; 0 if most of them go
// on from frame to frame, as bubbles do that are below a limit of size.
func (f *follower) countSpots() (spots int64) {
	const minRun = 5 // of which chance gives few, also among many spots
	isSpot := func(found *estimate.Detection) bool { return f.couldBeSpot(found.Node) && found.IsUnexplained() }
	frames := make([]track.Frame, len(f.Frames))
	for i, fr := range f.Frames {
		frames[i] = track.Frame{Number: fr.Number, Detections: f.linkable(fr, isSpot)}
	}
	var all, continued int
	for _, links := range track.Chains(frames, track.Settings{}).Chains {
		all += len(links)
		if len(links) >= minRun {
			continued += len(links)
		}
		for _, link := range links {
			spots += int64(stats.OneIf(f.Wants(link.Frame)))
		}
	}
	if len(f.Frames) < minRun || 2*continued > all {
		return 0
	}
	return spots
}

// couldBeSpot reports whether a dome is as narrow as a gamma spot or a streak.
func (f *follower) couldBeSpot(n *estimate.Node) bool {
	narrowest := 4 * n.Size * n.Size / n.Width()
	return narrowest*float64(f.Grid.Bin) < maxSpotPx
}

// mustBelieve reports whether a detection counts as a bubble although no other frame confirms it.
func (f *follower) mustBelieve(found *estimate.Detection) bool {
	isTooShort := len(f.Frames) < minConfirmingFrames
	isAlone := f.FrameAt(found.Number-f.Step) == nil && f.FrameAt(found.Number+f.Step) == nil
	return found.Reported && (isTooShort || (f.noise.isUnlinked || isAlone) && !f.couldBeSpot(found.Node))
}

// addUnconfirmable gives a path of its own to each detection that must be believed, and has none.
func (f *follower) addUnconfirmable() {
	var lone []chain
	f.eachDetection(func(found *estimate.Detection) {
		if f.mustBelieve(found) && found.IsUnexplained() {
			lone = append(lone, chain{found})
		}
	})
	f.addChains(lone)
}

// undecided is the probability of being false for a track of which the film cannot tell.
const undecided = 0.5

// chanceOfLone returns the probability that a detection which must be believed is no bubble.
func (f *follower) chanceOfLone(found *estimate.Detection) float64 {
	switch {
	case f.couldBeSpot(found.Node):
		return undecided
	case found.Significance >= f.minSignificance+gaussianMargin:
		return 0
	case f.noise.isUnlinked: // the film has far more weak finds than Gaussian noise gives
		return undecided
	}
	return 1.0 / gaussianFrames
}

// falseTracks returns how many tracks as strong as a path the film's noise is expected to give.
//
// Noise puts a find where a path expects its bubble with the probability q, so a frame's evidence counts for
// at most −ln q. Of n finds, n·q^(k−1) then begin a run of k.
func (f *follower) falseTracks(p *estimate.Path, hasDetection bool) float64 {
	const (
		// A find of under minSizeShare of a bubble's radius hardly passes for that bubble.
		minSizeShare = 0.5
		// A path takes in a find that lies within gateRadii of where its bubble is due.
		gateRadii = 1.5
		// About explainedShare of the finds lie where a path could begin or end with a cause.
		explainedShare = 0.05
		// maxShare keeps a frame's evidence from counting for nothing in a picture that is full of finds.
		maxShare = 0.3
		// The search also begins at the finds that are too weak for a detection, which are so many times more.
		weakFinds = 30
	)
	radius := p.Typical.Radius()
	finds := 1.0 // a film that shows none may still have its first
	for _, other := range f.noise.radii {
		if other > minSizeShare*radius {
			finds++
		}
	}
	picture, gate := f.Frames[0].Bounds().Size(), gateRadii*radius
	share := min(finds/float64(len(f.Frames))*math.Pi*gate*gate/float64(picture.X*picture.Y), maxShare)

	counted := evidences(p)
	for i := range counted {
		counted[i] = min(counted[i], -exact.Log(share))
	}
	_, _, strength := strongestRun(counted)
	expected := finds / share * exact.Exp(-strength)
	if !hasDetection {
		expected *= weakFinds
	}
	for _, s := range bothSides {
		if !f.isLoose(p, s) {
			expected *= explainedShare
		}
	}
	return expected
}

func (f *follower) eachDetection(use func(*estimate.Detection)) {
	for _, fr := range f.Frames {
		for _, found := range fr.Found {
			use(found)
		}
	}
}
