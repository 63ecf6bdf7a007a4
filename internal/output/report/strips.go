package report

import (
	"cmp"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
)

// This file chooses the events of which a Clip keeps pictures.

const (
	// stripReach is the number of frames on either side of an event. Twice as many fill the page's width.
	stripReach = 3

	// stripMarginShare is the liquid that is shown around the outlines, as a share of their extent.
	stripMarginShare = 0.1
	// maxStripAspect bounds a picture's height over its width, where bubbles rise far within a strip.
	maxStripAspect = 1.5
)

// A Strip is the frames around an event, and the part of them that shows it.
type Strip struct {
	Name    EventName       // of the event
	Numbers []int64         // of the frames
	Part    image.Rectangle // of the raw frame, within the crop

	// How clear the event is.
	measured    int // rows of its tracks that are not interpolated
	clearancePx int // from the part to the crop's nearest edge; negative if the edge cuts the part
	bystanders  int // rows of other tracks within the part
}

// isClearerThan prefers, in this order: outlines in more frames, a picture that the crop's edge cuts
// less, fewer other bubbles, and a place further inside.
func (s Strip) isClearerThan(other Strip) bool {
	return cmp.Or(
		cmp.Compare(s.measured, other.measured),
		cmp.Compare(min(s.clearancePx, 0), min(other.clearancePx, 0)),
		cmp.Compare(other.bystanders, s.bystanders),
		cmp.Compare(s.clearancePx, other.clearancePx),
	) > 0
}

// A stripChooser finds the clearest event of each kind. It holds only the frames of one strip.
type stripChooser struct {
	crop     image.Rectangle
	recent   [2 * stripReach]steps.TrackedFrame // zero before the film's start, and after its end
	clearest map[string]Strip                   // by kind
}

func newStripChooser(crop image.Rectangle) *stripChooser {
	return &stripChooser{crop: crop, clearest: map[string]Strip{}}
}

// add takes the next frame, and weighs the events whose strips end with that frame.
func (c *stripChooser) add(row steps.TrackedFrame) {
	copy(c.recent[:], c.recent[1:])
	c.recent[len(c.recent)-1] = row
	for _, event := range c.recent[stripReach].Events {
		s := c.stripOf(event)
		clearest, hasAny := c.clearest[event.Kind]
		if !s.Part.Empty() && (!hasAny || s.isClearerThan(clearest)) {
			c.clearest[event.Kind] = s
		}
	}
}

// finish returns a strip for each kind of event that occurs.
func (c *stripChooser) finish() []Strip {
	for range stripReach - 1 { // the events of the last frames are still to be weighed
		c.add(steps.TrackedFrame{})
	}
	var strips []Strip
	for _, kind := range table.Kinds {
		if s, occurs := c.clearest[kind]; occurs {
			strips = append(strips, s)
		}
	}
	return strips
}

func (c *stripChooser) stripOf(event table.Event) Strip {
	s := Strip{Name: EventName{Kind: event.Kind, Frame: event.Frame}}
	s.Name.Single, s.Name.Larger, s.Name.Smaller = event.Tracks()

	var outlines image.Rectangle
	var others []image.Point
	for _, row := range c.recent {
		if row.Status != table.StatusOK {
			continue
		}
		s.Numbers = append(s.Numbers, row.Moment.Frame)
		for _, point := range row.Points {
			if !s.Name.Concerns(point.Track) {
				others = append(others, image.Pt(int(point.XPx), int(point.YPx)))
				continue
			}
			outlines = outlines.Union(boundsOf(point.Shape))
			if !point.IsInterpolated() {
				s.measured++
			}
		}
	}

	wanted := withMargin(outlines)
	s.Part = wanted.Intersect(c.crop)
	before, after := wanted.Min.Sub(c.crop.Min), c.crop.Max.Sub(wanted.Max)
	s.clearancePx = min(before.X, before.Y, after.X, after.Y)
	for _, other := range others {
		if other.In(s.Part) {
			s.bystanders++
		}
	}
	return s
}

// boundsOf returns the pixels around an outline.
func boundsOf(s table.Shape) image.Rectangle {
	var bounds image.Rectangle
	for i := range s.ContourXPx {
		x, y := int(s.ContourXPx[i]), int(s.ContourYPx[i])
		bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
	}
	return bounds
}

// withMargin returns the part of a frame that shows some outlines well.
func withMargin(outlines image.Rectangle) image.Rectangle {
	extentPx := max(outlines.Dx(), outlines.Dy())
	part := outlines.Inset(-int(stripMarginShare * float64(extentPx)))
	lackingPx := max(int(float64(part.Dy())/maxStripAspect)-part.Dx(), 0)
	part.Min.X -= lackingPx / 2
	part.Max.X += lackingPx / 2
	return part
}
