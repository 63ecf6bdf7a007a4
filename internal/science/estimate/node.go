package estimate

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Node is a bubble in one frame.
type Node struct {
	model.Terms
	Number int64      // of the frame
	Frame  *Frame     // nil if there is no picture, and beyond the ends of a track
	Path   *Path      // nil for a detection
	Seed   *Detection // from which the node has started; nil if from none
	Event  *Event     // with which the track begins or ends here; nil if there is none

	Absent    bool // the pixels lack the bubble, so they are not fitted
	Tentative bool // the track is growing, and may yet lose the node

	// These follow from the terms, and from the nodes before and after.
	OnNozzle bool       // the bubble still sits on the nozzle, and grows
	VX, VY   float64    // in the vessel, in pixels for each step
	Size     float64    // the radius of equal area
	Reach    float64    // bounds the distance from the centre to the outline
	time     float64    // of the centre, in steps
	shift    film.Shift // of the vessel in the node's picture

	unknown    unknown
	equations  *frameEquations // nil before the first linearisation
	lostWeight float64         // the share of its weight that the frame loses as an outlier
	leverage   float64         // how far the centre follows this frame's pixels alone: up to 1 for each axis
}

// An Event is a merge or a split. It lasts until one of its three tracks changes its end there.
type Event struct {
	Side  Side     // Later for a merge, in which the parts come first
	Whole *Node    // the end of the single bubble's track
	Parts [2]*Node // the ends of the other two
}

// Dissolve takes an event, which may be nil, from its nodes.
func (e *Event) Dissolve() {
	if e != nil {
		e.Whole.Event, e.Parts[0].Event, e.Parts[1].Event = nil, nil, nil
	}
}

// shiftOf returns how much of a term is due to the shift of the picture.
func (n *Node) shiftOf(term int) float64 {
	switch term {
	case model.TermX:
		return n.shift.X
	case model.TermY:
		return n.shift.Y
	}
	return 0
}

// SeenShare returns the share of a node's ellipse that lies within its picture, and is not blind. It is 0
// for a node that has never been compared with its pixels.
func (n *Node) SeenShare() float64 {
	if n.equations == nil {
		return 0
	}
	return n.equations.seenShare
}

// SharedShare returns about the share of a node's information that other bubbles could claim too: 0 for a bubble
// on its own, and nearly 1 for one that coincides with another.
func (n *Node) SharedShare() float64 {
	if !n.isLinearised() {
		return 0
	}
	return 1 - n.equations.ownShare
}

// IsCut reports whether an edge or a blind place hides more than a sliver of a node's bubble.
func (n *Node) IsCut() bool { return n.equations != nil && n.equations.isCut() }

// IsFitted reports whether pixels take part in a node's fit.
func (n *Node) IsFitted() bool { return n.Frame != nil && !n.Absent }

// isLinearised reports whether a node is fitted, and has equations from its pixels.
func (n *Node) isLinearised() bool { return n.IsFitted() && n.equations != nil }

// IsClear reports whether a node's pixels show the whole of its bubble, and no other.
func (n *Node) IsClear() bool {
	return n.isLinearised() && !n.equations.isCut() && !n.equations.isShared()
}

func (n *Node) weight() float64 { return 1 - n.lostWeight }

// measure brings a node's size and reach up to date.
func (n *Node) measure() {
	n.Size = n.Radius()
	n.Reach = n.Width() / 2 * (1 + n.Roughness())
}

// LongerAxis returns the direction of a node's major axis, as a vector of length 1.
func (n *Node) LongerAxis() (x, y float64) {
	return new(n.Dome(model.Optics{})).Direction()
}

func (n *Node) offsetTo(other *Node) (dx, dy float64) {
	return other.Terms[model.TermX] - n.Terms[model.TermX], other.Terms[model.TermY] - n.Terms[model.TermY]
}

// Distance returns that between the centres of two nodes.
func (n *Node) Distance(other *Node) float64 { return exact.Hypot(n.offsetTo(other)) }

// Gap returns about how far apart two ellipses are. It is negative if they overlap.
func (n *Node) Gap(other *Node) float64 {
	dx, dy := n.offsetTo(other)
	squared := float64(dx*dx) + float64(dy*dy)
	if squared == 0 {
		return -n.Size - other.Size
	}
	cos2, sin2 := (float64(dx*dx)-float64(dy*dy))/squared, 2*dx*dy/squared
	extent := func(of *Node) float64 {
		elongation := float64(of.Terms[model.TermFlat]*cos2) + float64(of.Terms[model.TermSkew]*sin2)
		return float64(of.Size * (1 + elongation))
	}
	return math.Sqrt(squared) - extent(n) - extent(other)
}

// Touches reports whether two bubbles share pixels, once they are blurred.
func (n *Node) Touches(other *Node) bool { return n.isWithin(other, touchingShare*(n.Size+other.Size)) }

// touchingShare is how far the blur of two bubbles reaches, over the sum of their radii.
const touchingShare = 0.15

// isNear reports whether another bubble comes within a node's radius of its outline, or touches it.
func (n *Node) isNear(other *Node) bool {
	return n.isWithin(other, max(n.Size, touchingShare*(n.Size+other.Size)))
}

// isWithin reports whether the gap to another node is less than a width. Most nodes of a crowd are too
// far away to need the gap.
func (n *Node) isWithin(other *Node, width float64) bool {
	dx, dy := n.offsetTo(other)
	bound := n.Reach + other.Reach + width
	return float64(dx*dx)+float64(dy*dy) < bound*bound && n != other && n.Gap(other) < width
}

// reaches reports whether some pixels come within a distance of a node's centre, along each axis.
func (n *Node) reaches(r image.Rectangle, distance float64) bool {
	x, y := n.Centre()
	across := float64(r.Min.X) <= x+distance && x-distance < float64(r.Max.X)
	return across && float64(r.Min.Y) <= y+distance && y-distance < float64(r.Max.Y)
}

// Square returns the pixels within a distance of a node's centre, along each axis.
func (n *Node) Square(distance float64) image.Rectangle {
	x, y := n.Centre()
	return image.Rect(
		int(math.Floor(x-distance)), int(math.Floor(y-distance)),
		int(math.Floor(x+distance))+1, int(math.Floor(y+distance))+1,
	)
}

// speed bounds how far a bubble moves in a step.
func (n *Node) speed() float64 { return math.Abs(n.VX) + math.Abs(n.VY) }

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
