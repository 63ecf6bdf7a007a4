package report

import (
	"html/template"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// A card is what the overview shows of a sequence.
type card struct {
	compare.Sequence
	gist // its FaintOrHidden hides that of the Sequence

	Number  int           // among the cards, for the links within the overview
	Link    string        // to the sequence's figures; empty if it has none, and on its own page
	Figures template.HTML // empty unless the overview holds them
}

// A section is a sequence with all its figures.
type section struct {
	card

	AuditFigures *auditFigures // nil without an audit
	Maps         []row         // of the crop
	Sizes        []row         // their distribution, and rise speed against them
	Wakes        []row
	Spectra      []row
	Profiles     []row
	Stills       []still
	Film         *filmStrip
	Strips       []eventStrip

	HasBrokenOutlines bool // the Stills or the Film may show rows of tracks that are no detections

	BackgroundFigure *backgroundFigure // nil if the clip has no background
}

// LabelText returns the sequence's labels as one line.
func (s card) LabelText() string { return labelText(s.Labels) }

// CropShape returns the crop's width over its height.
func (s card) CropShape() float64 {
	crop := s.View().Upright()
	return float64(crop.Dx()) / float64(crop.Dy())
}

// HasBubbles reports whether any bubble was measured, be it only along its path.
func (s card) HasBubbles() bool { return s.Bubbles+s.FaintOrHidden > 0 }

// FalseTracks says how many false tracks the sequence expects; empty if the film did not tell.
func (s card) FalseTracks() string { return verdict.FalseTracks(s.Learned) }

// SmallestSeen says how small a bubble may be and still be found; empty if the film did not tell.
func (s card) SmallestSeen() string { return verdict.SmallestSeen(s.Learned) }

// VolumeBasis says in a few words what the volumes rest on.
func (s card) VolumeBasis() string { return verdict.VolumeBasis(s.Settings, s.Learned) }

// VolumeCaveats says in whole sentences what may make the volumes wrong.
func (s card) VolumeCaveats() string { return verdict.VolumeCaveats(s.Learned) }

// How finely a sequence is drawn. More would not be resolved at the figures' sizes on the page.
const (
	mapSidePx   = 520 // a map's height
	mapBins     = 5000
	pathPoints  = 1500 // of all drawn paths together
	curvePoints = 200
	filmSidePx  = 440 // the longer side
	panelPx     = 176 // a panel's width; more than on the page would make the outlines too thin to see
)

func (s *summary) section() (section, error) {
	if err := s.clip.decode(); err != nil {
		return section{}, err
	}
	drawn := section{card: card{Sequence: s.Sequence, gist: s.gist()}}
	s.drawPlots(&drawn)
	s.drawPictures(&drawn)
	return drawn, nil
}

func (s *summary) drawPlots(out *section) {
	var maps, sizes, profiles []chart
	if s.measured > 0 {
		maps = append(maps, s.positionMap(mapSidePx, sampleSize))
	}
	if s.gas != nil {
		maps = append(maps, s.voidMap(mapSidePx, mapBins))
	} else if s.measured > 0 {
		maps = append(maps, s.densityMap(mapSidePx, mapBins))
	}
	if c, ok := s.pathMap(pathPoints); ok {
		maps = append(maps, c)
	}
	if c, ok := s.envelopeMap(); ok {
		maps = append(maps, c)
	}
	if len(s.diametersMM) > 0 {
		sizes = append(sizes, s.sizeChart())
	}
	if s.speeds != nil && s.speeds.count > 0 {
		sizes = append(sizes, s.speeds.chart(maxTrackDots))
	}
	for _, quantity := range table.Quantities {
		if len(s.profiles[quantity]) > 0 {
			profiles = append(profiles, s.profileChart(quantity, curvePoints))
		}
	}
	if s.gas != nil {
		profiles = append(profiles, s.gas.profileChart(curvePoints))
	}
	out.AuditFigures = s.audit.figures(s.Name)
	out.Maps = mapLayout.rows(s.Name, maps...)
	out.Sizes = chartLayout.rows(s.Name, sizes...)
	out.Wakes = chartLayout.rows(s.Name, chartsOf(wakeQuantities, s.paths.means.wakeChart)...)
	out.Spectra = chartLayout.rows(s.Name, s.spectrumCharts()...)
	out.Profiles = chartLayout.rows(s.Name, profiles...)
}

// drawPictures needs the clip decoded.
func (s *summary) drawPictures(out *section) {
	if len(s.clip.Frames) > 0 {
		out.HasBrokenOutlines = slices.ContainsFunc(s.clipTracks, func(t table.Track) bool { return t.Bridged })
		out.Stills = s.stills(clipSidePx)
		out.Film = s.film(filmSidePx, ClipFrames)
	}
	for _, event := range s.clip.Events {
		out.Strips = append(out.Strips, s.strip(event, panelPx))
	}
	if b := s.clip.Background; b != nil {
		url := jpegURL(shrink(b.decoded, clipSidePx), backgroundQuality)
		out.BackgroundFigure = &backgroundFigure{Picture: url, Tinted: b.Tinted}
	}
}
