package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// A node is a bubble in one frame.
type node struct {
	terms
	number int64  // of the frame
	frame  *frame // nil if there is no picture, and beyond the ends of a track
	path   *path  // nil for a sighting
	seed   *sighting

	// These follow from the terms, and from the nodes before and after.
	time   float64 // of the centre, in steps
	vx, vy float64 // in pixels for each step
	size   float64 // the radius of equal area
	reach  float64 // bounds the distance from the centre to the outline

	unknown   unknown
	evidence  *evidence // nil before the first look
	distrust  float64   // the share of its weight that the evidence loses
	leverage  float64   // how far the centre follows this frame's pixels alone: up to 1 for each axis
	absent    bool      // the pixels lack the bubble, so they are not fitted
	fed       bool      // the bubble still sits on the nozzle, and grows
	tentative bool      // the track is growing, and may yet lose the node
	atEvent   bool      // the track begins or ends here, with a merge or a split
}

// isFitted reports whether pixels take part in a node's fit.
func (n *node) isFitted() bool { return n.frame != nil && !n.absent }

// isClear reports whether a node's pixels show the whole of its bubble, and no other.
func (n *node) isClear() bool {
	return n.isFitted() && n.evidence != nil && !n.evidence.isCut() && !n.evidence.isShared()
}

func (n *node) trust() float64 { return 1 - n.distrust }

// measure brings a node's size and reach up to date.
func (n *node) measure() {
	n.size = n.radius()
	n.reach = n.width() / 2 * (1 + n.roughness())
}

func (n *node) distance(other *node) float64 {
	return exact.Hypot(n.terms[termX]-other.terms[termX], n.terms[termY]-other.terms[termY])
}

// gap returns about how far apart two ellipses are. It is negative if they overlap.
func (n *node) gap(other *node) float64 {
	dx, dy := other.terms[termX]-n.terms[termX], other.terms[termY]-n.terms[termY]
	squared := float64(dx*dx) + float64(dy*dy)
	if squared == 0 {
		return -n.size - other.size
	}
	cos2, sin2 := (float64(dx*dx)-float64(dy*dy))/squared, 2*dx*dy/squared
	extent := func(of *node) float64 {
		stretch := float64(of.terms[termFlat]*cos2) + float64(of.terms[termSkew]*sin2)
		return float64(of.size * (1 + stretch))
	}
	return math.Sqrt(squared) - extent(n) - extent(other)
}

// touches reports whether two bubbles share pixels, once they are blurred.
func (n *node) touches(other *node) bool {
	const blurShare = 0.15 // of the radii
	return n.isWithin(other, blurShare*(n.size+other.size))
}

// isNear reports whether another bubble comes within a node's radius of its outline.
func (n *node) isNear(other *node) bool { return n.isWithin(other, n.size) }

// isWithin reports whether the gap to another node is less than a width. Most nodes of a crowd are too
// far away to need the gap.
func (n *node) isWithin(other *node, width float64) bool {
	dx, dy := other.terms[termX]-n.terms[termX], other.terms[termY]-n.terms[termY]
	bound := n.reach + other.reach + width
	return float64(dx*dx)+float64(dy*dy) < bound*bound && n != other && n.gap(other) < width
}

// reaches reports whether some pixels come within a distance of a node's centre, along each axis.
func (n *node) reaches(r image.Rectangle, distance float64) bool {
	x, y := n.terms[termX], n.terms[termY]
	across := float64(r.Min.X) <= x+distance && x-distance < float64(r.Max.X)
	return across && float64(r.Min.Y) <= y+distance && y-distance < float64(r.Max.Y)
}

// square returns the pixels within a distance of a node's centre, along each axis.
func (n *node) square(distance float64) image.Rectangle {
	x, y := n.terms[termX], n.terms[termY]
	return image.Rect(
		int(math.Floor(x-distance)), int(math.Floor(y-distance)),
		int(math.Floor(x+distance))+1, int(math.Floor(y+distance))+1,
	)
}

// speed bounds how far a bubble moves in a step.
func (n *node) speed() float64 { return math.Abs(n.vx) + math.Abs(n.vy) }
