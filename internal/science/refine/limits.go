package refine

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// Limits are those that a detection has passed to be reported. Lengths are in pixels of the raw frame.
// A maximum of 0 is none.
type Limits struct {
	MinContrast      float64
	MinArea, MaxArea float64
	MaxAspectRatio   float64
	// Left, Top, Right and Bottom bound the centre. They may be infinite.
	Left, Top, Right, Bottom float64
}

func within(v, least, greatest float64) bool { return v >= least && (greatest == 0 || v <= greatest) }

// admits reports whether a node without a detection is reported. The limits apply to its
// track's typical size and shape, so that noise does not cut a track to pieces.
func (f *follower) admits(n *node) bool {
	if !n.isFitted() || n.equations.isCut() {
		return false
	}
	l, typical := &f.Limits, &n.path.typical
	radius := typical.Radius() * float64(f.Grid.Bin)
	aspect := exact.Exp(2 * math.Abs(typical[model.TermFlat]))
	if !within(math.Pi*radius*radius, l.MinArea, l.MaxArea) || !within(aspect, 0, l.MaxAspectRatio) {
		return false
	}
	x, y := f.Grid.Raw(n.Centre())
	return l.Left <= x && x <= l.Right && l.Top <= y && y <= l.Bottom && f.clearsEdges(n)
}

// clearsEdges reports whether a node's outline clears the outermost pixels of its picture.
func (f *follower) clearsEdges(n *node) bool {
	outline := new(n.Dome(f.optics)).Outline(model.Grid{Bin: 1})
	between := func(coordinates []float32, pixels int64) bool {
		return slices.Min(coordinates) > 0 && slices.Max(coordinates) < float32(pixels-1)
	}
	return between(outline.X, n.frame.Width) && between(outline.Y, n.frame.Height)
}
