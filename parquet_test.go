package bubblescan_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/parquet-go/parquet-go"
)

// A tableFile is a Parquet file as another implementation than the program's reads it.
type tableFile struct {
	columns []parquet.Field
	rows    []tableRow
}

// A tableRow holds the values of each column, as text that tells any two bit patterns of a
// number apart. Only a list has more than one value.
type tableRow map[string][]string

// has reports whether a column that is no list has the value.
func (r tableRow) has(column, value string) bool {
	return len(r[column]) == 1 && r[column][0] == value
}

func (l *lab) readTable(name string) tableFile {
	l.Helper()
	data := l.Read(name)
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	l.Must(err)
	reader := parquet.NewReader(file)
	paths := file.Schema().Columns()
	read := tableFile{columns: file.Schema().Fields()}
	for range file.NumRows() {
		batch := make([]parquet.Row, 1)
		n, err := reader.ReadRows(batch)
		if n != 1 || err != nil && !errors.Is(err, io.EOF) {
			l.Fatalf("%s, row %d: %v", name, len(read.rows), err)
		}
		row := tableRow{}
		for _, value := range batch[0] {
			column := paths[value.Column()][0]
			row[column] = append(row[column], exactText(value))
		}
		read.rows = append(read.rows, row)
	}
	return read
}

func exactText(v parquet.Value) string {
	switch {
	case v.IsNull():
		return "<null>"
	case v.Kind() == parquet.Float:
		return strconv.FormatFloat(float64(v.Float()), 'g', -1, 32)
	case v.Kind() == parquet.Double:
		return strconv.FormatFloat(v.Double(), 'g', -1, 64)
	}
	return v.String()
}

// count returns the number of a sequence's rows that have the given pairs of column and value.
func (f tableFile) count(sequence string, pairs ...string) (n int) {
	for _, row := range f.rows {
		matches := row.has("sequence", sequence)
		for i := 0; i < len(pairs); i += 2 {
			matches = matches && row.has(pairs[i], pairs[i+1])
		}
		if matches {
			n++
		}
	}
	return n
}

// firstDifference describes the first value of want that got does not have, or returns "".
// Columns that only got has do not count, since a later release may add some.
func firstDifference(got, want tableFile) string {
	for i := range min(len(got.rows), len(want.rows)) {
		for _, column := range want.columns {
			difference := cellDifference(got.rows[i][column.Name()], want.rows[i][column.Name()])
			if difference != "" {
				sequence := want.rows[i]["sequence"][0]
				return fmt.Sprintf("row %d (of %s), column %s: %s", i, sequence, column.Name(), difference)
			}
		}
	}
	if len(got.rows) != len(want.rows) {
		return fmt.Sprintf("%d rows, want %d", len(got.rows), len(want.rows))
	}
	return ""
}

func cellDifference(got, want []string) string {
	if len(got) != len(want) {
		return fmt.Sprintf("%d values, want %d", len(got), len(want))
	}
	for i := range want {
		switch {
		case got[i] == want[i]:
		case len(want) == 1:
			return fmt.Sprintf("got %s, want %s", got[i], want[i])
		default:
			return fmt.Sprintf("element %d is %s, want %s", i, got[i], want[i])
		}
	}
	return ""
}
