package report

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/pipeline"
)

var (
	camera = phantom.Typical(720, 880)
	crop   = image.Rectangle{Max: camera.Size}
	chain  = phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 28}
)

// longSequence returns the summary of a flawless sequence of 9,000 frames.
func longSequence() *summary {
	const length = 9000
	var frames []table.Frame
	var bubbles []table.Bubble
	var tracks []table.Track
	var trajectories []table.Trajectory
	for i := range length {
		moment := table.NewMoment(int64(i), phantom.FrameRateHz)
		var found int64
		for _, b := range chain.At(camera.Size, i) {
			if b.Y <= 30 || b.Y >= 850 { // partly out of view
				continue
			}
			found++
			measured := measure(b)
			measured.AspectRatio += 0.2 * math.Sin(float64(i))
			bubbles = append(bubbles, table.Bubble{Moment: moment, Shape: measured})
			tracks = append(tracks, table.Track{
				Moment: moment,
				Track:  int64(b.ID),
				Shape:  measured,
				VXMMS:  new(50 * math.Sin(float64(i*i))),
				VYMMS:  &chain.SpeedMMS,
			})
		}
		frames = append(frames, table.Frame{
			Moment:              moment,
			Status:              table.StatusOK,
			Level:               new(0.2),
			SegmentsSignificant: &found,
			Bubbles:             &found,
		})
	}

	for i := range 1000 {
		trajectories = append(trajectories, risingTrack(6+2*math.Sin(float64(i)), 300+30*math.Sin(float64(i*i))))
	}

	s := compare.Sequence{Numbers: numbersOf(trajectories)}
	s.Name = "argon_100sccm_265mT"
	s.FrameRateHz = phantom.FrameRateHz
	s.Crop = campaign.Crop{Width: crop.Dx(), Height: crop.Dy()}
	s.Settings = pipeline.DefaultSettings(pipeline.MethodFit, phantom.PixelSizeMM, chain.DiameterMM)
	s.RiseSpeedMMS = chain.SpeedMMS
	s.FramesDone = length
	s.Bubbles = len(bubbles)
	s.Learned = toldByAChain()
	clip := noisyClip()
	clip.SetBackground(vessel(), inNozzle, crop)
	var events []table.Event
	for _, kind := range table.Kinds {
		clip.Events = append(clip.Events, noisyEvent(kind))
		events = append(events, slices.Repeat([]table.Event{{Kind: kind, XMM: 40, YMM: 50}}, maxMarks)...)
	}
	gasMM := func(x, y float64) float64 { return math.Exp(-x*x/5000) + math.Sin(x*y)/9 }
	return summarise(s, clip, Rows{
		Frames:       slices.Values(frames),
		Bubbles:      slices.Values(bubbles),
		Tracks:       slices.Values(tracks),
		Profiles:     slices.Values(wavyProfiles()),
		Events:       slices.Values(events),
		Trajectories: slices.Values(trajectories),
		Void:         slices.Values(voidCells(45, 55, gasMM)),
	})
}

// measure moves each bubble of the chain aside by its own distance, so that the maps fill up.
func measure(b phantom.Bubble) table.Shape {
	x := b.X + 100*math.Sin(float64(b.ID))
	return table.NewShape(shape.Ellipse(x, b.Y, b.A, b.B, 0, 16), 1, crop, phantom.PixelSizeMM)
}

// noisyClip has a camera's noise, which decides how well its pictures compress.
func noisyClip() Clip {
	counts := [][]float32{camera.Frame(0, nil), camera.Frame(1, nil)}
	var clip Clip
	for i := range ClipFrames {
		clip.Add(int64(i), counts[i%len(counts)], crop.Dx(), crop)
	}
	return clip
}

func noisyEvent(kind string) ClipEvent {
	event := ClipEvent{EventName: EventName{Kind: kind}, Pictures: Clip{IsCloseUp: true}}
	counts := camera.Frame(0, nil)
	for i := range 6 {
		event.Pictures.Add(int64(i), counts, crop.Dx(), image.Rect(0, 0, 200, 300))
	}
	return event
}

func wavyProfiles() []table.Profile {
	const bins = 160
	var rows []table.Profile
	for _, quantity := range table.Quantities {
		for bin := range bins {
			rows = append(rows, table.Profile{
				Quantity:      quantity,
				YMM:           float64(bin),
				Smoothed:      math.Sin(float64(len(rows))),
				Deviation:     new(0.3),
				FullDeviation: new(0.45),
			})
		}
	}
	return rows
}

