package columnar

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

// The readers are given only bytes whose checksum holds. So these tests vary the values, and not the bytes.

func FuzzAValueComesBackFromAStreamAndFromParquet(f *testing.F) {
	f.Add("a, \"b\"\nä", int64(math.MinInt64), 1e-310, float32(0.1), uint8(3))
	f.Add("", int64(0), math.MaxFloat64, float32(0), uint8(0))
	f.Fuzz(func(t *testing.T, name string, number int64, size float64, x float32, points uint8) {
		isFinite := func(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
		if !utf8.ValidString(name) || !isFinite(size) || !isFinite(float64(x)) {
			t.Skip("a table does not take such a value")
		}
		want := []testRow{{Name: name, Number: number, Size: &size}, {Flag: true}}
		for range points {
			want[0].Contour = append(want[0].Contour, x)
		}
		if got, err := readAll[testRow](t, streamOf(t, want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("the stream gives %+v, error %v", got, err)
		}
		_, file := written(t, want)
		group, err := ReadGroup[testRow](t.Context(), file, 0)
		if got := Slice[testRow](group, 0, group.Len()); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("the table gives %+v, error %v", got, err)
		}
		names, err := GroupBounds[string](file, "name")
		if err != nil || !names[0].MayHold(name, name) {
			t.Errorf("the bounds %+v leave out %q, error %v", names, name, err)
		}
	})
}

func FuzzAnExtraColumnKeepsItsName(f *testing.F) {
	f.Add("flow, in \"sccm\"")
	f.Add("a.b`\\")
	f.Fuzz(func(t *testing.T, key string) {
		if !utf8.ValidString(key) || strings.Contains(key, "\r") {
			t.Skip("a CSV file would not give the name back")
		}
		name := "label_" + key
		var stored, text bytes.Buffer
		if err := WriteParquetWith(&stored, []Inner{{7}}, []ExtraColumn{{Name: name, Cells: []any{1.5}}}); err != nil {
			t.Fatal(err)
		}
		file, err := OpenParquet(io.NewSectionReader(bytes.NewReader(stored.Bytes()), 0, int64(stored.Len())))
		if err != nil {
			t.Fatal(err)
		}
		if err := file.WriteCSV(t.Context(), &text); err != nil {
			t.Fatal(err)
		}
		got, err := csv.NewReader(&text).ReadAll()
		if want := [][]string{{"inner", name}, {"7", "1.5"}}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %q, error %v", got, err)
		}
	})
}
