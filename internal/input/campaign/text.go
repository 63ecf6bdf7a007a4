package campaign

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// The byte-order marks of UTF-16.
var (
	bigEndianMark    = []byte{0xfe, 0xff}
	littleEndianMark = []byte{0xff, 0xfe}
)

// dosEndOfFile is the Ctrl-Z with which some old editors end a file.
const dosEndOfFile = "\x1a"

// decodeText reads text as editors save it: UTF-8 or UTF-16, with or without a
// byte-order mark, or Windows-1252, and with any line ending.
func decodeText(data []byte) string {
	// Without a mark, UTF-16 shows by the zero byte in the first character, which is ASCII.
	from := unicode.UTF8BOM
	switch {
	case bytes.HasPrefix(data, bigEndianMark) || len(data) > 1 && data[0] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, littleEndianMark) || len(data) > 1 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		from = charmap.Windows1252
	}
	decoded, _ := from.NewDecoder().Bytes(data) // what cannot be decoded is replaced, without error
	text := strings.TrimRight(string(decoded), dosEndOfFile)
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
}
