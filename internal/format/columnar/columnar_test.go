package columnar

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/parquet-go/parquet-go"
)

type testRow struct {
	Name    string    `json:"name" parquet:"name" doc:"Some text."`
	Number  int64     `json:"number" parquet:"number"`
	Size    *float64  `json:"size" parquet:"size,optional" unit:"mm" doc:"A length."`
	Flag    bool      `json:"flag" parquet:"flag"`
	Contour []float32 `json:"contour" parquet:"contour,list" unit:"px" doc:"A list."`
}

// testRows fills more than two row groups.
func testRows() (rows []testRow) {
	for i := range 2*groupRows + 5 {
		row := testRow{
			Name:    []string{"a, \"b\"\nä", "=1+1"}[i%2],
			Number:  int64(i) << 33,
			Flag:    i%3 == 0,
			Contour: slices.Repeat([]float32{0.1 * float32(i)}, 1+i%4),
		}
		if i%5 != 0 {
			row.Size = new(1 / float64(i))
		}
		rows = append(rows, row)
	}
	return rows
}

func all[Row any](rows []Row) Source[Row] {
	return func(emit func(Row) error) error {
		for _, row := range rows {
			if err := emit(row); err != nil {
				return err
			}
		}
		return nil
	}
}

func written(t *testing.T, rows []testRow) (*bytes.Reader, *Parquet) {
	t.Helper()
	var file bytes.Buffer
	if n, err := WriteParquet(&file, all(rows)); err != nil || n != len(rows) {
		t.Fatalf("wrote %d rows: %v", n, err)
	}
	data := bytes.NewReader(file.Bytes())
	r, err := OpenParquet(io.NewSectionReader(data, 0, data.Size()))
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
	want := [][]string{
		{"name", "number", "size", "flag", "contour"},
		{"a, \"b\"\nä", "0", "", "true", "[0]"},
		{"'=1+1", "8589934592", "1", "false", "[0.1,0.1]"},
	}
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
	*room -= fullAfter(len(p))
	if *room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestAFailedWriteIsReportedWhereverItFalls(t *testing.T) {
	rows := testRows()[:9]
	_, table := written(t, rows)
	for name, write := range map[string]func(io.Writer) error{
		"stream": func(w io.Writer) error { return WriteStream(w, all(rows)) },
		"Arrow":  func(w io.Writer) error { return table.WriteArrow(t.Context(), w) },
		"CSV":    func(w io.Writer) error { return table.WriteCSV(t.Context(), w) },
		"Parquet": func(w io.Writer) error {
			_, err := WriteParquet(w, all(rows))
			return err
		},
	} {
		var whole bytes.Buffer
		if err := write(&whole); err != nil {
			t.Fatal(err)
		}
		for room := range fullAfter(whole.Len()) {
			if err := write(&room); !errors.Is(err, errFull) {
				t.Fatalf("%s: error %v", name, err)
			}
		}
	}
}

func TestUnitsAndMeaningsAreInParquetAndInItsArrowExport(t *testing.T) {
	data, table := written(t, testRows()[:3])
	// Other programs find them in the serialised schema, under this key of the footer.
	file, err := parquet.OpenFile(data, data.Size())
	if err != nil {
		t.Fatal(err)
	}
	encoded, _ := file.Lookup("ARROW:schema")
	stored, err := ipc.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
	if err != nil {
		t.Fatal(err)
	}
	var export bytes.Buffer
	if err := table.WriteArrow(t.Context(), &export); err != nil {
		t.Fatal(err)
	}
	exported, err := ipc.NewFileReader(bytes.NewReader(export.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	for _, schema := range []*arrow.Schema{stored.Schema(), exported.Schema()} {
		var got []string
		for _, field := range schema.Fields() {
			entries := field.Metadata.ToMap()
			got = append(got, field.Name+"|"+entries["unit"]+"|"+entries["description"])
		}
		want := []string{"name||Some text.", "number||", "size|mm|A length.", "flag||", "contour|px|A list."}
		if !slices.Equal(got, want) {
			t.Errorf("got %q", got)
		}
	}
}

func TestTheArrowExportIsTheSameBytesEveryTime(t *testing.T) {
	exports := map[string]bool{}
	for range 20 {
		_, table := written(t, testRows()[:3])
		var export strings.Builder
		if err := table.WriteArrow(t.Context(), &export); err != nil {
			t.Fatal(err)
		}
		exports[export.String()] = true
	}
	if len(exports) != 1 {
		t.Errorf("%d different files", len(exports))
	}
}

func TestAColumnThatAnOlderFileLacksStaysZero(t *testing.T) {
	type laterRow struct {
		Number int64    `json:"number"`
		Added  *float64 `json:"added"`
	}
	_, table := written(t, testRows()[:2])
	var got []laterRow
	for row, err := range Rows[laterRow](t.Context(), table) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, row)
	}
	if !slices.Equal(got, []laterRow{{Number: 0}, {Number: 1 << 33}}) {
		t.Errorf("got %v", got)
	}
}
