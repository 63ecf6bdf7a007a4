package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

type labels = map[string]any

// withTracks returns the summary of a sequence whose tracks last 30 frames each.
func withTracks(name string, l labels, tracks []table.Trajectory) *summary {
	s := plainSequence()
	s.Name, s.Labels, s.FramesDone = name, l, 1
	s.Numbers = numbersOf(tracks)
	return summarise(s, Clip{}, Rows{
		Frames:       slices.Values([]table.Frame{{Status: table.StatusOK}}),
		Bubbles:      slices.Values([]table.Bubble{}),
		Tracks:       slices.Values([]table.Track{}),
		Profiles:     slices.Values([]table.Profile{}),
		Trajectories: slices.Values(tracks),
	})
}

func numbersOf(tracks []table.Trajectory) table.Population {
	population := trajectory.NewPopulation(100, 3)
	for _, track := range tracks {
		population.Add(track)
	}
	return population.Row()
}

func risingTrack(diameterMM, speedMMS float64) table.Trajectory {
	return table.Trajectory{
		Crossing: 1,
		Frames:   30, LastFrame: 29, PathLengthMM: new(90.0), DiameterMM: diameterMM, RiseSpeedMMS: new(speedMMS - 30),
		TerminalSpeedMMS: &speedMMS,
	}
}

// rising returns a series with a track for each speed.
func rising(name string, l labels, speedsMMS ...float64) series {
	var tracks []table.Trajectory
	for _, speed := range speedsMMS {
		tracks = append(tracks, risingTrack(7, speed))
	}
	return seriesOf(withTracks(name, l, tracks))
}

func seriesOf(s *summary) series {
	s.Verdict = string(s.judgement.Verdict)
	return card{Sequence: s.Sequence, gist: s.gist()}.series(true)
}

func compared(t *testing.T, all []series) *comparison {
	t.Helper()
	c := newComparison(all, compare.Quantities)
	c.draw()
	return c
}

func TestErrorBarsCountTracksAndALineRunsThroughReplicates(t *testing.T) {
	c := compared(t, []series{
		rising("=a", labels{"field": int64(-5), "flow": int64(100)}, 290, 290, 310, 310),
		rising("again", labels{"field": -5.0, "flow": 100.0}, 270, 290),
		rising("b", labels{"field": 80.0, "flow": 100.0}, 250),
		rising("c", labels{"field": -5.0, "flow": 200.0}, 330, 334),
		rising("d", labels{"field": 80.0, "flow": 200.0}, 300, 306),
		rising("empty", labels{"field": 90.0, "flow": 200.0}),
		rising("off", labels{"field": "off"}, 1),
	})
	f := c.Sweeps[0].Rows[0][0]
	// The first error is √(400/3) / √4.
	const want = `sequence,label_field,label_flow,mean_terminal_speed_mm_s,se_terminal_speed_mm_s,` +
		`tracks,line_terminal_speed_mm_s
'=a,-5,100,300,5.7735,4,290
again,-5,100,280,10,2,290
b,80,100,250,,1,250
c,-5,200,332,2,2,332
d,80,200,303,3,2,303
`
	if got := string(savedFile(t, f.CSVFile)); got != want {
		t.Errorf("the file is:\n%s", got)
	}
	said := c.Sweeps[0].Note + f.Note
	for _, phrase := range []string{"through their mean", "Left out: 1 ", "1 to 4 tracks", "Not measured in 1"} {
		if !strings.Contains(said, phrase) {
			t.Errorf("%q lacks %q", said, phrase)
		}
	}
}

// crossed returns a series for each field and flow, with any further labels of the i-th.
func crossed(fields, flows int, further func(i int) labels) []series {
	var all []series
	for i := range fields * flows {
		l := further(i)
		l["field"], l["flow"] = float64(i%fields), float64(i/fields)
		all = append(all, rising(fmt.Sprint("sequence ", i), l, 300+float64(i), 280))
	}
	return all
}

func TestLinesAreSplitByConditionsAndNotBySerialNumbers(t *testing.T) {
	none := func(int) labels { return labels{} }
	for name, c := range map[string]struct {
		all  []series
		want string // the lines, and the labels of the colours, of the styles, and within a line
	}{
		"one flow":      {crossed(4, 1, none), "1 [] [] []"},
		"three flows":   {crossed(4, 3, none), "3 [flow] [] []"},
		"a serial":      {crossed(4, 3, func(i int) labels { return labels{"a": int64(i)} }), "3 [flow] [] [a]"},
		"a constant":    {crossed(4, 3, func(int) labels { return labels{"gas": "argon"} }), "3 [flow] [] []"},
		"a second name": {crossed(4, 3, func(i int) labels { return labels{"ml": i / 4} }), "3 [flow] [] []"},
		"a text":        {crossed(4, 3, func(i int) labels { return labels{"wall": i%2 == 0} }), "6 [flow] [wall] []"},
		"too many":      {crossed(2, maxColours+1, none), "1 [] [] [flow]"},
		"a note on one": {
			append(crossed(4, 3, none), rising("", labels{"field": 0.0, "flow": 0.0, "note": "dim"}, 1)),
			"4 [flow] [note] []",
		},
	} {
		w, _ := newSweep(c.all, "field")
		if got := fmt.Sprint(len(w.lines()), w.colourLabels, w.styleLabels, w.mixedLabels); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
		if named := strings.Contains(w.note(len(c.all)), "also differ in"); named != (w.mixedLabels != nil) {
			t.Errorf("%s: the note is %q", name, w.note(len(c.all)))
		}
	}
}

