package view

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	coded "github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// The sentences here are those of stored results. A test in cmd/bubblescan clicks on those of a fresh run.
func TestAWarningLeadsToItsFrameOrNowhere(t *testing.T) {
	const nowhere = -1
	cases := map[string]int64{
		"frame 20 is missing; the others keep their numbers and times":                        20,
		"5 frames are missing (21–24, 30); the others keep their numbers and times":           21,
		"2 of 12 frames are identical to the one before; the first is frame 9, in 9.tif":      9,
		"in 1 of 3 stretches of the film, first in that up to frame 127, no background could": 127,
		"the beam was off in 2 of 12 frames, so no bubbles are reported for them":             2,
		"the beam dropped below 70% of its usual level in 8.3% of the frames":                 5,
		"8.3% of the frames are over 3 times as bright as usual":                              6,
		"1 of 12 frames are saturated, first in 0.tif: up to 50% of the crop":                 7, // as in a stack
		"many rejections: 3 fits did not converge":                                            8,
		"12% of the track points bridge a missed detection":                                   4,
		"the step from 11.tif to 1.tif is that of a clock at a full minute":                   11,
		"taken as frames, although named unlike the rest: 10.tif":                             10,
		"dark: 1 of 3 images are left out of the mean (1.tif: the file is empty)":             nowhere,
		"left out, for want of a frame number in the name: copy of 1.tif":                     nowhere,
		"the rise speed steps by about +5% at the frame's middle row":                         nowhere,
		"up to 70% of the crop is masked as unlit or dead":                                    nowhere, // no frame is
	}
	r := newRig(t, "a")
	frames := make([]table.Frame, 12)
	for i := range frames {
		moment := table.Moment{Sequence: "a", Frame: int64(i)}
		frames[i] = table.Frame{Moment: moment, File: fmt.Sprint(i, ".tif"), Status: table.StatusOK, Level: new(1.0)}
	}
	frames[2].Status, frames[2].Level, frames[3].Status = table.StatusNoBeam, new(0.0), table.StatusNoBeam
	frames[5].Level, frames[6].Level = new(0.5), new(4.0)
	frames[1].SaturatedPixels, frames[7].SaturatedPixels = new(int64(2)), new(int64(30000))
	frames[1].Unconverged, frames[8].Unconverged = new(int64(1)), new(int64(2))
	addTable(r, table.Frames, frames)
	addTable(r, table.Tracks, []table.Track{{Moment: frames[1].Moment}, {Moment: frames[4].Moment, Bridged: true}})
	s := &r.manifest.Sequences[0]
	for text := range cases {
		s.Messages = append(s.Messages, text)
	}
	s.FurtherWarnings = []string{"a bubble stands still at x = 110, y = 70 px, first in the frames up to 3,"}
	cases[s.FurtherWarnings[0]] = 3
	r.publish()
	r.open()

	warnings := ask[sequenceOverview](r, "sequence?sequence=a").Warnings
	if len(warnings) != len(cases) {
		t.Fatalf("%d warnings", len(warnings))
	}
	for _, w := range warnings {
		got := int64(nowhere)
		if w.Frame != nil {
			got = *w.Frame
		}
		if got != cases[w.Text] {
			t.Errorf("%q leads to frame %d, want %d", w.Text, got, cases[w.Text])
		}
	}
	if spot := last(warnings).Spot; spot == nil || *spot != (place{100.5, 50.5}) {
		t.Errorf("the spot is %v", spot)
	}
}

func FuzzMention(f *testing.F) {
	f.Add("from 11.tif to 1.tif", "1.tif")
	f.Add("((a)", "(a")
	f.Fuzz(func(t *testing.T, text, file string) {
		if at := mention(text, file); at >= 0 && !strings.HasPrefix(text[at:], file) {
			t.Errorf("%q is not at %d of %q", file, at, text)
		}
		if file != "" && mention(text+" "+file+",", file) < 0 {
			t.Errorf("%q is not found after %q", file, text)
		}
	})
}

// verdictsWarnings returns what today's verdict says of a sequence in which all goes wrong.
func verdictsWarnings(method string) []string {
	s := madeUpSequence("a")
	s.Settings = pipeline.DefaultSettings(method, s.PixelSizeMM, s.BubbleDiameterMM)
	s.Logical.MinAreaPx, s.Logical.MaxAreaPx = 100, 1000
	evidence := verdict.NewEvidence(s.Settings, s.View(), nil)
	wholeCrop, many := new(int64(s.Crop.Width*s.Crop.Height)), new(int64(100))
	levels := []float64{0.1, 1, 1, 1, 10}
	for _, level := range levels {
		evidence.AddFrame(table.Frame{
			Status: table.StatusOK, Level: &level, MaskedPixels: wholeCrop, SaturatedPixels: wholeCrop,
			SegmentsGlobal: many, SegmentsSignificant: many, Unconverged: many,
		})
	}
	areasPx := []float64{100, 1000}
	for _, areaPx := range areasPx {
		b := table.Bubble{Shape: table.Shape{AreaPx: areaPx}}
		b.ChiSquared, b.Significance = new(10.0), new(0.0)
		evidence.AddBubble(b)
	}
	evidence.AddTrack(table.Track{Bridged: true})
	return coded.Messages(evidence.Judge(journal.Tally{FramesDone: len(levels), Bubbles: len(areasPx)}).Warnings)
}

func TestTodaysWarningsHaveTheWordsThatLeadToAFrame(t *testing.T) {
	said := slices.Concat(verdictsWarnings(pipeline.MethodFit), verdictsWarnings(pipeline.MethodMRIF))
	said = append(said, beam.Judge{}.Warning(1, 2).Message)
	var known []string
	for _, m := range measures {
		known = append(known, m.words)
	}
	for _, m := range pointMeasures {
		known = append(known, m.words)
	}
	for _, words := range known {
		if !strings.Contains(strings.Join(said, "\n"), words) {
			t.Errorf("no warning says %q, among %q", words, said)
		}
	}
}

func TestTodaysWarningsOfAStretchNameItsFrameAndSpot(t *testing.T) {
	sound := film.Findings{Frames: 25, Floor: 0.01}
	spotted := sound
	spotted.Spots = []film.Spot{{XPx: 120, YPx: 340}}
	c := census.New(census.Given{PixelSizeMM: 0.1, WantsBackground: true})
	c.AddStretch(63, sound)
	c.AddStretch(127, film.Findings{Frames: 5}) // too few for a background
	c.AddStretch(255, spotted)

	var frames, spots []string
	for _, text := range coded.Messages(c.Warnings()) {
		if match := namedFrame.FindStringSubmatch(text); match != nil {
			frames = append(frames, match[1])
		}
		if match := namedSpot.FindStringSubmatch(text); match != nil {
			spots = append(spots, match[1:]...)
		}
	}
	if !slices.Equal(frames, []string{"127", "255"}) || !slices.Equal(spots, []string{"120", "340"}) {
		t.Errorf("the frames are %v and the spots %v, in %q", frames, spots, coded.Messages(c.Warnings()))
	}
}
