package columnar

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"io"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// The exports take their columns from the file, not from a row type, so they hold a table whole
// whichever release wrote it.

// eachRow passes each row's cells. They last until use returns.
func (p *Parquet) eachRow(ctx context.Context, use func(cells []any) error) error {
	cells := make([]any, p.schema.NumFields())
	return p.eachBatch(ctx, func(record arrow.Record) error {
		for row := range int(record.NumRows()) {
			for i, column := range record.Columns() {
				cells[i] = cell(column, row)
			}
			if err := use(cells); err != nil {
				return err
			}
		}
		return nil
	})
}

// cell returns a string, bool, int64, float64, []float32 or nil.
func cell(column arrow.Array, row int) any {
	if column.IsNull(row) {
		return nil
	}
	switch c := column.(type) {
	case *array.List:
		start, end := c.ValueOffsets(row)
		return c.ListValues().(*array.Float32).Float32Values()[start:end]
	case *array.Float64:
		return c.Value(row)
	}
	return column.GetOneForMarshal(row)
}

// WriteJSONL writes an object for each row, with the columns in order.
func (p *Parquet) WriteJSONL(ctx context.Context, w io.Writer) error {
	var keys [][]byte
	for _, field := range p.schema.Fields() {
		key, err := json.Marshal(field.Name)
		if err != nil {
			return err
		}
		keys = append(keys, key)
	}
	var line []byte
	return p.eachRow(ctx, func(cells []any) error {
		line = append(line[:0], '{')
		for i, value := range cells {
			text, err := json.Marshal(value)
			if err != nil {
				return err
			}
			if i > 0 {
				line = append(line, ',')
			}
			line = append(line, keys[i]...)
			line = append(line, ':')
			line = append(line, text...)
		}
		line = append(line, "}\n"...)
		_, err := w.Write(line)
		return err
	})
}

// WriteCSV writes a header and the rows. A null is an empty cell, and a list is as in JSON.
func (p *Parquet) WriteCSV(ctx context.Context, w io.Writer) error {
	out := csv.NewWriter(w)
	var line []string
	for _, field := range p.schema.Fields() {
		line = append(line, field.Name)
	}
	if err := out.Write(line); err != nil {
		return err
	}
	err := p.eachRow(ctx, func(cells []any) error {
		for i, value := range cells {
			text, err := csvText(value)
			if err != nil {
				return err
			}
			line[i] = text
		}
		return out.Write(line)
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

func csvText(cell any) (string, error) {
	switch value := cell.(type) {
	case nil:
		return "", nil
	case string:
		return Inert(value), nil
	}
	text, err := json.Marshal(cell)
	return string(text), err
}

// Inert keeps a spreadsheet from running text as a formula.
func Inert(text string) string {
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + text
	}
	return text
}

// WriteArrow writes an Arrow IPC file, also known as Feather.
func (p *Parquet) WriteArrow(ctx context.Context, w io.Writer) error {
	// Arrow reads a field's metadata in random order. Sorted, the same table gives the same bytes.
	fields := p.schema.Fields()
	for i, field := range fields {
		fields[i].Metadata = arrow.MetadataFrom(field.Metadata.ToMap())
	}
	out := &sink{w: w}
	file, err := ipc.NewFileWriter(out, ipc.WithSchema(arrow.NewSchema(fields, nil)))
	if err != nil {
		return err
	}
	err = p.eachBatch(ctx, func(record arrow.Record) error {
		return out.guard(func() error { return file.Write(record) })
	})
	if err != nil {
		return err
	}
	return out.guard(file.Close)
}