func TestOnlyALabelWithTwoNumbersIsAnAxis(t *testing.T) {
	all := []series{
		rising("a", labels{"same": int64(1), "text": "x", "half": 1.0}, 300),
		rising("b", labels{"same": 1.0, "text": "y", "half": "none"}, 300),
	}
	for _, label := range labelKeys(all) {
		if _, varies := newSweep(all, label); varies {
			t.Errorf("%s is an axis", label)
		}
	}
}

func TestOddLabelsGiveWellFormedFiles(t *testing.T) {
	key := "<b>\x01\uffff&" + strings.Repeat("é", 500)
	for _, values := range [][2]float64{{0, 1}, {1.7e9, 1.7e9 + 1}, {1e-300, 2e-300}, {-1e308, 1e308}} {
		var all []series
		for i := range 4 {
			all = append(all, rising(key, labels{key: values[i%2], "other": fmt.Sprint(key, i/2)}, 300, 300))
		}
		c := compared(t, all)
		for _, f := range slices.Concat(c.Sweeps[0].Rows...) {
			if got := savedRecords(t, f)[1].number("label_" + key); got != values[1] {
				t.Errorf("the label %v is saved as %v", values[1], got)
			}
		}
	}
}

func TestALabelReadsTheSameInARunAndInStoredResults(t *testing.T) {
	for _, value := range []any{int64(21_000_000), 21e6} {
		if got := labelText(labels{"n": value}); got != "n = 21000000" {
			t.Errorf("%T gives %q", value, got)
		}
	}
}

func TestTheComparisonNamesTheLabelsThatItHasNoFiguresAgainst(t *testing.T) {
	c := compared(t, crossed(2, 1, func(i int) labels {
		n := int64(i)
		return labels{"a": n, "b": n, "c": n, "d": n, "e": n, "z": n}
	}))
	if len(c.Sweeps) != maxSweeps || !slices.Equal(c.Unswept, []string{"z"}) {
		t.Errorf("%d sweeps are drawn, and none against %q", len(c.Sweeps), c.Unswept)
	}
}

func TestClassMeansAreOfAllTracksWhereTheDotsAreASample(t *testing.T) {
	var tracks []table.Trajectory
	for i := range 2000 {
		diameterMM := 4.2 + float64(i%2)
		tracks = append(tracks, risingTrack(diameterMM, 50*diameterMM+float64(20*(i/2%2)-10)))
	}
	tracks = append(tracks, table.Trajectory{DiameterMM: 4.2}) // of one frame
	f := drawAlone(withTracks("", nil, tracks).speeds.chart(50))
	records := savedRecords(t, f)
	if len(records) != 52 || !strings.Contains(f.Note, "sample of 50 of the 2000 tracks") {
		t.Fatalf("%d lines, and the caption %q", len(records), f.Note)
	}
	for i, mean := range records[50:] {
		isRight := isNear(mean.number("terminal_speed_mm_s"), 210+50*float64(i), 1e-3) &&
			isNear(mean.number("se_terminal_speed_mm_s"), 10/math.Sqrt(999), 1e-5)
		if !isRight || mean["tracks"] != "1000" {
			t.Errorf("a class is %v", mean)
		}
	}
}

func TestDepthOverWidthIsComparedOnlyWhereItIsMeasured(t *testing.T) {
	const heading = "depth over width"
	assumed := rising("assumed", labels{"field": 0.0}, 300, 310)
	if c := compared(t, []series{assumed, assumed}); slices.Contains(headings(c), heading) {
		t.Errorf("the headings are %q", headings(c))
	}
	tracks := []table.Trajectory{risingTrack(7, 300), risingTrack(7, 300)}
	tracks[0].DepthOverWidth, tracks[1].DepthOverWidth = new(1.25), new(1.75)
	measured := seriesOf(withTracks("measured", labels{"field": 80.0}, tracks))
	c := compared(t, []series{assumed, measured})
	figures := slices.Concat(c.Sweeps[0].Rows...)
	i := slices.IndexFunc(figures, func(f figure) bool { return f.Title == "Depth over width" })
	if i < 0 || !slices.Contains(headings(c), heading) {
		t.Fatalf("figure %d, and the headings %q", i, headings(c))
	}
	got := string(savedFile(t, figures[i].CSVFile))
	if !strings.HasSuffix(got, "width\nmeasured,80,1.5,0.25,2,1.5\n") {
		t.Errorf("the file is:\n%s", got)
	}
}

func headings(c *comparison) (all []string) {
	for _, q := range c.quantities {
		all = append(all, q.Heading())
	}
	return all
}
