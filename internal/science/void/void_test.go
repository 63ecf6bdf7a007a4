package void

import (
	"reflect"
	"testing"
)

func TestACellsPathIsExactForAParabola(t *testing.T) {
	pathOf := func(contrast float64) float64 { return 5*contrast - contrast*contrast }
	cell, want := Cell{Variance: 1e-4}, 0.0
	for _, contrast := range []float64{0.1, 0.5, 0.7, 1.2} {
		cell.add(Cell{Contrast: contrast, Squares: contrast * contrast})
		want += pathOf(contrast)
	}
	got, standardError := cell.Path(pathOf)
	near(t, "the path", got, want, 1e-9)
	near(t, "its error over the path", standardError/got, 0.01/2.5, 1e-9)
}

func TestSumsAddUpAlikeInAnySplit(t *testing.T) {
	// part returns the sums of so many equal frames.
	part := func(count float64) Sums {
		if count == 0 {
			return Sums{}
		}
		cell := func(k float64) Cell { return Cell{k * count, 2 * k * count, 3 * k * count, 4 * k * count} }
		return Sums{
			Cells: []Cell{cell(1), cell(5)}, Inner: []Cell{cell(7)},
			Columns: 2, BlockPx: 4, CellPx: 16, Frames: int64(count),
		}
	}
	for _, split := range [][]float64{{6}, {1, 5}, {3, 2, 1}, {0, 6}, {6, 0}, {0, 0, 2, 0, 4, 0}} {
		var got Sums
		first := part(split[0])
		got.Add(first)
		for _, count := range split[1:] {
			got.Add(part(count))
		}
		if !reflect.DeepEqual(got, part(6)) || !reflect.DeepEqual(first, part(split[0])) {
			t.Errorf("%v: the sums are %+v, and the first part has become %+v", split, got, first)
		}
	}
}

func TestRangesOfOneMapperAddUpAsThoseOfSeveral(t *testing.T) {
	r := usualRig()
	var m Mapper
	var want Sums
	m.Start(options)
	for first := 0; first < frames; first += 20 {
		m.EndRange() // also before any frame
		for number := range 20 {
			m.Add(r.frame(first + number))
		}
		want.Add(r.sums(first, first+20))
	}
	got := m.EndRange()
	near(t, "the frames", float64(got.Frames), frames, 0)
	near(t, "the inner gas", got.Inner[0].Contrast, want.Inner[0].Contrast, 1e-9)
	for i, cell := range want.Cells {
		near(t, "a cell's gas", got.Cells[i].Contrast, cell.Contrast, 1e-9)
		near(t, "a cell's variance", got.Cells[i].Variance, cell.Variance, 1e-9)
	}
}

func TestAGridFollowsTheBubblesAndTheCellsWithinLimits(t *testing.T) {
	for name, test := range map[string]struct {
		width, height    int
		radius, cellSide float64
		want             Grid
	}{
		"usual":                    {400, 600, 12, 16, Grid{Block: 4, Cell: 4}},
		"tiny bubbles":             {400, 600, 1, 16, Grid{Block: 1, Cell: 16}},
		"two blocks to a cell":     {400, 600, 100, 16, Grid{Block: 8, Cell: 2}},
		"blocks within a tile":     {4096, 4096, 1000, 256, Grid{Block: 32, Cell: 8}},
		"at least 8 cells across":  {64, 600, 5, 1000, Grid{Block: 2, Cell: 4}},
		"at most 256 cells upward": {400, 2048, 5, 0.1, Grid{Block: 2, Cell: 4}},
		"one pixel":                {1, 1, 12, 16, Grid{Block: 1, Cell: 1}},
	} {
		if got := NewGrid(test.width, test.height, test.radius, test.cellSide); got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
	}
}
