package columnar

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
)

type numberedRow struct {
	Name    string    `json:"name"`
	Outline []float32 `json:"outline"`
	Number  int64     `json:"number"`
}

// numberedFile has a row group for each name. Its rows are numbered from -10 on.
func numberedFile(t *testing.T, names ...string) *Parquet {
	t.Helper()
	var file bytes.Buffer
	_, err := WriteParquet(&file, func(emit func(numberedRow) error) error {
		for i := range len(names) * groupRows {
			if err := emit(numberedRow{names[i/groupRows], []float32{float32(i)}, int64(i - 10)}); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	p, err := OpenParquet(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func groupsThatMayHold[Value int64 | string](t *testing.T, p *Parquet, column string, first, last Value) []int {
	t.Helper()
	bounds, err := GroupBounds[Value](p, column)
	if err != nil {
		t.Fatal(err)
	}
	var groups []int
	for group, b := range bounds {
		if b.MayHold(first, last) {
			groups = append(groups, group)
		}
	}
	return groups
}

func TestBoundsRuleOutOnlyGroupsWithoutTheValue(t *testing.T) {
	long := strings.Repeat("m", 10000) // too long for statistics
	p := numberedFile(t, "a", long, "z", "ž")
	for what, c := range map[string]struct{ got, want []int }{
		"a negative number": {groupsThatMayHold[int64](t, p, "number", -10, -10), []int{0}},
		"across a boundary": {groupsThatMayHold[int64](t, p, "number", groupRows-11, groupRows-10), []int{0, 1}},
		"beyond the end":    {groupsThatMayHold[int64](t, p, "number", 4*groupRows, 5*groupRows), nil},
		"a long name":       {groupsThatMayHold(t, p, "name", long, long), []int{1}},
		"beyond ASCII":      {groupsThatMayHold(t, p, "name", "ž", "ž"), []int{1, 3}},
		"no such column":    {groupsThatMayHold[int64](t, p, "later", 0, 0), []int{0, 1, 2, 3}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s: groups %v, want %v", what, c.got, c.want)
		}
	}
}

func TestAGroupIsReadWithTheColumnsThatAreAskedFor(t *testing.T) {
	type fewer struct {
		Number  int64     `json:"number"`
		Outline []float32 `json:"outline"`
		Later   *float64  `json:"later"`
	}
	group, err := ReadGroup[fewer](t.Context(), numberedFile(t, "a", "b", "c"), 1)
	if err != nil || group.Len() != groupRows {
		t.Fatal(group.Len(), err)
	}
	for _, bounds := range [][2]int{{0, groupRows}, {5, 6}, {readBatchRows - 1, 2*readBatchRows + 1}} {
		for i, row := range Slice[fewer](group, bounds[0], bounds[1]) {
			inFile := groupRows + bounds[0] + i
			if row.Number != int64(inFile-10) || row.Outline[0] != float32(inFile) || row.Later != nil {
				t.Fatalf("row %d is %+v", inFile, row)
			}
		}
	}
}
