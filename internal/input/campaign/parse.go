package campaign

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

const maxFileBytes = 1 << 20

// A document is the values at the top of a campaign and those of each sequence.
type document struct {
	top       values
	sequences []values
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
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than 1 MiB, so it is no campaign file", file)
	}
	return parse(file, decodeText(data))
}

func parse(file, text string) (*document, error) {
	var tree map[string]any
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		cause := strings.TrimPrefix(err.Error(), "toml: ")
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			row, _ := syntax.Position()
			rows := strings.Split(text, "\n")
			line := strings.TrimSpace(rows[min(max(row, 1), len(rows))-1])
			return nil, fmt.Errorf("%s, line %d: %s\n    %.200s", file, row, explainSyntax(line, cause), line)
		}
		return nil, fmt.Errorf("%s: %s", file, cause)
	}
	lines := keyLines(text)
	origin := func(prefix string) func(string) value {
		return func(key string) value {
			// The keys of an inline table have that table's line.
			for key := prefix + key; key != ""; key = key[:max(strings.LastIndex(key, "."), 0)] {
				if line, ok := lines[key]; ok {
					return value{where: fmt.Sprintf("%s, line %d", file, line)}
				}
			}
			return value{where: file}
		}
	}
	sequences, _ := tree["sequence"].([]any)
	if _, given := tree["sequence"]; given && sequences == nil {
		return nil, origin("")("sequence").blame(errors.New("start each sequence with [[sequence]], in double brackets"))
	}
	delete(tree, "sequence")
	doc := &document{top: values{}}
	doc.top.add("", tree, origin(""))
	for i, table := range sequences {
		own := values{}
		own.add("", table, origin(fmt.Sprint("sequence.", i, ".")))
		doc.sequences = append(doc.sequences, own)
	}
	if len(sequences) == 0 {
		if err := doc.top.assignTo(new(Sequence)); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("%s has no sequence; add the lines [[sequence]] and frames = \"FOLDER\"", file)
	}
	return doc, nil
}

// keyLines returns the line of each key of a valid document. Sequences are numbered from 0.
func keyLines(text string) map[string]int {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	lines, table, sequence := map[string]int{}, "", -1
	for line, counted := 1, 0; parser.NextExpression(); {
		expression := parser.Expression()
		var names []string
		for key := expression.Key(); key.Next(); {
			offset := int(key.Node().Raw.Offset)
			line, counted = line+strings.Count(text[counted:offset], "\n"), offset
			names = append(names, string(key.Node().Data))
		}
		key := strings.Join(names, ".")
		if expression.Kind == unstable.KeyValue {
			lines[table+key] = line
			continue
		}
		if expression.Kind == unstable.ArrayTable && key == "sequence" {
			sequence++
		}
		if names[0] == "sequence" && sequence >= 0 {
			key = "sequence." + strconv.Itoa(sequence) + strings.TrimPrefix(key, "sequence")
		}
		lines[key], table = line, key+"."
	}
	return lines
}

// parseSets reads --set arguments. A key that starts with sequence.NAME. is for that sequence alone.
func (d *document) parseSets(sets []string) (*document, error) {
	overrides := &document{top: values{}}
	for range d.sequences {
		overrides.sequences = append(overrides.sequences, values{})
	}
	for _, set := range sets {
		key, text, ok := strings.Cut(set, "=")
		key, text = strings.TrimSpace(key), strings.TrimSpace(text)
		origin := value{where: "--set " + set, typed: text, isSet: true}
		if !ok || key == "" {
			return nil, origin.blame(errors.New("write KEY=VALUE, as in --set pixel_size_mm=0.12"))
		}
		var parsed struct{ Value any }
		if toml.Unmarshal([]byte("value = "+text), &parsed) != nil {
			parsed.Value = text
			if number, err := strconv.ParseFloat(text, 64); err == nil {
				parsed.Value = number // such as .5, which TOML has not
			}
		}
		targets := []values{overrides.top}
		if rest, ok := strings.CutPrefix(key, "sequence."); ok {
			key, targets = rest, overrides.sequences
			for i, own := range d.sequences {
				if inner, ok := strings.CutPrefix(rest, own.name()+"."); ok {
					key, targets = inner, overrides.sequences[i:i+1]
				}
			}
			if first, _, _ := strings.Cut(key, "."); key == rest && strings.Contains(key, ".") && !isTable(first) {
				return nil, origin.blame(fmt.Errorf("no sequence is named %q", first))
			}
		}
		for _, target := range targets {
			target.add(key, parsed.Value, func(string) value { return origin })
		}
	}
	return overrides, nil
}
