package columnar

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// joined returns the file that is joined of a piece for each set of rows, and the number of sections.
func joined(t *testing.T, pieces ...[]testRow) (file *bytes.Reader, sections int) {
	t.Helper()
	var data bytes.Buffer
	joiner := NewJoiner(&data)
	for _, rows := range pieces {
		err := WriteSections(all(rows), func(section []byte, isLast bool) error {
			sections++
			return joiner.Add(section, isLast)
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if rows, err := joiner.Close(); err != nil || rows != len(slices.Concat(pieces...)) {
		t.Fatalf("joined %d rows: %v", rows, err)
	}
	return bytes.NewReader(data.Bytes()), sections
}

// noisyRows do not compress, and fill more than two sections.
func noisyRows() (rows []testRow) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range groupRows + 1 {
		row := testRow{Name: "noise", Number: int64(-i)}
		for range 300 {
			row.Contour = append(row.Contour, random.Float32())
		}
		rows = append(rows, row)
	}
	return rows
}

func TestBothImplementationsReadTheRowsOfAllPieces(t *testing.T) {
	pieces := [][]testRow{nil, testRows(), nil, noisyRows(), testRows()[:1], nil}
	want := slices.Concat(pieces...)
	data, sections := joined(t, pieces...)
	if sections != len(pieces)+2 {
		t.Errorf("%d sections", sections)
	}
	if got, err := parquet.Read[testRow](data, data.Size()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the other implementation reads %d rows, error %v", len(got), err)
	}
	file, err := OpenParquet(io.NewSectionReader(data, 0, data.Size()))
	if err != nil {
		t.Fatal(err)
	}
	var got []testRow
	for row, err := range Rows[testRow](t.Context(), file) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, row)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("Arrow reads %d other rows", len(got))
	}
}

func TestAJoinedFileKeepsStatisticsAndUnits(t *testing.T) {
	data, _ := joined(t, nil, []testRow{{Number: 3}, {Number: 5}}, []testRow{{Number: -7}})
	file, err := OpenParquet(io.NewSectionReader(data, 0, data.Size()))
	if err != nil {
		t.Fatal(err)
	}
	bounds, err := GroupBounds[int64](file, "number")
	if want := []Bounds[int64]{{3, 5, true}, {-7, -7, true}}; err != nil || !slices.Equal(bounds, want) {
		t.Errorf("the bounds are %v, error %v", bounds, err)
	}
	if size := file.schema.Field(2).Metadata.ToMap(); size[unitKey] != "mm" || size[meaningKey] != "A length." {
		t.Errorf("the column size has the metadata %v", size)
	}
	other, err := parquet.OpenFile(data, data.Size())
	if err != nil {
		t.Fatal(err)
	}
	for i, group := range other.Metadata().RowGroups {
		if first := group.Columns[0].MetaData.DataPageOffset; group.FileOffset != first {
			t.Errorf("row group %d starts at %d, and its first page at %d", i, group.FileOffset, first)
		}
	}
}

func TestTheRootOfTheSchemaHasNoRepetition(t *testing.T) {
	// In Thrift's compact protocol, a field starts with a byte of two halves: how far its number is from that of the
	// field before, and its type. A schema element's repetition is field 3, and its name field 4.
	const (
		start = "\x15\x04" + "\x19" // the version, 2; the schema, a list
		root  = "\x48\x06schema"    // the first field is the name
	)
	var plain, wide bytes.Buffer
	_, err := WriteParquet(&plain, all(testRows()))
	if err != nil || WriteParquetWith(&wide, testRows()[:1], []ExtraColumn{{Name: "x", Cells: []any{1.0}}}) != nil {
		t.Fatal("no file was written")
	}
	data, _ := joined(t, nil, testRows())
	whole, _ := io.ReadAll(data)
	for _, file := range [][]byte{plain.Bytes(), wide.Bytes(), whole} {
		end := len(file) - trailerBytes
		footer := file[end-int(binary.LittleEndian.Uint32(file[end:])) : end]
		afterListHeader := footer[len(start)+1:]
		if !bytes.HasPrefix(footer, []byte(start)) || !bytes.HasPrefix(afterListHeader, []byte(root)) {
			t.Errorf("the footer starts with %q", footer[:20])
		}
	}
}

func TestAJoinerRefusesOtherColumnsAndFilesThatAreNotWhole(t *testing.T) {
	type otherRow struct {
		Name string `json:"name"`
	}
	joiner := NewJoiner(io.Discard)
	if _, err := joiner.Close(); err == nil {
		t.Error("a file without a schema was written")
	}
	if err := WriteSections(all(testRows()), joiner.Add); err != nil {
		t.Fatal(err)
	}
	if WriteSections(all([]otherRow{{}}), joiner.Add) == nil {
		t.Error("other columns were joined")
	}
	for _, file := range []string{"", "text", magic + magic, magic + "\xff\xff\x00\x00" + magic} {
		if NewJoiner(io.Discard).Add([]byte(file), true) == nil {
			t.Errorf("%q was joined", file)
		}
	}
}
