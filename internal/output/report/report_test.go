package report

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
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
	return summarise(s, clip, sequenceRows{
		frames:       slices.Values(frames),
		bubbles:      slices.Values(bubbles),
		tracks:       slices.Values(tracks),
		profiles:     slices.Values(wavyProfiles()),
		events:       slices.Values(events),
		trajectories: slices.Values(trajectories),
		void:         slices.Values(voidCells(45, 55, gasMM)),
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

func TestFiftyLongSequencesFitInThePageWithAllTheirFigures(t *testing.T) {
	testlab.Slow(t)
	const sequences = 50
	long := longSequence()
	drawn, err := long.section(maxSectionsBytes / sequences)
	check(t, err)
	p := &page{Manifest: &results.Manifest{Files: map[string]results.File{"trajectories.parquet": {}}}}
	for i := range sequences {
		long.Labels = labels{"field_mt": float64(i % 5), "flow_sccm": float64(i / 10), "wall": i/5%2 == 0}
		p.Sections = append(p.Sections, drawn)
		p.series = append(p.series, long.series(sequences))
	}
	p.addComparison(nil)
	size := templateBytes("report", p)
	if size > 20_000_000 || len(p.Comparison.Omitted) > 0 || len(p.Comparison.Sweeps) != 2 {
		t.Errorf("the page takes %d bytes, without %q", size, p.Comparison.Omitted)
	}
	if drawn.Film == nil {
		t.Error("there is no film")
	}
	if drawn.BackgroundFigure == nil {
		t.Error("there is no background")
	}
	if len(drawn.Strips) != 2 {
		t.Errorf("%d strips, want 2", len(drawn.Strips))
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
	if drawn.Verdict != verdict.Good {
		t.Errorf("the verdict is %s: %v", drawn.Verdict, drawn.AllWarnings())
	}
}

func TestMoreSequencesLoseTheirPicturesBeforeTheirPlots(t *testing.T) {
	long := longSequence()
	for sequences, want := range map[int]string{55: "plots and pictures", 80: "plots", 150: "nothing"} {
		drawn, err := long.section(maxSectionsBytes / sequences)
		check(t, err)
		got := "plots and pictures"
		switch {
		case drawn.Abridged:
			got = "nothing"
		case drawn.LacksPictures:
			got = "plots"
		}
		size := drawn.sizeInBytes()
		if got != want || sequences*size > maxSectionsBytes {
			t.Errorf("one of %d sequences has %s, in %d bytes", sequences, got, size)
		}
	}
}
