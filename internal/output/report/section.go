package report

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// A section is all that the page shows of a sequence.
type section struct {
	compare.Sequence
	verdict.Judgement // its Verdict and FaintOrHidden equal those of the Sequence, and hide them

	Number      int // among the sections, for the links within the page
	LabelText   string
	Tracks      int
	EventCounts string  // such as "2 merges and 1 split"; empty if none were looked for
	Timeline    *figure // nil if there is no room, or no frame was done

	AuditFigures  *auditFigures // nil without an audit, or without room
	Maps          []row         // of the crop
	Sizes         []row         // their distribution, and rise speed against them
	Wakes         []row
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

// FalseTracks says how many false tracks the sequence expects; empty if the film did not tell.
func (s section) FalseTracks() string { return verdict.FalseTracks(s.Learned) }

// SmallestSeen says how small a bubble may be and still be found; empty if the film did not tell.
func (s section) SmallestSeen() string { return verdict.SmallestSeen(s.Learned) }

// VolumeBasis says in a few words what the volumes rest on.
func (s section) VolumeBasis() string { return verdict.VolumeBasis(s.Settings, s.Learned) }

// VolumeCaveats says in whole sentences what may make the volumes wrong.
func (s section) VolumeCaveats() string { return verdict.VolumeCaveats(s.Learned) }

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
		if size := plotted.sizeInBytes(); size <= maxBytes {
			return s.withPictures(plotted, size, maxBytes)
		}
	}
	brief.Abridged = true
	return brief, nil
}

func (s *summary) withPictures(plotted section, plottedBytes, maxBytes int) (section, error) {
	if err := s.clip.decode(); err != nil {
		return section{}, err
	}
	for _, d := range pictureDetails {
		if maxBytes-plottedBytes < d.leastBytes {
			continue
		}
		full := plotted
		s.drawPictures(&full, d)
		if full.sizeInBytes() <= maxBytes {
			return full, nil
		}
	}
	plotted.LacksPictures = true
	return plotted, nil
}

func (s *summary) drawPlots(out *section, d plotDetail) {
	var maps, sizes, profiles []chart
	if s.measured > 0 {
		maps = append(maps, s.positionMap(d.mapSidePx, d.positionDots))
	}
	if s.gas != nil {
		maps = append(maps, s.voidMap(d.mapSidePx, d.mapBins))
	} else if s.measured > 0 {
		maps = append(maps, s.densityMap(d.mapSidePx, d.mapBins))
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
	if s.gas != nil {
		profiles = append(profiles, s.gas.profileChart(d.curvePoints))
	}
	out.AuditFigures = s.audit.figures(s.Name)
	out.Maps = mapLayout.rows(s.Name, maps...)
	out.Sizes = chartLayout.rows(s.Name, sizes...)
	out.Wakes = chartLayout.rows(s.Name, chartsOf(wakeQuantities, s.paths.means.wakeChart)...)
	out.Spectra = chartLayout.rows(s.Name, s.spectrumCharts()...)
	out.Profiles = chartLayout.rows(s.Name, profiles...)
}

// drawPictures needs the clip decoded.
func (s *summary) drawPictures(out *section, d pictureDetail) {
	if len(s.clip.Frames) > 0 {
		out.HasBrokenOutlines = slices.ContainsFunc(s.clipTracks, func(t table.Track) bool { return t.Bridged })
		out.Stills = s.stills(d.stillSidePx)
		out.Film = s.film(d.filmSidePx, d.filmFrames)
	}
	for _, event := range s.clip.Events {
		out.Strips = append(out.Strips, s.strip(event, d.panelPx))
	}
	if b := s.clip.Background; b != nil {
		url := jpegURL(shrink(b.decoded, d.stillSidePx), backgroundQuality)
		out.BackgroundFigure = &backgroundFigure{Picture: url, Tinted: b.Tinted}
	}
}

// sizeInBytes is what the section adds to the page.
func (s section) sizeInBytes() int { return templateBytes("measure", s) }

// A plotDetail is how finely a sequence's plots are drawn.
type plotDetail struct {
	leastBytes int // the section's room below which this detail would leave the pictures too little

	mapSidePx    int // a map's height
	positionDots int
	mapBins      int
	pathPoints   int // of all drawn paths together
	trackDots    int
	curvePoints  int
}

// plotDetails runs from fine to coarse. The coarsest leaves room for about 80 long sequences.
var plotDetails = []plotDetail{
	{
		leastBytes: 2_500_000, mapSidePx: 520, positionDots: sampleSize, mapBins: 5000,
		pathPoints: 1500, trackDots: maxTrackDots, curvePoints: 200,
	},
	{
		leastBytes: 900_000, mapSidePx: 440, positionDots: 4000, mapBins: 1500,
		pathPoints: 1200, trackDots: 300, curvePoints: 100,
	},
	{
		leastBytes: 450_000, mapSidePx: 320, positionDots: 1200, mapBins: 700,
		pathPoints: 600, trackDots: 100, curvePoints: 50,
	},
	{
		leastBytes: 80_000, mapSidePx: 260, positionDots: 400, mapBins: 350,
		pathPoints: 250, trackDots: 50, curvePoints: 30,
	},
}

// A pictureDetail is how finely a sequence's frames are shown. The sides are a picture's longer one.
type pictureDetail struct {
	leastBytes int // the room beside the plots below which this detail seldom fits, and is not drawn in vain

	stillSidePx int
	filmSidePx  int
	filmFrames  int
	panelPx     int // a panel's width; more than on the page would make the outlines too thin to see
}

// pictureDetails runs from fine to coarse. The coarsest leaves room for about 55 long sequences.
var pictureDetails = []pictureDetail{
	{leastBytes: 900_000, stillSidePx: clipSidePx, filmSidePx: 440, filmFrames: ClipFrames, panelPx: 176},
	{leastBytes: 400_000, stillSidePx: 360, filmSidePx: 300, filmFrames: 24, panelPx: 176},
	{leastBytes: 180_000, stillSidePx: 260, filmSidePx: 220, filmFrames: 12, panelPx: 132},
	{leastBytes: 90_000, stillSidePx: 200, filmSidePx: 160, filmFrames: 8, panelPx: 88},
	{leastBytes: 30_000, stillSidePx: 160, filmSidePx: 130, filmFrames: 6, panelPx: 66},
}
