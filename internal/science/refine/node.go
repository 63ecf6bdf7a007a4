package refine

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A node is a bubble in one frame.
type node struct {
	model.Terms
	number int64  // of the frame
	frame  *frame // nil if there is no picture, and beyond the ends of a track
	path   *path  // nil for a detection
	seed   *detection

	// These follow from the terms, and from the nodes before and after.
	time   float64 // of the centre, in steps
	vx, vy float64 // in pixels for each step
	size   float64 // the radius of equal area
	reach  float64 // bounds the distance from the centre to the outline

	unknown    unknown
	equations  *frameEquations // nil before the first linearisation
	lostWeight float64         // the share of its weight that the frame loses as an outlier
	leverage   float64         // how far the centre follows this frame's pixels alone: up to 1 for each axis
	absent     bool            // the pixels lack the bubble, so they are not fitted
	onNozzle   bool            // the bubble still sits on the nozzle, and grows
	tentative  bool            // the track is growing, and may yet lose the node
	atEvent    bool            // the track begins or ends here, with a merge or a split
}

// isFitted reports whether pixels take part in a node's fit.
func (n *node) isFitted() bool { return n.frame != nil && !n.absent }

// isLinearised reports whether a node is fitted, and has equations from its pixels.
func (n *node) isLinearised() bool { return n.isFitted() && n.equations != nil }

// isClear reports whether a node's pixels show the whole of its bubble, and no other.
func (n *node) isClear() bool {
	return n.isLinearised() && !n.equations.isCut() && !n.equations.isShared()
}

func (n *node) weight() float64 { return 1 - n.lostWeight }

// measure brings a node's size and reach up to date.
func (n *node) measure() {
	n.size = n.Radius()
	n.reach = n.Width() / 2 * (1 + n.Roughness())
}

func (n *node) offsetTo(other *node) (dx, dy float64) {
	return other.Terms[model.TermX] - n.Terms[model.TermX], other.Terms[model.TermY] - n.Terms[model.TermY]
}

func (n *node) distance(other *node) float64 { return exact.Hypot(n.offsetTo(other)) }

// gap returns about how far apart two ellipses are. It is negative if they overlap.
func (n *node) gap(other *node) float64 {
	dx, dy := n.offsetTo(other)
	squared := float64(dx*dx) + float64(dy*dy)
	if squared == 0 {
		return -n.size - other.size
	}
	cos2, sin2 := (float64(dx*dx)-float64(dy*dy))/squared, 2*dx*dy/squared
	extent := func(of *node) float64 {
		elongation := float64(of.Terms[model.TermFlat]*cos2) + float64(of.Terms[model.TermSkew]*sin2)
		return float64(of.size * (1 + elongation))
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
	dx, dy := n.offsetTo(other)
	bound := n.reach + other.reach + width
	return float64(dx*dx)+float64(dy*dy) < bound*bound && n != other && n.gap(other) < width
}

// reaches reports whether some pixels come within a distance of a node's centre, along each axis.
func (n *node) reaches(r image.Rectangle, distance float64) bool {
	x, y := n.Centre()
	across := float64(r.Min.X) <= x+distance && x-distance < float64(r.Max.X)
	return across && float64(r.Min.Y) <= y+distance && y-distance < float64(r.Max.Y)
}

// square returns the pixels within a distance of a node's centre, along each axis.
func (n *node) square(distance float64) image.Rectangle {
	x, y := n.Centre()
	return image.Rect(
		int(math.Floor(x-distance)), int(math.Floor(y-distance)),
		int(math.Floor(x+distance))+1, int(math.Floor(y+distance))+1,
	)
}

// speed bounds how far a bubble moves in a step.
func (n *node) speed() float64 { return math.Abs(n.vx) + math.Abs(n.vy) }

// The most that one step may change. Further out, the pixels no longer depend linearly on a term.
const (
	maxShift      = 0.3  // of the centre, in radii
	maxLogChange  = 0.25 // of size, elongation and gas
	maxLobeChange = 0.15
)

// subtractTerms returns the difference of two bubbles' terms.
func subtractTerms(t, other *model.Terms) (difference model.Terms) {
	for k := range t {
		difference[k] = t[k] - other[k]
	}
	return difference
}

// outlineMove returns about how far an outline lies from another, in radii.
func outlineMove(t, from *model.Terms) (moved float64) {
	changes := subtractTerms(t, from)
	radius := t.Radius()
	changes[model.TermX] /= radius
	changes[model.TermY] /= radius
	for _, change := range changes {
		moved = max(moved, math.Abs(change))
	}
	return moved
}

// moveTerms adds a step to some terms, with each change cut to its limit.
func moveTerms(t *model.Terms, step []float64) {
	radius := t.Radius()
	for k, change := range step {
		unit, limit := 1.0, maxLogChange
		if k == model.TermX || k == model.TermY {
			unit, limit = radius, maxShift
		} else if k >= model.TermLobes {
			limit = maxLobeChange
		}
		change = min(max(change/unit, -limit), limit)
		t[k] += float64(change * unit)
	}
	limitRoughness(t)
}

func limitRoughness(t *model.Terms) {
	if roughness := t.Roughness(); roughness > model.MaxRoughness {
		for k := model.TermLobes; k < model.MaxTerms; k++ {
			t[k] *= model.MaxRoughness / roughness
		}
	}
}
