package campaign

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
)

// maxFileBytes holds thousands of sequences, and keeps a film that is named by mistake out of memory.
const maxFileBytes = 1 << 20

// A document is the values at the top of a campaign and those of each sequence.
type document struct {
	top       values
	sequences []values
	note      string // as in Campaign
}

func parseFile(file string) (*document, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if stat, err := f.Stat(); err == nil && stat.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name the campaign file, which is usually campaign.toml", file)
	}
	if err := imagefile.WhyForeign(file); err != nil {
		return nil, fmt.Errorf("%s is no campaign file: %w", file, err)
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than 1 MiB, so it is no campaign file", file)
	}
	text, isUnicode := decodeText(data)
	doc, err := parse(file, text)
	if isUnicode {
		return doc, err
	}
	note := file + " is not Unicode, so it is read as Windows-1252; if letters look wrong, save it as UTF-8"
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, note)
	}
	doc.note = note
	return doc, nil
}

// parse reads the text of a campaign. The file's name is only for messages.
func parse(file, text string) (*document, error) {
	var tree map[string]any
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		return nil, syntaxError(file, text, err)
	}
	lines := keyLines(text)
	origin := func(key string) value { return value{where: placeOf(key, file, lines)} }

	sequences, _ := tree["sequence"].([]any)
	if _, given := tree["sequence"]; given && sequences == nil {
		err := errors.New("start each sequence with [[sequence]], in double brackets")
		return nil, origin("sequence").blame(err)
	}
	delete(tree, "sequence")

	doc := &document{top: values{}}
	doc.top.add("", tree, origin)
	for i, table := range sequences {
		prefix := sequenceKey(i) + "."
		own := values{}
		own.add("", table, func(key string) value { return origin(prefix + key) })
		doc.sequences = append(doc.sequences, own)
	}
	if len(sequences) == 0 {
		// A misspelt [[sequence]] is better reported as an unknown key.
		if err := doc.top.assignTo(new(Sequence)); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf(`%s has no sequence; add the lines [[sequence]] and frames = "FOLDER"`, file)
	}
	return doc, nil
}

// sequenceKey names a sequence's table in the result of keyLines. Sequences count from 0.
func sequenceKey(index int) string { return "sequence." + strconv.Itoa(index) }

// placeOf returns the file and line of a key. A key of an inline table has that table's line.
func placeOf(key, file string, lines map[string]int) string {
	for key != "" {
		if line, ok := lines[key]; ok {
			return fmt.Sprintf("%s, line %d", file, line)
		}
		lastDot := strings.LastIndex(key, ".")
		key = key[:max(lastDot, 0)]
	}
	return file
}

// keyLines returns the line of each key and table of a valid document, by its full dotted name.
func keyLines(text string) map[string]int {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	lines := map[string]int{}
	line := 1
	counted := 0      // bytes of text whose line breaks are in line
	tablePrefix := "" // of the table that is open
	sequence := -1    // index of the latest [[sequence]]
	for parser.NextExpression() {
		expression := parser.Expression()
		var names []string
		for parts := expression.Key(); parts.Next(); {
			offset := int(parts.Node().Raw.Offset)
			line += strings.Count(text[counted:offset], "\n")
			counted = offset
			names = append(names, string(parts.Node().Data))
		}
		key := strings.Join(names, ".")
		if expression.Kind == unstable.KeyValue {
			lines[tablePrefix+key] = line
			continue
		}

		// The expression opens a table.
		if expression.Kind == unstable.ArrayTable && key == "sequence" {
			sequence++
		}
		if names[0] == "sequence" && sequence >= 0 {
			key = sequenceKey(sequence) + strings.TrimPrefix(key, "sequence")
		}
		lines[key] = line
		tablePrefix = key + "."
	}
	return lines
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
