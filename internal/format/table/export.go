package table

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

func (r *Reader) eachRow(ctx context.Context, use func(cells []any) error) error {
	cells := make([]any, r.schema.NumFields())
	return r.each(ctx, func(record arrow.Record) error {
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

// WriteJSONL writes an object for each row, with the columns in order.
func (r *Reader) WriteJSONL(ctx context.Context, w io.Writer) error {
	var line []byte
	return r.eachRow(ctx, func(cells []any) error {
		line = append(line[:0], '{')
		for i, value := range cells {
			text, err := json.Marshal(value)
			if err != nil {
				return err
			}
			line = append(strconv.AppendQuote(line, r.schema.Field(i).Name), ':')
			line = append(append(line, text...), ',')
		}
		line = append(line[:len(line)-1], "}\n"...)
		_, err := w.Write(line)
		return err
	})
}

// WriteCSV writes a header and the rows. A null is an empty cell, and a list is as in JSON.
func (r *Reader) WriteCSV(ctx context.Context, w io.Writer) error {
	out := csv.NewWriter(w)
	var line []string
	for _, field := range r.schema.Fields() {
		line = append(line, field.Name)
	}
	if err := out.Write(line); err != nil {
		return err
	}
	err := r.eachRow(ctx, func(cells []any) error {
		for i, value := range cells {
			switch v := value.(type) {
			case nil:
				line[i] = ""
			case string:
				line[i] = inert(v)
			default:
				text, err := json.Marshal(v)
				if err != nil {
					return err
				}
				line[i] = string(text)
			}
		}
		return out.Write(line)
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

// inert keeps a spreadsheet from running text as a formula.
func inert(text string) string {
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + text
	}
	return text
}

// WriteArrow writes an Arrow IPC file, also known as Feather.
func (r *Reader) WriteArrow(ctx context.Context, w io.Writer) error {
	out := &position{sink: sink{w: w}}
	file, err := ipc.NewFileWriter(out, ipc.WithSchema(r.schema))
	if err != nil {
		return err
	}
	return cmp.Or(r.each(ctx, file.Write), file.Close(), out.err)
}

// position lets a pipe stand in for a file: Arrow seeks only to ask where it is.
type position struct {
	sink
	at int64
}

func (p *position) Write(b []byte) (int, error) {
	n, err := p.sink.Write(b)
	p.at += int64(n)
	return n, err
}

func (p *position) Seek(int64, int) (int64, error) { return p.at, nil }
