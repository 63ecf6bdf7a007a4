package campaign

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

// This file reads and rewrites the files that a user types: the campaign, and its edits.

// maxFileBytes holds thousands of sequences or edits, and keeps a film that is named by mistake out of memory.
const maxFileBytes = 1 << 20

// A textFile is the content of such a file.
type textFile struct {
	text      string // whose lines end in \n
	isUnicode bool
	hasCRLF   bool // the stored lines end as on Windows
}

// readText reads a file. Its kind, such as "campaign file", is for messages.
func readText(file, kind string) (textFile, error) {
	f, err := os.Open(file)
	if err != nil {
		return textFile{}, err
	}
	defer f.Close()
	if err := imagefile.WhyForeign(file); err != nil {
		return textFile{}, fmt.Errorf("%s is no %s: %w", file, kind, err)
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return textFile{}, err
	}
	if len(data) > maxFileBytes {
		return textFile{}, fmt.Errorf("%s is larger than 1 MiB, so it is no %s", file, kind)
	}
	text, isUnicode := decodeText(data)
	return textFile{text, isUnicode, bytes.ContainsRune(data, '\r')}, nil
}

// write replaces a file, whole or not at all, by the text in UTF-8. A link stays a link.
func (t textFile) write(ctx context.Context, file string) error {
	text := t.text
	if t.hasCRLF {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if len(text) > maxFileBytes {
		return fmt.Errorf("%s would be larger than 1 MiB, and is left as it is", file)
	}
	if target, err := filepath.EvalSymlinks(file); err == nil {
		file = target
	}
	earlier, _ := os.Stat(file) // nil for a new file
	folder, err := storage.Open(filepath.Dir(file), os.Getenv)
	if err != nil {
		return err
	}
	if err := storeio.Write(ctx, folder, filepath.Base(file), []byte(text)); err != nil || earlier == nil {
		return err
	}
	return os.Chmod(file, earlier.Mode())
}

// add appends lines to the text, whose last line may lack its end.
func (t *textFile) add(lines string) {
	if t.text != "" && !strings.HasSuffix(t.text, "\n") {
		t.text += "\n"
	}
	t.text += lines
}

// utf8Mark is the byte-order mark of UTF-8.
const utf8Mark = "\xef\xbb\xbf"

// dosEndOfFile is the Ctrl-Z with which some old editors end a file.
const dosEndOfFile = "\x1a"

// decodeText reads text as editors save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order
// mark, and with any line ending. Other text is read as Windows-1252.
func decodeText(data []byte) (text string, isUnicode bool) {
	data = bytes.TrimPrefix(data, []byte(utf8Mark))
	from := encodingOf(data)
	decoded, _ := from.NewDecoder().Bytes(data) // what cannot be decoded is replaced, without error
	text = strings.TrimRight(string(decoded), dosEndOfFile)
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), from != charmap.Windows1252
}

// encodingOf tells UTF-16 and UTF-32 by their marks, or by the zeros in the first character, which is ASCII.
func encodingOf(data []byte) encoding.Encoding {
	has := func(offset int, text string) bool {
		return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(text))
	}
	switch {
	case has(0, "\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case has(0, "\xff\xfe\x00\x00") || has(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has(0, "\xfe\xff") || has(0, "\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case has(0, "\xff\xfe") || has(1, "\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case utf8.Valid(data):
		return unicode.UTF8
	}
	return charmap.Windows1252
}
