package report

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A section is all that the page shows of a sequence.
type section struct {
	results.Sequence
	verdict.Judgement // its Warnings include those of the Sequence, and hide them; likewise FaintOrHidden

	LabelText   string
	Tracks      int
	EventCounts string  // such as "2 merges and 1 split"; empty if none were looked for
	Timeline    *figure // nil if there is no room, or no frame was done

	Maps     []figure // of the crop
	Charts   []figure // of sizes and profiles
	Stills   []still
	Film     *filmStrip
	Strips   []eventStrip
	Abridged bool // there is no room for Maps, Charts, Stills, Film, Strips and BackgroundFigure

	HasBrokenOutlines bool // the Stills or the Film may show rows of tracks that are no detections

	BackgroundFigure *backgroundFigure // nil if the clip has no background
}

// HasBubbles reports whether any bubble was measured, be it only along its path.
func (s section) HasBubbles() bool { return s.Bubbles+s.FaintOrHidden > 0 }

// SmallestSeen says how small a bubble may be and still be found; empty if the film did not tell.
func (s section) SmallestSeen() string { return verdict.SmallestSeen(s.Learned) }

// VolumeBasis says in a few words what the volumes rest on.
func (s section) VolumeBasis() string { return verdict.VolumeBasis(s.Settings, s.Learned) }

// DepthIsAssumed reports whether the volumes rest on bubbles being as deep as they are wide.
func (s section) DepthIsAssumed() bool {
	return s.Learned != nil && s.Learned.VolumesRestOn == film.DepthEqualsWidth
}

// A detail is how finely a sequence is drawn. The sides are a picture's longer one.
type detail struct {
	mapSidePx   int
	curvePoints int
	stillSidePx int
	filmSidePx  int
	filmFrames  int
	panelPx     int // a panel's width; more than on the page would make the outlines too thin to see
}

// details runs from fine to coarse. The coarsest leaves room for about 90 sequences, or 60
// with many events.
var details = []detail{
	{mapSidePx: 520, curvePoints: 200, stillSidePx: clipSidePx, filmSidePx: 440, filmFrames: ClipFrames, panelPx: 176},
	{mapSidePx: 360, curvePoints: 100, stillSidePx: 360, filmSidePx: 300, filmFrames: 24, panelPx: 176},
	{mapSidePx: 260, curvePoints: 50, stillSidePx: 260, filmSidePx: 220, filmFrames: 12, panelPx: 132},
	{mapSidePx: 180, curvePoints: 30, stillSidePx: 200, filmSidePx: 160, filmFrames: 8, panelPx: 88},
}

const (
	// timelineBytes is the room that a section must exceed to get a timeline. Beyond 600 sequences
	// there is less, and the verdicts are text alone.
	timelineBytes = 30_000

	// filmPixelsPerByte estimates how well a film compresses, to skip a detail without drawing it.
	// A higher value draws more sections in vain, and a lower one skips details that would fit.
	filmPixelsPerByte = 20
)

// section draws a sequence as finely as fits in maxBytes.
func (s *summary) section(maxBytes int) (section, error) {
	brief := section{
		Sequence:    s.Sequence,
		Judgement:   s.judgement,
		LabelText:   labelText(s.Labels),
		Tracks:      s.tracks,
		EventCounts: s.eventCounts(),
	}
	if s.FramesDone > 0 && maxBytes > timelineBytes {
		brief.Timeline = new(s.timeline())
	}
	for _, d := range details {
		filmPixels := d.filmSidePx * d.filmSidePx * d.filmFrames
		if filmPixels/filmPixelsPerByte > maxBytes {
			continue
		}
		full := brief
		s.drawPlots(&full, d)
		if err := s.drawFrames(&full, d); err != nil {
			return section{}, err
		}
		if err := s.drawStrips(&full, d); err != nil {
			return section{}, err
		}
		if err := s.drawBackground(&full, d); err != nil {
			return section{}, err
		}
		size, err := full.sizeInBytes()
		if err != nil {
			return section{}, err
		}
		if size <= maxBytes {
			return full, nil
		}
	}
	brief.Abridged = true
	return brief, nil
}

func (s *summary) drawPlots(out *section, d detail) {
	if len(s.density) > 0 {
		out.Maps = []figure{s.positionMap(d.mapSidePx), s.densityMap(d.mapSidePx), s.trajectoryMap()}
	}
	if len(s.diametersMM) > 0 {
		out.Charts = []figure{s.sizeChart()}
	}
	for _, quantity := range table.Quantities {
		if len(s.profiles[quantity]) > 0 {
			out.Charts = append(out.Charts, s.profileChart(quantity, d.curvePoints))
		}
	}
}

func (s *summary) drawFrames(out *section, d detail) (err error) {
	if len(s.clip.Frames) == 0 {
		return nil
	}
	out.HasBrokenOutlines = slices.ContainsFunc(s.clipTracks, isBridged)
	out.Stills, err = s.stills(d.stillSidePx)
	if err != nil {
		return err
	}
	out.Film, err = s.film(d.filmSidePx, d.filmFrames)
	return err
}

func (s *summary) drawStrips(out *section, d detail) error {
	for _, event := range s.clip.Events {
		strip, err := s.strip(event, d.panelPx)
		if err != nil {
			return err
		}
		out.Strips = append(out.Strips, strip)
	}
	return nil
}

func (s *summary) drawBackground(out *section, d detail) (err error) {
	if s.clip.Background == nil {
		return nil
	}
	out.BackgroundFigure, err = s.clip.Background.figure(d.stillSidePx)
	return err
}

// sizeInBytes is what the section adds to the page.
func (s section) sizeInBytes() (int, error) {
	var size byteCounter
	err := templates.ExecuteTemplate(&size, "measure", s)
	return int(size), err
}

type byteCounter int

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}
