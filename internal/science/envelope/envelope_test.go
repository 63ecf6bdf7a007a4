package envelope

import (
	"math"
	"slices"
	"testing"
)

// A sine of amplitude A at an even spread of phases has the quantiles A·sin(π·(q − ½)).
func TestZigzagsThatGrowWithHeightFillAWedge(t *testing.T) {
	const paths, height = 3 * SampleSize, 100
	amplitude := func(y float64) float64 { return 0.05 * y }
	e := New(0, height, 10)
	for i := range paths {
		phase := 2 * math.Pi * float64(i) / paths
		var path []Point
		for y := 0.3; y < height; y += 0.9 {
			path = append(path, Point{X: 40 + amplitude(y)*math.Sin(y/10+phase), Y: y})
		}
		e.Add(path)
	}
	for i, l := range e.Levels() {
		a, inner := amplitude(l.Y), amplitude(l.Y)*math.Sin(0.45*math.Pi)
		off := max(math.Abs(l.Left-40+a), math.Abs(l.Right-40-a), math.Abs(l.Low-40+inner), math.Abs(l.High-40-inner))
		if l.Y != float64(5+10*i) || l.Paths != paths || off > 0.006*a || math.Abs(l.Median-40) > 0.08*a {
			t.Errorf("at an amplitude of %v, the envelope is %+v", a, l)
		}
	}
}

func TestASlowPathCountsNoMoreThanAFastOne(t *testing.T) {
	e := New(0, 10, 1)
	var slow []Point
	for y := range 100 {
		slow = append(slow, Point{X: 1, Y: float64(y) / 10})
	}
	e.Add(slow)
	e.Add([]Point{{X: 0, Y: 0}, {X: 6, Y: 10}})
	want := Level{Y: 5, Paths: 2, Left: 1, Low: 1.1, Median: 2, High: 2.9, Right: 3}
	if got := e.Levels()[0]; got != want {
		t.Errorf("the envelope is %+v, want %+v", got, want)
	}
}

func TestAPathCountsOnceAndOnlyWhereItRises(t *testing.T) {
	e := New(0, 40, 4) // at 5, 15, 25 and 35
	e.Add([]Point{{X: 1, Y: 10}, {X: 1, Y: 20}, {X: 9, Y: 0}, {X: 9, Y: 20}, {X: 9, Y: 20}, {X: 9, Y: 30}})
	e.Add([]Point{{X: 4, Y: 50}, {X: 4, Y: -10}})
	e.Add([]Point{{X: 4, Y: 5}})
	e.Add(nil)
	var got [][2]float64
	for _, l := range e.Levels() {
		got = append(got, [2]float64{float64(l.Paths), l.Right})
	}
	if want := [][2]float64{{0, 0}, {1, 1}, {1, 9}, {0, 0}}; !slices.Equal(got, want) {
		t.Errorf("the counts and places are %v, want %v", got, want)
	}
}
