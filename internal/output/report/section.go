package report

import (
	"errors"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// A section is all that the page shows of a sequence.
type section struct {
	results.Sequence
	verdict.Judgement // its Verdict and FaintOrHidden equal those of the Sequence, and hide them

	Number      int // among the sections, for the links within the page
	LabelText   string
	Tracks      int
	EventCounts string           // such as "2 merges and 1 split"; empty if none were looked for
	Population  table.Population // without crossings if the results have no table trajectories
	Timeline    *figure          // nil if there is no room, or no frame was done

	Maps          []row // of the crop
	Sizes         []row // their distribution, and rise speed against them
	Spectra       []row
	Profiles      []row
	Stills        []still
	Film          *filmStrip
	Strips        []eventStrip
	LacksPictures bool // there is no room for Stills, Film, Strips and BackgroundFigure
	Abridged      bool // there is no room for those, nor for any plot but the Timeline

	HasBrokenOutlines bool // the Stills or the Film may show rows of tracks that are no detections

	BackgroundFigure *backgroundFigure // nil if the clip has no background
}

// CropShape returns the crop's width over its height.
func (s section) CropShape() float64 {
	crop := s.View().Upright()
	return float64(crop.Dx()) / float64(crop.Dy())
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

// timelineBytes is the room that a section must exceed to get a timeline. Beyond about 560 sequences
// there is less, and the verdicts are text alone.
const timelineBytes = 30_000

// section draws a sequence as finely as fits in maxBytes. The plots come first, and the pictures get the rest.
func (s *summary) section(maxBytes int) (section, error) {
	brief := section{
		Sequence:    s.Sequence,
		Judgement:   s.judgement,
		LabelText:   labelText(s.Labels),
		Tracks:      s.tracks,
		EventCounts: s.eventCounts(),
		Population:  s.population.Row(),
	}
	if s.FramesDone > 0 && maxBytes > timelineBytes {
		brief.Timeline = new(s.timeline())
	}
	for _, d := range plotDetails {
		if maxBytes < d.leastBytes {
			continue
		}
		plotted := brief
		s.drawPlots(&plotted, d)
		size, err := plotted.sizeInBytes()
		if err != nil {
			return section{}, err
		}
		if size <= maxBytes {
			return s.withPictures(plotted, size, maxBytes)
		}
	}
	brief.Abridged = true
	return brief, nil
}

func (s *summary) withPictures(plotted section, plottedBytes, maxBytes int) (section, error) {
	for _, d := range pictureDetails {
		if maxBytes-plottedBytes < d.leastBytes {
			continue
		}
		full := plotted
		if err := errors.Join(s.drawFrames(&full, d), s.drawStrips(&full, d), s.drawBackground(&full, d)); err != nil {
			return section{}, err
		}
		size, err := full.sizeInBytes()
		if err != nil || size <= maxBytes {
			return full, err
		}
	}
	plotted.LacksPictures = true
	return plotted, nil
}

func (s *summary) drawPlots(out *section, d plotDetail) {
	var maps, sizes, profiles []chart
	if s.measured > 0 {
		maps = append(maps, s.positionMap(d.mapSidePx, d.positionDots), s.densityMap(d.mapSidePx, d.densityBins))
	}
	if c, ok := s.pathMap(d.pathPoints); ok {
		maps = append(maps, c)
	}
	if c, ok := s.envelopeMap(); ok {
		maps = append(maps, c)
	}
	if len(s.diametersMM) > 0 {
		sizes = append(sizes, s.sizeChart())
	}
	if s.speeds != nil && s.speeds.count > 0 {
		sizes = append(sizes, s.speeds.chart(d.trackDots))
	}
	for _, quantity := range table.Quantities {
		if len(s.profiles[quantity]) > 0 {
			profiles = append(profiles, s.profileChart(quantity, d.curvePoints))
		}
	}
	out.Maps = mapLayout.rows(s.Name, maps...)
	out.Sizes = chartLayout.rows(s.Name, sizes...)
	out.Spectra = chartLayout.rows(s.Name, s.spectrumCharts()...)
	out.Profiles = chartLayout.rows(s.Name, profiles...)
}

func (s *summary) drawFrames(out *section, d pictureDetail) (err error) {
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

func (s *summary) drawStrips(out *section, d pictureDetail) error {
	for _, event := range s.clip.Events {
		strip, err := s.strip(event, d.panelPx)
		if err != nil {
			return err
		}
		out.Strips = append(out.Strips, strip)
	}
	return nil
}

func (s *summary) drawBackground(out *section, d pictureDetail) (err error) {
	if s.clip.Background == nil {
		return nil
	}
	out.BackgroundFigure, err = s.clip.Background.figure(d.stillSidePx)
	return err
}

// sizeInBytes is what the section adds to the page.
func (s section) sizeInBytes() (int, error) { return templateBytes("measure", s) }
