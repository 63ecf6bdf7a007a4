package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
)

func pairsOf(all []series) (pairs []string) {
	for _, p := range findDifferences(all, compare.Quantities).Pairs {
		pairs = append(
			pairs,
			fmt.Sprintf("%s %s→%s [%s] %d:%d", p.Label, p.From, p.To, p.Fixed, len(p.from), len(p.to)),
		)
	}
	return pairs
}

func TestOnlySequencesThatDifferInOneLabelAreCompared(t *testing.T) {
	none := func(int) labels { return labels{} }
	const twoByTwo = "field 0→1 [flow = 0] 1:1; field 0→1 [flow = 1] 1:1; " +
		"flow 0→1 [field = 0] 1:1; flow 0→1 [field = 1] 1:1"
	for name, c := range map[string]struct {
		all  []series
		want string
	}{
		"two by two":      {crossed(2, 2, none), twoByTwo},
		"a serial number": {crossed(2, 2, func(i int) labels { return labels{"run": float64(i)} }), twoByTwo},
		"replicates":      {slices.Concat(crossed(2, 1, none), crossed(1, 1, none)), "field 0→1 [] 2:1"},
		"three values":    {crossed(3, 1, none), "field 0→1 [] 1:1; field 0→2 [] 1:1; field 1→2 [] 1:1"},
		"five values": {
			crossed(5, 1, none), "field 0→1 [] 1:1; field 0→2 [] 1:1; field 0→3 [] 1:1; field 0→4 [] 1:1",
		},
		"words": {
			[]series{rising("a", labels{"cell": "thin"}), rising("b", labels{"cell": "deep"})}, "cell deep→thin [] 1:1",
		},
		"two labels at once": {
			[]series{rising("a", labels{"x": 0.0, "y": 0.0}), rising("b", labels{"x": 1.0, "y": 1.0})}, "",
		},
		"no labels": {[]series{rising("a", nil), rising("b", nil)}, ""},
	} {
		if got := strings.Join(pairsOf(c.all), "; "); got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestThePageSaysWhetherADifferenceStandsOut(t *testing.T) {
	all := []series{
		rising("a", labels{"field": 0.0}, 344, 348, 352),
		rising("b", labels{"field": 125.0}, 317, 321, 325),
		rising("c", labels{"field": 200.0}, 300, 340),
		rising("d", labels{"field": 300.0}, 280),
	}
	for i, diameterMM := range []float64{7, 7.2} { // 3% apart, on scales that are each known to 6%
		all[i].estimates[compare.Diameter.Column] = compare.Estimate{Value: diameterMM, Error: 0.01, Count: 50}
		all[i].scaleError = 0.06
	}
	d := findDifferences(all, compare.Quantities)
	var got []string
	for _, p := range d.Pairs[:3] {
		got = append(got, p.Cells[0].Conclusion())
	}
	got = append(got, d.Pairs[0].Cells[1].Conclusion())
	want := []string{
		"stands out", "does not stand out", "too few tracks to tell",
		"stands out, but is within the error of the volumes' scale",
	}
	// With four degrees of freedom t is 2.7764, and the error is 4·√(2/3).
	const line = "field,0,125,,terminal_speed_mm_s,348,321,-27,-36.0678,-17.9322,stands out\n"
	if file := string(savedFile(t, d.CSVFile())); !slices.Equal(got, want) || !strings.Contains(file, line) {
		t.Errorf("got %q and:\n%s", got, file)
	}
}

func TestABandCountsTracksAndNotTheirRows(t *testing.T) {
	means := newClassMeans(-10, 20)
	for _, track := range []struct {
		rows  int
		speed float64
	}{{100, 280}, {2, 300}, {1, 320}} {
		means.addTrack(
			append(slices.Repeat(plotter.XYs{{X: 5, Y: track.speed}}, track.rows), plotter.XY{X: 10 + track.speed}),
		)
	}
	c, tracks := means.curve()
	if got := fmt.Sprintf("%v %.3f %v", c.Points, c.errorAt(0), tracks); got != "[{5 300}] 11.547 [3]" { // 20 / √3
		t.Errorf("got %s", got)
	}
}

func TestCurvesAreNamedAndStyledByTheirLabels(t *testing.T) {
	all := crossed(2, 3, func(i int) labels { return labels{"run": float64(i)} })
	for i := range all {
		all[i].hasBubbles = true
	}
	c := newComparison(all, compare.Quantities)
	var named []string
	for _, item := range c.curveKey {
		named = append(named, item.text)
	}
	if got := strings.Join(named, " "); got != "flow: 0 1 2 field: 0 1" {
		t.Errorf("the key is %q", got)
	}
	for _, s := range c.Series {
		flow, field := int(s.labels["flow"].(float64)), int(s.labels["field"].(float64))
		if s.colour != distinct[flow] || s.style.border != lineStyles[field].border {
			t.Errorf("%s has the swatch %s", s.LabelText, s.Swatch())
		}
	}
}

// Each track gains speed for 0.1 s, and then rises the faster the nearer the bubble ahead is.
func TestTheWakesFigureLeavesOutTheStartAtTheNozzle(t *testing.T) {
	means := newTrackMeans(plainSequence().Sequence.Sequence, false)
	for track := range 12 {
		aheadMM := []float64{12, 40}[track%2]
		var rows []table.Track
		var heightMM float64
		for frame := range 50 {
			row := table.Track{Moment: table.NewMoment(int64(frame), 100), DistanceAheadMM: &aheadMM}
			row.VYMMS = new((360 - aheadMM) * min(float64(frame)/10, 1))
			heightMM += *row.VYMMS / 100
			row.YMM, row.VolumeMM3 = heightMM, 180
			rows = append(rows, row)
		}
		means.addTrack(rows)
	}
	c, _ := means.wakeChart(table.VelocityY)
	records := savedRecords(t, drawAlone(c))
	for i, want := range []float64{348, 320} {
		if got := records[i].number("mean_vy_mm_s"); !isNear(got, want, 1) || records[i]["tracks"] != "6" {
			t.Errorf("got %v, want %v mm/s", records[i], want)
		}
	}
}
