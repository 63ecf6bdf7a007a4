package campaign

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// A document is the values at the top of a campaign and those of each sequence.
type document struct {
	top       values
	sequences []values
	notes     []string // as in Campaign
}

func parseFile(file string) (*document, error) {
	if stat, err := os.Stat(file); err == nil && stat.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name the campaign file, which is usually campaign.toml", file)
	}
	read, err := readText(file, "campaign file")
	if err != nil {
		return nil, err
	}
	doc, err := parse(file, read.text)
	if read.isUnicode {
		return doc, err
	}
	note := file + " is not Unicode, so it is read as Windows-1252; if letters look wrong, save it as UTF-8"
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, note)
	}
	doc.notes = []string{note}
	return doc, nil
}

// parse reads the text of a campaign. The file's name is only for messages.
func parse(file, text string) (*document, error) {
	var tree map[string]any
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		return nil, syntaxError(file, text, err)
	}
	lines := keyLines(text, "sequence")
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
		prefix := elementKey("sequence", i) + "."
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

// elementKey names a table of an array of tables in the result of keyLines. The tables count from 0.
func elementKey(array string, index int) string { return array + "." + strconv.Itoa(index) }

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

// keyLines returns the line of each key and table of a valid document, by its full dotted name. The document has
// one array of tables.
func keyLines(text, array string) map[string]int {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	lines := map[string]int{}
	line := 1
	counted := 0      // bytes of text whose line breaks are in line
	tablePrefix := "" // of the table that is open
	element := -1     // index of the array's latest table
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
		if expression.Kind == unstable.ArrayTable && key == array {
			element++
		}
		if names[0] == array && element >= 0 {
			key = elementKey(array, element) + strings.TrimPrefix(key, array)
		}
		lines[key] = line
		tablePrefix = key + "."
	}
	return lines
}
