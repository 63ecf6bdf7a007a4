package report

import (
	"fmt"
	"html/template"
	"image/color"
	"iter"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/output/picture"
)

const (
	// maxMarks bounds the marks of each kind of event on the map. More would cover the trajectories.
	maxMarks = 50
	// markRadius, in points, is enough to tell the marks' shapes apart.
	markRadius = 3.5

	// stripQuality is the JPEG quality of an event's pictures. It is higher than that of a still, as
	// three colours of outline must stay distinct.
	stripQuality = 80
)

// markShapes tell the kinds apart without colour, which the trajectories have taken.
var markShapes = map[string]draw.GlyphDrawer{
	table.KindMerge: draw.CircleGlyph{},
	table.KindSplit: draw.PyramidGlyph{},
}

// eventMarks is what the page needs of the events of one kind.
type eventMarks struct {
	count  int
	places reservoir.Sample[plotter.XY] // in mm
}

// gatherEvents returns the marks of every kind, also of one that does not occur.
func gatherEvents(rows iter.Seq[table.Event]) map[string]*eventMarks {
	byKind := map[string]*eventMarks{}
	for _, kind := range table.Kinds {
		byKind[kind] = new(eventMarks)
	}
	for e := range rows {
		if marks, known := byKind[e.Kind]; known { // a later release may have more kinds
			marks.count++
			marks.places.Add(plotter.XY{X: e.XMM, Y: e.YMM}, maxMarks)
		}
	}
	return byKind
}

// eventCounts is empty if events were not looked for, since zeros would pass for a finding.
func (s *summary) eventCounts() string {
	if s.events == nil {
		return ""
	}
	var counts []string
	for _, kind := range table.Kinds {
		counts = append(counts, countOf(s.events[kind].count, kind))
	}
	return strings.Join(counts, " and ")
}

// markEvents adds the events to the map of paths, and reports whether there are any.
func (s *summary) markEvents(c *chart) (hasMarks bool) {
	for _, kind := range table.Kinds {
		marks := s.events[kind]
		if marks == nil || marks.count == 0 {
			continue
		}
		label := countOf(marks.count, kind)
		if marks.count > maxMarks {
			c.note += " " + sampleNote(maxMarks, marks.count, kind) + "."
			label = fmt.Sprint(maxMarks, " of ", label)
		}
		style := draw.GlyphStyle{Color: color.Black, Radius: markRadius, Shape: markShapes[kind]}
		c.key.add(label, addDots(c.plot, marks.places.Values, style))
		for _, place := range marks.places.Values {
			c.numbers.add(kind, nil, roundMM(place.X), roundMM(place.Y))
		}
		hasMarks = true
	}
	return hasMarks
}

// An eventStrip is some frames around one event, side by side.
type eventStrip struct {
	EventName
	Key    []keyEntry // the tracks before the event, and then those after it
	Panels []panel

	HasBrokenOutlines bool // a panel shows a row of tracks that is no detection
}

// A keyEntry says which track has a colour.
type keyEntry struct {
	Colour template.CSS
	Text   string
}

// A panel is one frame of an eventStrip.
type panel struct {
	still
	When string // as seen from the event
}

// strip draws the tracks that end or begin at an event on its pictures.
func (s *summary) strip(event ClipEvent, widthPx int) eventStrip {
	strip := eventStrip{EventName: event.EventName, Key: event.key()}
	for _, frame := range event.Pictures.Frames {
		size := frame.decoded.Bounds().Size()
		canvas := picture.NewCanvas(picture.Resize(frame.decoded, size.Mul(widthPx).Div(size.X)), event.Pictures.Part)
		for _, t := range s.stripTracks {
			if t.Frame == frame.Number && event.Concerns(t.Track) {
				canvas.Track(t, event.colourOf(t.Track))
				strip.HasBrokenOutlines = strip.HasBrokenOutlines || t.Bridged
			}
		}
		drawn := still{Frame: frame.Number, Picture: jpegURL(canvas, stripQuality)}
		strip.Panels = append(strip.Panels, panel{still: drawn, When: event.when(frame.Number)})
	}
	return strip
}

func (e EventName) colourOf(track int64) color.RGBA {
	switch track {
	case e.Larger:
		return picture.Sky
	case e.Smaller:
		return picture.Pink
	default:
		return picture.Orange
	}
}

func (e EventName) key() []keyEntry {
	entry := func(track int64, role string) keyEntry {
		return keyEntry{Colour: cssColour(e.colourOf(track)), Text: fmt.Sprintf("track %d, %s", track, role)}
	}
	if e.Kind == table.KindMerge {
		return []keyEntry{entry(e.Larger, "the larger"), entry(e.Smaller, "the smaller"), entry(e.Single, "merged")}
	}
	return []keyEntry{entry(e.Single, "whole"), entry(e.Larger, "the larger"), entry(e.Smaller, "the smaller")}
}

func (e EventName) when(frame int64) string {
	switch {
	case frame < e.Frame:
		return "before"
	case frame > e.Frame:
		return "after"
	default:
		return "the " + e.Kind
	}
}