func TestALongSequenceHasAllItsFiguresInUnderThreeMegabytes(t *testing.T) {
	long := longSequence()
	drawn, err := long.section()
	check(t, err)
	if drawn.Film == nil || drawn.Film.Frames != ClipFrames || drawn.BackgroundFigure == nil || len(drawn.Strips) != 2 {
		t.Error("a picture is missing")
	}
	figures := slices.Concat(slices.Concat(drawn.Maps, drawn.Sizes, drawn.Spectra, drawn.Profiles)...)
	if len(figures) != 15 {
		t.Errorf("%d figures, want 15", len(figures))
	}
	for _, f := range figures {
		if len(savedRecords(t, f)) == 0 {
			t.Errorf("%s has no numbers", f.Title)
		}
	}
	var page bytes.Buffer
	_, err = long.draw(&page, "../report.html")
	check(t, err)
	if page.Len() > 3_000_000 {
		t.Errorf("the page takes %d bytes", page.Len())
	}
}

// manyDrawn returns so many long sequences with pages of their own, in 5 fields and 4 flows.
func manyDrawn(tb testing.TB, sequences int) (*results.Manifest, []Drawn) {
	long := longSequence()
	gist, err := long.draw(io.Discard, "../report.html")
	if err != nil {
		tb.Fatal(err)
	}
	m := &results.Manifest{}
	var all []Drawn
	for i := range sequences {
		s := long.Sequence
		s.Name, s.Verdict = fmt.Sprintf("film_%03d", i), string(verdict.Good)
		s.Frames = "/data/" + s.Name
		s.Labels = labels{"field_mt": float64(i % 5), "flow_sccm": float64(i / 5 % 4)}
		s.Numbers.MeanTerminalSpeedMMS = new(300 - 10*float64(i%5) + math.Sin(float64(i)))
		if i%7 == 0 {
			s.Verdict = string(verdict.Check)
			s.Warn(warning.New(warning.DimBeam, "the beam is dim in %s", s.Name))
		}
		m.Sequences = append(m.Sequences, s.Sequence)
		all = append(all, Drawn{Sequence: s, Gist: gist, Page: fmt.Sprint("report-pages/", i, ".html")})
	}
	return m, all
}

func TestTheOverviewOfFiveHundredSequencesComparesThemAndStaysSmall(t *testing.T) {
	m, all := manyDrawn(t, 500)
	var written strings.Builder
	check(t, WriteOverview(&written, m, all))
	page := written.String()
	if len(page) > 5_000_000 {
		t.Errorf("the overview takes %d bytes", len(page))
	}
	rest := page
	for _, phrase := range []string{
		"428 good", "72 to check", "field_mt from 0 to 4", "Flagged sequences</h2>", "72 sequences", "[dim_beam]",
		"the beam is dim in film_497", "Against field_mt", "Against flow_sccm", "Each curve is the mean",
		"Spectrum of the", "Means over the sequences of each condition", "25 sequences", "Each sequence</h2>",
		"500 different values",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, phrase); !found {
			t.Fatalf("%q is missing, or out of order", phrase)
		}
	}
	for _, s := range all {
		testlab.Contains(t, page, `href="`+s.Page+`"`)
	}
	if cards := strings.Count(page, `class="card`); cards != 1 {
		t.Errorf("%d cards for one cause", cards)
	}
}

func BenchmarkOverview(b *testing.B) {
	for _, sequences := range []int{50, 500} {
		m, all := manyDrawn(b, sequences)
		b.Run(fmt.Sprint(sequences), func(b *testing.B) {
			var page bytes.Buffer
			for b.Loop() {
				page.Reset()
				if err := WriteOverview(&page, m, all); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(page.Len())/1e6, "MB")
		})
	}
}

func TestASequencesOwnPageHasItsWarningsButNoVerdict(t *testing.T) {
	s := withTracks("a", labels{"field": 80.0}, nil).Sequence
	s.Warn(warning.New(warning.DimBeam, "of the tally"))
	judged := []warning.Warning{warning.New(warning.PoorFit, "judged"), warning.New(warning.ScalesDisagree, "compared")}
	s.Finding = verdict.NewFinding(s.Tally, judged[:1], 0)
	alone := NewSubject(s, maxSmallSequences+1, "my report.html")
	s.Finding = verdict.NewFinding(s.Tally, judged, 0)
	subject := NewSubject(s, maxSmallSequences+1, "my report.html")
	if !reflect.DeepEqual(subject, alone) {
		t.Error("the other sequences change the page")
	}
	var page strings.Builder
	_, err := (&summary{Sequence: subject.Sequence, paths: newPaths(s.Sequence, 1)}).draw(&page, subject.Overview)
	check(t, err)
	testlab.Contains(t, page.String(), "of the tally", "judged", "field = 80", `href="../my%20report.html"`)
	if strings.Contains(page.String(), `<span class="mark">`) {
		t.Error("the page gives a verdict")
	}
}
