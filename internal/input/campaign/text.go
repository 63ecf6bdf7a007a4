package campaign

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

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
