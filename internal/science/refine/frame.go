package refine

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A frame is a picture, and the bubbles that explain it.
type frame struct {
	*film.Picture
	number int64
	// A pixel is zero + unit·transmission, where the transmission of the usual liquid is 1.
	zero, unit float64

	nodes      []*node      // of the paths
	detections []*detection // what the frame alone has shown
}

// A detection is a dome that one frame alone has shown. Its node belongs to no path, and never moves.
type detection struct {
	*node
	*fit.Detection
	// unassigned says that no path holds the detection. The detection is then drawn as a fixed
	// neighbour, unless a path has come to the same place.
	unassigned bool
}

func newFollower(frames []Frame, o Options) *follower {
	f := &follower{Options: o, byNumber: map[int64]*frame{}, threshold: usualThreshold}
	for _, given := range frames {
		if given.Picture != nil {
			f.frames = append(f.frames, &frame{Picture: given.Picture, number: given.Number})
			f.byNumber[given.Number] = f.frames[len(f.frames)-1]
		}
	}
	unit := f.unitOfShiftedFrames()
	for _, fr := range f.frames {
		fr.unit = fr.Level
		if unit > 0 {
			fr.unit, fr.zero = unit, fr.Level-unit
		}
		for i := range fr.Detections {
			fr.addDetection(&fr.Detections[i])
		}
	}
	return f
}

const (
	ordinaryContrast = 0.3  // of a bubble of 8 mm in gallium
	leastContrast    = 1e-3 // shows in no frame, and still has a logarithm
)

// unitOfShiftedFrames returns 0, unless the frames were shifted so far that a contrast means nothing.
// The unit is then the level at which the usual bubble would have an ordinary contrast.
func (f *follower) unitOfShiftedFrames() float64 {
	const maxHeight = 6.4 // over the background: a bubble 40 mm deep, in gallium
	var heights, noises []float64
	shifted := false
	for _, fr := range f.frames {
		shifted = shifted || fr.Level <= 0
		noises = append(noises, float64(fr.Noise[0]))
		for _, s := range fr.Detections {
			if height := float64(s.Dome[model.Amplitude]); s.Reported {
				heights = append(heights, height)
				shifted = shifted || !f.TrueZero && height > maxHeight*s.Background
			}
		}
	}
	if !shifted {
		return 0
	}
	if len(heights) == 0 { // bubbles that no frame shows are about as high as the noise
		heights = noises
	}
	return stats.Median(heights) / ordinaryContrast
}

// minLevel is the least transmission of a bubble's background that is believed, over the usual one.
const minLevel = 0.02

func (fr *frame) addDetection(s *fit.Detection) {
	d := s.Model()
	d[model.Amplitude] /= max(s.Background-fr.zero, minLevel*fr.unit)
	if !(d[model.Amplitude] > 0) {
		return
	}
	n := &node{Terms: d.Terms(), number: fr.number, frame: fr}
	n.measure()
	fr.detections = append(fr.detections, &detection{node: n, Detection: s, unassigned: true})
}

// eachBubble passes the wanted ones among the nodes that are drawn in a frame's model.
func (fr *frame) eachBubble(wanted func(*node) bool, use func(*node)) {
	for _, n := range fr.nodes {
		if !n.absent && wanted(n) {
			use(n)
		}
	}
	for _, s := range fr.detections {
		if s.unassigned && wanted(s.node) && !s.isClaimed() {
			use(s.node)
		}
	}
}

// isClaimed reports whether a path's node shows the detection's bubble, or a large part of it.
func (s *detection) isClaimed() bool {
	const (
		maxDistance = 0.8 // in radii of the larger of the two
		maxRatio    = 1.8 // of the radii: a much smaller bubble only passes in front
	)
	return slices.ContainsFunc(s.frame.nodes, func(n *node) bool {
		near := n.distance(s.node) < maxDistance*max(n.size, s.size)
		return near && !n.absent && s.size < maxRatio*n.size
	})
}

// enter puts a node into its frame, if that frame has a picture.
func (f *follower) enter(n *node) {
	n.frame = f.byNumber[n.number]
	if n.frame != nil {
		n.frame.nodes = append(n.frame.nodes, n)
	}
}

// leave takes a node out of its frame.
func (n *node) leave() {
	if n.frame != nil {
		n.frame.nodes = slices.DeleteFunc(n.frame.nodes, func(other *node) bool { return other == n })
	}
	if n.seed != nil {
		n.seed.unassigned = true
	}
	n.frame, n.equations, n.seed = nil, nil, nil
	n.absent, n.tentative = false, false
}
