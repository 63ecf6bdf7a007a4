package columnar

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"reflect"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// These sizes keep a table's share of memory to a few megabytes.
const (
	groupRows     = 4096    // in a row group, which is written at once
	readBatchRows = 1024    // decoded at once
	sectionBytes  = 2 << 20 // enough to be worth a request to S3
)

// WriteParquet writes rows as a Parquet file, and returns their number. The file holds its Arrow
// schema, and with it each column's unit and meaning.
func WriteParquet[Row any](w io.Writer, rows Source[Row]) (int, error) {
	return writeParquet(w, schemaOf(reflect.TypeFor[Row]()), rows)
}

func writeParquet[Row any](w io.Writer, schema *arrow.Schema, rows Source[Row]) (int, error) {
	joiner := NewJoiner(w)
	if err := writeSections(schema, rows, joiner.Add); err != nil {
		return 0, err
	}
	return joiner.Close()
}

// A UseSection takes the next bytes of a Parquet file, which last until it returns. The last section holds the
// whole footer.
type UseSection func(section []byte, isLast bool) error

// WriteSections writes rows as a Parquet file for a Joiner, in sections that can be stored and read apart.
func WriteSections[Row any](rows Source[Row], use UseSection) error {
	return writeSections(schemaOf(reflect.TypeFor[Row]()), rows, use)
}

func writeSections[Row any](schema *arrow.Schema, rows Source[Row], use UseSection) error {
	var waiting bytes.Buffer
	out := &sink{w: &waiting}
	encoding := parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithDictionaryDefault(false),
	)
	withSchema := pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema())
	var writer *pqarrow.FileWriter
	err := out.guard(func() (err error) {
		writer, err = pqarrow.NewFileWriter(schema, out, encoding, withSchema)
		return err
	})
	if err != nil {
		return err
	}
	full := func(size batchSize) bool { return size.rows == groupRows }
	_, err = writeBatches(schema, rows, full, func(record arrow.Record) error {
		err := out.guard(func() error { return writer.Write(record) })
		for err == nil && waiting.Len() >= sectionBytes {
			err = use(waiting.Next(sectionBytes), false)
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := out.guard(writer.Close); err != nil {
		return err
	}
	return use(waiting.Bytes(), true)
}

// A Parquet is a Parquet file that is open for reading.
type Parquet struct {
	file   *pqarrow.FileReader
	schema *arrow.Schema
}

// OpenParquet reads a file's footer. Verify the file's checksum first: Arrow can panic on damaged data.
func OpenParquet(r *io.SectionReader) (*Parquet, error) {
	parquetFile, err := file.NewParquetReader(r)
	if err != nil {
		return nil, err
	}
	properties := pqarrow.ArrowReadProperties{BatchSize: readBatchRows}
	arrowFile, err := pqarrow.NewFileReader(parquetFile, properties, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	schema, err := arrowFile.Schema()
	if err != nil {
		return nil, err
	}
	return &Parquet{arrowFile, schema}, nil
}

// A selection is a part of a Parquet file.
type selection struct {
	leaves, groups []int // the indices of stored columns and of row groups; nil for all
	rows           int64 // as the footer states
}

// eachBatch passes all rows in batches, until use fails.
func (p *Parquet) eachBatch(ctx context.Context, use func(arrow.Record) error) error {
	return p.eachBatchOf(ctx, selection{rows: p.file.ParquetReader().NumRows()}, use)
}

func (p *Parquet) eachBatchOf(ctx context.Context, part selection, use func(arrow.Record) error) error {
	records, err := p.file.GetRecordReader(ctx, part.leaves, part.groups)
	if err != nil {
		return err
	}
	defer records.Release()
	var rows int64
	for records.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows += records.Record().NumRows()
		if err := use(records.Record()); err != nil {
			return err
		}
	}
	if err := records.Err(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	// Arrow v17 can stop short without an error.
	if rows != part.rows {
		return fmt.Errorf("the table gave %d of its %d rows", rows, part.rows)
	}
	return nil
}

// errEnough ends a read whose consumer wants no more rows.
var errEnough = errors.New("enough rows")

// Rows yields the rows of a file. A field whose column the file lacks stays zero, so that the
// tables of an earlier release can be read.
func Rows[Row any](ctx context.Context, p *Parquet) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		err := p.eachBatch(ctx, func(record arrow.Record) error {
			for _, row := range decodeBatch[Row](record) {
				if !yield(row, nil) {
					return errEnough
				}
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			var none Row
			yield(none, err)
		}
	}
}

// An ExtraColumn is one that no row type can declare, because its name comes from a user.
type ExtraColumn struct {
	Name    string // distinct from those of all other columns
	Meaning string // as the doc tag
	// Cells has a float64, bool, string or nil for each row. A column of mixed cells becomes text.
	Cells []any
}

// WriteParquetWith is WriteParquet for a few rows that have further columns.
func WriteParquetWith[Row any](w io.Writer, rows []Row, extras []ExtraColumn) error {
	fields := []reflect.StructField{{Name: "Row", Type: reflect.TypeFor[Row](), Anonymous: true}}
	for i, extra := range extras {
		tag := fmt.Sprintf("json:%q doc:%q", validText(extra.Name), extra.Meaning)
		fields = append(fields, reflect.StructField{
			Name: fmt.Sprint("Extra", i),
			Type: reflect.PointerTo(extra.cellType()),
			Tag:  reflect.StructTag(tag),
		})
	}
	wideType := reflect.StructOf(fields)
	_, err := writeParquet(w, schemaOf(wideType), func(emit func(any) error) error {
		for i, row := range rows {
			wide := reflect.New(wideType).Elem()
			wide.Field(0).Set(reflect.ValueOf(row))
			for k, extra := range extras {
				setCell(wide.Field(1+k), extra.Cells[i])
			}
			if err := emit(wide.Interface()); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// cellType returns float64 or bool if all cells that are not nil have that type, and else string.
func (c ExtraColumn) cellType() reflect.Type {
	for _, candidate := range []reflect.Type{reflect.TypeFor[float64](), reflect.TypeFor[bool]()} {
		isOther := func(cell any) bool { return cell != nil && reflect.TypeOf(cell) != candidate }
		if !slices.ContainsFunc(c.Cells, isOther) {
			return candidate
		}
	}
	return reflect.TypeFor[string]()
}

// setCell points a field to a cell, which it turns into text if the field is for text.
func setCell(field reflect.Value, cell any) {
	if cell == nil {
		return
	}
	field.Set(reflect.New(field.Type().Elem()))
	if field.Elem().Kind() == reflect.String {
		cell = cellText(cell)
	}
	field.Elem().Set(reflect.ValueOf(cell))
}

func cellText(cell any) string {
	if number, ok := cell.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64) // 20260101 is not to become 2.0260101e+07
	}
	return fmt.Sprint(cell)
}
