package report

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

func TestAMeanCurveCountsEachSequenceOnceWhereItHasPoints(t *testing.T) {
	got := meanOfCurves([]plotter.XYs{
		{{X: 0, Y: 1}, {X: 10, Y: 2}, {X: 20, Y: 3}},
		{{X: 9, Y: 5}, {X: 11, Y: 7}},
		nil,
	})
	if want := (plotter.XYs{{X: 0, Y: 1}, {X: 10, Y: 4}, {X: 20, Y: 3}}); !slices.Equal(got, want) {
		t.Errorf("the mean is %v", got)
	}
	got = meanOfCurves([]plotter.XYs{{{X: 4, Y: 1}}, {{X: 4, Y: 3}}})
	if !slices.Equal(got, plotter.XYs{{X: 4, Y: 2}}) {
		t.Errorf("the mean of single points is %v", got)
	}
}

func TestCurvesArePooledByAsManyConditionsAsCanBeToldApart(t *testing.T) {
	none := func(int) labels { return labels{} }
	for _, c := range []struct {
		all  []series
		want string // the number of pools, and the first one's name
	}{
		{slices.Repeat(crossed(5, 4, none), 5), "20 field = 0, flow = 0"},
		{crossed(10, 8, none), "8 flow = 0"},
		{crossed(70, 1, none), "7 sequence 0 to sequence 9"},
	} {
		pools := pooledCurves(c.all)
		if got := fmt.Sprint(len(pools), " ", pools[0].Name); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestAConditionsMeanWeighsItsSequencesAlikeAndLeavesOutThoseThatFailed(t *testing.T) {
	failed := rising("failed", labels{"field": 0.0}, 1, 2)
	failed.verdict = verdict.Failed
	means := conditionMeans([]series{
		rising("a", labels{"field": 0.0}, 299, 301),
		rising("b", labels{"field": 0.0}, 319, 321, 319, 321),
		failed,
		rising("c", labels{"field": 80.0}, 250, 252),
		rising("d", labels{"field": 80.0}, 250, 252),
	}, compare.Quantities)
	// The first two films scatter by 10 about their mean. The last two agree, and each has an error of 1.
	for i, want := range []string{"field = 0 2 sequences 6 310.00 10.00", "field = 80 2 sequences 4 251.00 0.71"} {
		m, e := means[i], means[i].estimates[compare.TerminalSpeed.Column]
		if got := fmt.Sprintf("%s %s %d %.2f %.2f", m.Name, m.LabelText, m.Tracks, e.Value, e.Error); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
