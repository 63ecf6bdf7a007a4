package table

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/parquet-go/parquet-go"
)

type testRow struct {
	Name    string    `json:"name" parquet:"name"`
	Number  int64     `json:"number" parquet:"number"`
	Size    *float64  `json:"size" parquet:"size,optional"`
	Flag    bool      `json:"flag" parquet:"flag"`
	Contour []float32 `json:"contour" parquet:"contour,list"`
}

// testRows fills more than two row groups.
func testRows() (rows []testRow) {
	for i := range 2*groupRows + 5 {
		row := testRow{Name: []string{"a, \"b\"\nä", "=1+1"}[i%2], Number: int64(i) << 33, Flag: i%3 == 0, Contour: slices.Repeat([]float32{0.1 * float32(i)}, 1+i%4)}
		if i%5 != 0 {
			row.Size = new(1 / float64(i))
		}
		rows = append(rows, row)
	}
	return rows
}

func all[Row any](rows []Row) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func written(t *testing.T, rows []testRow) (*bytes.Reader, *Reader) {
	t.Helper()
	var file bytes.Buffer
	if n, err := Write(&file, all(rows)); err != nil || n != len(rows) {
		t.Fatalf("wrote %d rows: %v", n, err)
	}
	data := bytes.NewReader(file.Bytes())
	r, err := NewReader(io.NewSectionReader(data, 0, data.Size()))
	if err != nil {
		t.Fatal(err)
	}
	return data, r
}

func TestAnotherParquetImplementationReadsTheSameValues(t *testing.T) {
	data, _ := written(t, testRows())
	if got, err := parquet.Read[testRow](data, data.Size()); err != nil || !reflect.DeepEqual(got, testRows()) {
		t.Errorf("%d rows, error %v", len(got), err)
	}
}

func TestRowsAndJSONLGiveBackWhatWasWritten(t *testing.T) {
	for _, want := range [][]testRow{nil, testRows()} {
		_, r := written(t, want)
		var rows, lines []testRow
		for row, err := range Rows[testRow](t.Context(), r) {
			if err != nil {
				t.Fatal(err)
			}
			rows = append(rows, row)
		}
		var text strings.Builder
		err := r.WriteJSONL(t.Context(), &text)
		for line := range strings.Lines(text.String()) {
			lines = append(lines, testRow{})
			err = errors.Join(err, json.Unmarshal([]byte(line), &lines[len(lines)-1]))
		}
		if err != nil || !reflect.DeepEqual(rows, want) || !reflect.DeepEqual(lines, want) {
			t.Errorf("%d rows and %d lines of %d, error %v", len(rows), len(lines), len(want), err)
		}
	}
}

func TestCSVKeepsTextAsTextAndNullsEmpty(t *testing.T) {
	_, r := written(t, testRows()[:2])
	var text bytes.Buffer
	if err := r.WriteCSV(t.Context(), &text); err != nil {
		t.Fatal(err)
	}
	want := [][]string{{"name", "number", "size", "flag", "contour"}, {"a, \"b\"\nä", "0", "", "true", "[0]"}, {"'=1+1", "8589934592", "1", "false", "[0.1,0.1]"}}
	if got, err := csv.NewReader(&text).ReadAll(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, error %v", got, err)
	}
}

func TestArrowExportHoldsEveryRow(t *testing.T) {
	_, r := written(t, testRows())
	var data bytes.Buffer
	if err := r.WriteArrow(t.Context(), &data); err != nil {
		t.Fatal(err)
	}
	file, err := ipc.NewFileReader(bytes.NewReader(data.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	rows := testRows()
	for record, err := file.Read(); err == nil; record, err = file.Read() {
		for i := range int(record.NumRows()) {
			if got := cell(record.Column(4), i); !reflect.DeepEqual(got, rows[0].Contour) {
				t.Fatalf("got %v, want %v", got, rows[0].Contour)
			}
			rows = rows[1:]
		}
	}
	if len(rows) > 0 {
		t.Errorf("%d rows are missing", len(rows))
	}
}

var errFull = errors.New("disk full")

type fullAfter int

func (room *fullAfter) Write(p []byte) (int, error) {
	if *room -= fullAfter(len(p)); *room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestAFailedWriteIsReportedWhereverItFalls(t *testing.T) {
	rows := testRows()[:9]
	data, _ := written(t, rows)
	for room := range fullAfter(data.Size()) {
		if _, err := Write(&room, all(rows)); !errors.Is(err, errFull) {
			t.Fatalf("error %v", err)
		}
	}
}
