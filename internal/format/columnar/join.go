package columnar

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/parquet/metadata"
)

// A Parquet file is the magic, the row groups, the footer, the footer's length, and the magic again.
const (
	magic        = "PAR1"
	trailerBytes = 4 + len(magic)
)

// A Joiner makes one Parquet file of several that WriteSections wrote with the same row type. It copies their row
// groups without decoding them, and holds only their footers, which are under a hundredth of a table.
type Joiner struct {
	out    sink
	footer *metadata.FileMetaData // of the files that are complete; nil before the first
	// shift is what the offsets in the current file grow by.
	shift  int64
	inFile bool // a file has begun, and its last section is yet to come
}

// NewJoiner returns a Joiner that must be closed.
func NewJoiner(w io.Writer) *Joiner {
	j := &Joiner{out: sink{w: w}}
	_, _ = j.out.Write([]byte(magic)) // the sink gives the error to the next write
	return j
}

var errNoParquet = errors.New("a piece of the table is no whole Parquet file")

// Add takes the sections of one file after another. Verify their checksums first.
func (j *Joiner) Add(section []byte, isLast bool) (err error) {
	if !j.inFile {
		if section, j.inFile = bytes.CutPrefix(section, []byte(magic)); !j.inFile {
			return errNoParquet
		}
		j.shift = j.out.written - int64(len(magic))
	}
	if isLast {
		j.inFile = false
		if section, err = j.takeFooter(section); err != nil {
			return err
		}
	}
	_, err = j.out.Write(section)
	return err
}

// takeFooter keeps the footer at the end of a file's last section, and returns the bytes before it.
func (j *Joiner) takeFooter(section []byte) ([]byte, error) {
	end := len(section) - trailerBytes
	if end < 0 || !bytes.HasSuffix(section, []byte(magic)) {
		return nil, errNoParquet
	}
	start := end - int(binary.LittleEndian.Uint32(section[end:]))
	if start < 0 {
		return nil, errNoParquet
	}
	footer, err := metadata.NewFileMetaData(section[start:end], nil)
	if err != nil {
		return nil, err
	}
	shiftOffsets(footer, j.shift)
	if j.footer == nil {
		j.footer = footer
		return section[:start], nil
	}
	return section[:start], j.footer.AppendRowGroups(footer)
}

// shiftOffsets moves all that a footer points to. Arrow v17 writes neither page indexes nor Bloom filters.
func shiftOffsets(footer *metadata.FileMetaData, by int64) {
	shift := func(offsets ...*int64) {
		for _, offset := range offsets {
			if offset != nil {
				*offset += by
			}
		}
	}
	for _, group := range footer.RowGroups {
		shift(group.FileOffset)
		group.Ordinal = nil // it counts within the piece, has 16 bits, and serves only encryption
		for _, chunk := range group.Columns {
			pages := chunk.MetaData
			shift(&chunk.FileOffset, &pages.DataPageOffset, pages.DictionaryPageOffset, pages.IndexPageOffset)
		}
	}
}

// Close writes the footer, and returns the number of rows. At least one file must have been added.
func (j *Joiner) Close() (rows int, err error) {
	if j.footer == nil || j.inFile {
		return 0, errNoParquet
	}
	// The format gives the schema's root no repetition. Arrow always writes one, and by default "repeated", for which
	// Snowflake refuses a file with lists.
	j.footer.FileMetaData.Schema[0].RepetitionType = nil
	length, err := j.footer.WriteTo(&j.out, nil)
	if err != nil {
		return 0, err
	}
	_, err = j.out.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(length)), magic...))
	return int(j.footer.NumRows), err
}
